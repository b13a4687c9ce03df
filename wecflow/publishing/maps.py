"""The tables of a grid again, as maps on latitude and longitude."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from wecflow.campaign.names import path_name
from wecflow.runtime import layout
from wecflow.runtime.store import Store
from wecflow.runtime.variables import attributes, column_unit
from wecflow.sources.source import Source

ROOT = "maps.zarr"
_CASE = ["device", "solver", "method"]
# The columns of each table that become further dimensions.
_DIMENSIONS = {
    "resource": [],
    "resource_months": ["month"],
    "trends": ["variable", "season"],
    "extremes": ["return_period_years"],
    "access": ["hm0_limit", "window_hours", "month"],
    "aep": _CASE,
    "periods": [*_CASE, "survival_hm0", "period", "season"],
    "power_trends": [*_CASE, "survival_hm0", "variable", "season"],
    "siwed": ["device"],
}


def write_maps(
    store: Store, sources: Mapping[str, Source], tables: Mapping[str, pd.DataFrame]
) -> dict[str, dict[str, str]]:
    """The groups written, by source and by table. Land is NaN, and false in ``sea``."""
    store.remove(ROOT)
    written: dict[str, dict[str, str]] = {}
    for name, source in sources.items():
        for kind, dims in _DIMENSIONS.items():
            rows = tables.get(kind)
            if source.timeline.places.grid is None or rows is None:
                continue
            rows = rows[rows["site"].isin(source.sites) & (rows["status"] != "incomplete")]
            if len(rows):
                group = f"{path_name(name)}/{kind}"
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    _mapped(source, rows, dims, kind).to_zarr(
                        store.zarr_store(ROOT), group=group, consolidated=False
                    )
                written.setdefault(name, {})[kind] = f"{ROOT}/{group}"
    if written:
        layout.consolidate(store, ROOT)
    return written


def _mapped(source: Source, rows: pd.DataFrame, dims: list[str], kind: str) -> xr.Dataset:
    places = source.timeline.places
    assert places.grid is not None
    # Longitude keeps rising across the date line, so that the map is in one piece.
    grid = {"latitude": places.grid[0], "longitude": np.unwrap(places.grid[1], period=360)}
    size = tuple(len(axis) for axis in grid.values())
    cell = np.unravel_index(places.rows[pd.Index(source.sites).get_indexer(rows["site"])], size)
    axes = {dim: pd.factorize(rows[dim]) for dim in dims}
    where = (*(codes for codes, _ in axes.values()), *cell)
    arrays = {}
    for name, column in rows.drop(columns=dims).select_dtypes(["number", "bool"]).items():
        values = np.full((*(len(labels) for _, labels in axes.values()), *size), np.nan, np.float32)
        values[where] = column.to_numpy(float, na_value=np.nan)
        arrays[name] = ([*dims, *grid], values, {"units": column_unit(str(name))})
    sea = np.isin(np.arange(np.prod(size)), places.rows).reshape(size)
    coords = {
        dim: (dim, np.asarray(labels.tolist(), dtype=object if labels.dtype == object else None))
        for dim, (_, labels) in axes.items()
    }
    dataset = xr.Dataset(arrays, coords, {"source": source.name})
    dataset = dataset.assign_coords(
        {name: (name, axis, attributes(name)) for name, axis in grid.items()}
    )
    if "variable" in dims:
        units = rows.groupby("variable")["unit"].first()[dataset["variable"].to_numpy()]
        dataset = dataset.assign_coords(unit=("variable", units.to_numpy(object)))
    if kind == "siwed":
        first = dataset["rank_at_site"] == 1
        names = dataset["device"].to_numpy()[first.argmax("device").to_numpy()]
        dataset["best_device"] = (
            list(grid),
            np.where(first.any("device"), names, "").astype(object),
        )
    return dataset.assign_coords(sea=(list(grid), sea))
