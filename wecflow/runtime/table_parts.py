"""The small tables and arrays that work units leave for later stages."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wecflow.runtime.store import Store
from wecflow.runtime.units import Job, Unit


def write_parts(store: Store, folder: str, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        store.write_bytes(f"{folder}/{name}.parquet", table.to_parquet(index=False))


def write_site_parts(
    store: Store, folder: str, tables: Mapping[str, pd.DataFrame], sites: Any
) -> None:
    """Tables that are indexed by place among ``sites``."""
    named = {name: labelled(at, site=sites[at.index.to_numpy(int)]) for name, at in tables.items()}
    write_parts(store, folder, named)


def read_parts(store: Store, job: Job, unit: Unit) -> dict[str, pd.DataFrame]:
    folder = f"{job.output}/{unit.fingerprint}"
    return {
        name.removesuffix(".parquet"): read_table(store, f"{folder}/{name}")
        for name in store.names(folder)
        if name.endswith(".parquet")
    }


def read_table(store: Store, path: str) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(store.read_bytes(path)))


def write_arrays(
    store: Store, folder: str, arrays: Mapping[str, Any], name: str = "arrays"
) -> None:
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    store.write_bytes(f"{folder}/{name}.npz", content.getvalue())


def read_arrays(store: Store, folder: str, name: str = "arrays") -> dict[str, Any]:
    with np.load(io.BytesIO(store.read_bytes(f"{folder}/{name}.npz"))) as arrays:
        return dict(arrays)


def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The table with these columns in front."""
    return table.assign(**labels)[[*labels, *table]].reset_index(drop=True)


def with_status(table: pd.DataFrame, source: str, status: str) -> pd.DataFrame:
    """Rows that have a status of their own, such as a fit that failed, keep it."""
    return table.assign(source=source, status=table.get("status", status))
