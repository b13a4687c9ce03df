"""Tables as CSV that spreadsheets read safely, and power matrices in the layout SAM reads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wecflow.campaign.names import path_name
from wecflow.publishing.case_tables import KEYS
from wecflow.waves.parametric import PERIOD_KINDS

_MOST_EXPORTS = 500


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which a spreadsheet takes no one's text for a formula, and reads accents rightly."""
    safe = table.rename(columns=_as_text)
    for name, column in safe.select_dtypes(include=["object", "string"]).items():
        safe[name] = column.map({value: _as_text(value) for value in column.unique()})
    text = str(safe.to_csv(index=False, float_format="%.7g", lineterminator="\n"))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def matrix_files(matrices: pd.DataFrame, ending: str = "") -> Iterator[tuple[str, bytes]]:
    """Each matrix on two axes in kW, with empty bins blank."""
    for keys, rows in list(matrices.groupby(KEYS, sort=False))[:_MOST_EXPORTS]:
        rows = rows.dropna(axis=1, how="all")
        axes = [name.removesuffix("_lower") for name in rows if name.endswith("_lower")]
        if len(axes) != 2:
            continue
        period = next(name for name in axes if name in PERIOD_KINDS)
        (hm0, hm0_axis), (periods, period_axis) = (_centres(rows, name) for name in ("hm0", period))
        grid = rows["power_kw"].set_axis(pd.MultiIndex.from_arrays([hm0, periods])).unstack()
        name = f"matrices/{'_'.join(path_name(key) for key in keys)}{ending}"
        corner = f"Hs(m)/{period.title()}(s) kW"
        yield f"{name}.csv", _laid_out(grid.reindex(hm0_axis, columns=period_axis), corner)


def _centres(rows: pd.DataFrame, axis: str) -> tuple[pd.Series, np.ndarray]:
    """Each row's centre, and every centre up to the last if the bins are even."""
    lower, upper = rows[f"{axis}_lower"], rows[f"{axis}_upper"]
    centres, width = ((lower + upper) / 2).round(6), float((upper - lower).max())
    even = np.round(np.arange(centres.max(), 0, -width)[::-1], 6)
    return centres, even if centres.isin(even).all() else np.unique(centres)


def _laid_out(grid: pd.DataFrame, corner: str) -> bytes:
    return str(grid.to_csv(index_label=corner, float_format="%.6g", lineterminator="\n")).encode()


def _as_text(value: object) -> object:
    if not isinstance(value, str) or not value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value
    return value if pd.notna(pd.to_numeric(value, errors="coerce")) else f"'{value}"
