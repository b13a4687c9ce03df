"""The report's tables, as text: few enough rows to read, however many sites there are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wecflow.conventions import HOURS_PER_YEAR
from wecflow.notes import Note, merged
from wecflow.report.climate import trend_label
from wecflow.report.style import NothingToPlotError, leaders, rows_of
from wecflow.results import Results

MOST_ROWS = 12
_MOST_NOTES = 40
Columns = Mapping[str, tuple[str, str]]
"""A heading and a format for each column. The empty format is for text."""

_NAMES: Columns = {"site": ("Site", ""), "device": ("Device", "")}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    is_text: list[bool]
    rows: list[list[str]]
    footnote: str


def energy(results: Results) -> Table | None:
    rows = leaders(results, MOST_ROWS).copy()
    if "ci_high_mwh" in rows:
        rows["sampling"] = rows["ci_high_mwh"] - rows["aep_mwh"]
    rows["by"] = rows["solver"].astype(str) + ", " + rows["method"].astype(str)
    rows["status"] = rows["status"].where(rows["status"] != "complete")
    columns = {
        **_NAMES,
        "aep_mwh": ("AEP (MWh)", "{:,.0f}"),
        "sampling": ("Sampling (MWh)", "± {:,.1f}"),
        "shape_error_pct": ("Shape error", "{:.1f}%"),
        "aep_balanced_mwh": ("Month-balanced (MWh)", "{:,.0f}"),
        "p90_mwh": ("P90 (MWh)", "{:,.0f}"),
        "capacity_factor": ("Capacity factor", "{:.1%}"),
        "cwr": ("CWR", "{:.1%}"),
        "facing_deg": ("Facing", "{:.0f}°"),
        "lcoe_p50": ("LCOE P50 (per MWh)", "{:,.0f}"),
        "lcoe_p90": ("LCOE P90 (per MWh)", "{:,.0f}"),
        "by": ("By", ""),
        "status": ("Status", ""),
    }
    is_cut = len(rows) < len(results.best)
    return _table("Annual energy" + " of the leading sites" * is_cut, rows, columns, "aep")


def ranking(results: Results) -> Table | None:
    columns = {
        "rank": ("Rank", "{:,.0f}"),
        **_NAMES,
        "siwed": ("SIWED", "{:.3f}"),
        "first_share": ("First in resampled years", "{:.0%}"),
        "capacity_factor": ("Capacity factor", "{:.1%}"),
        "rank_capacity_factor": ("Rank by capacity factor", "{:,.0f}"),
        "cov": ("CoV of Hm0", "{:.2f}"),
        "hm0_return": ("Return Hm0 (m)", "{:.1f}"),
    }
    return _table(
        "Ranking",
        _rows(results, "siwed", "siwed == siwed and status == 'complete'"),
        columns,
        "siwed",
        10,
    )


def resource(results: Results) -> Table | None:
    columns = {
        "site": ("Site", ""),
        "years": ("Years of data", "{:.3g}"),
        "hm0": ("Mean Hm0 (m)", "{:.2f}"),
        "hm0_p99": ("99th percentile (m)", "{:.2f}"),
        "hm0_max": ("Highest (m)", "{:.2f}"),
        "te": ("Mean Te (s)", "{:.1f}"),
        "flux_kw_m": ("Mean flux (kW/m)", "{:,.1f}"),
        "flux_balanced_kw_m": ("Month-balanced (kW/m)", "{:,.1f}"),
        "ice_time": ("Under ice", "{:.0%}"),
    }
    rows = _rows(results, "resource")
    rows = rows.assign(years=rows.get("hours", 0) / HOURS_PER_YEAR)
    return _of_leading_sites("Resource", results, rows, columns, "resource")


def kinds_of_wave(results: Results) -> Table | None:
    columns = {
        "site": ("Site", ""),
        "swell_time": ("Swell", "{:.0%}"),
        "wind_sea_time": ("Wind sea", "{:.0%}"),
        "mixed_time": ("Mixed", "{:.0%}"),
        "resolved_flux_kw_m": ("Resolved flux (kW/m)", "{:,.1f}"),
        "directionality": ("Directionality", "{:.2f}"),
        "best_direction_deg": ("Most flux from", "{:.0f}°"),
        "best_direction_share": ("Its share", "{:.0%}"),
    }
    rows = _rows(results, "resource")
    rows = rows[rows.filter(list(columns)[1:]).notna().any(axis=1)]
    return _of_leading_sites("Types of sea, and directions", results, rows, columns, "resource")


def sea_types(results: Results) -> Table | None:
    """The leading cases in each kind of sea, and each shortcut's error there."""
    keys, rows = ["site", "device", "solver"], _rows(results, "diagnostics", "by == 'sea_type'")
    if not len(rows):
        return None
    rows = rows[rows["sweep"].isna()]
    best = leaders(results, MOST_ROWS)[[*keys, "method"]].merge(rows)
    errors = rows.pivot(index=[*keys, "sea_type"], columns="method", values="error_pct")
    errors = (
        errors.where(errors.abs() > 1e-3)
        .dropna(axis=1, how="all")
        .iloc[:, :5]
        .add_prefix("Error of ")
    )
    columns = {
        **_NAMES,
        "sea_type": ("Sea", ""),
        "time_share": ("Time", "{:.0%}"),
        "energy_share": ("Energy", "{:.0%}"),
        "cwr": ("CWR", "{:.1%}"),
        **{str(name): (str(name), "{:+.1f}%") for name in errors},
    }
    rows = best.join(errors, on=[*keys, "sea_type"])
    return _table("Devices in each type of sea", rows, columns, "diagnostics")


def trends(results: Results) -> Table | None:
    rows = _rows(results, "trends")
    if len(rows):
        rows = rows[rows["season"] == "all"] if rows["season"].eq("all").any() else rows
        rows = rows.assign(
            what=list(map(trend_label, rows["variable"], rows["unit"])),
            season=rows["season"].replace("all", "whole year"),
            significant=rows["significant"]
            .map({True: "yes", False: "no"})
            .where(rows["ci_low"].notna()),
            step=rows.get("step_year", pd.Series(pd.NA, rows.index)).where(
                rows.get("step_explains", pd.Series(False, rows.index)).eq(True)
            ),
        )
    columns = {
        "site": ("Site", ""),
        "what": ("Trend", ""),
        "season": ("Season", ""),
        "slope_per_decade": ("Slope", "{:+.3g}"),
        "ci_low": ("From", "{:+.3g}"),
        "ci_high": ("To", "{:+.3g}"),
        "significant": ("Significant", ""),
        "step": ("Better explained by a step in", "{:.0f}"),
    }
    return _of_leading_sites("Trends", results, rows, columns, "trends")


def extremes(results: Results) -> Table | None:
    columns = {
        "site": ("Site", ""),
        "return_period_years": ("Return period (years)", "{:g}"),
        "hm0": ("Hm0 (m)", "{:.1f}"),
        "ci_low": ("From (m)", "{:.1f}"),
        "ci_high": ("To (m)", "{:.1f}"),
        "peaks": ("Storms", "{:,.0f}"),
        "valid_years": ("Years of data", "{:.1f}"),
    }
    return _of_leading_sites(
        "Return values", results, _rows(results, "extremes"), columns, "extremes"
    )


def _of_leading_sites(
    title: str, results: Results, rows: pd.DataFrame, columns: Columns, file: str
) -> Table | None:
    """The roughest sites with a year of data first, each source in turn, and blanks last."""
    if not len(rows):
        return None
    sites = results.table("resource").reindex(columns=["site", "source", "hm0", "hours"])
    sites["has_a_year"] = sites["hours"] > 0.75 * HOURS_PER_YEAR
    sites = sites.sort_values(["has_a_year", "hm0"], ascending=False, kind="stable")
    order = sites["site"][sites.groupby("source").cumcount().sort_values(kind="stable").index]
    rows = rows.iloc[pd.Index(order).get_indexer(rows["site"]).argsort(kind="stable")]
    rows = rows.assign(status=rows["status"].where(rows["status"] != "complete"))
    rows = rows.sort_values("status", key=pd.notna, kind="stable")
    return _table(title, rows, {**columns, "status": ("No value, because", "")}, file)


def sources(results: Results) -> Table | None:
    rows = results.table("sources").copy()
    dropped = rows.filter(like="dropped_").rename(columns=lambda name: name[8:].replace("_", " "))
    rows["dropped"] = [
        ", ".join(f"{n:,} {why}" for why, n in row.items() if n) for _, row in dropped.iterrows()
    ]
    columns = {
        "site": ("Source", ""),
        "sites": ("Sites", "{:,.0f}"),
        "start": ("From", "{:%Y-%m-%d}"),
        "end": ("To", "{:%Y-%m-%d}"),
        "records": ("Records", "{:,.0f}"),
        "valid": ("Valid", "{:,.0f}"),
        "dropped": ("Left out", ""),
    }
    return _table("Sources", rows, columns, "sources")


def validation(results: Results) -> Table | None:
    columns = {
        "buoy": ("Buoy", ""),
        "sample": ("Years", ""),
        "series": ("Series", ""),
        "pairs": ("Pairs", "{:,.0f}"),
        "mean": ("Mean (m)", "{:.2f}"),
        "bias": ("Bias (m)", "{:+.2f}"),
        "p95": ("95th percentile (m)", "{:.2f}"),
        "above_5m": ("Above 5 m", "{:.1%}"),
        "correlation": ("Correlation", "{:.3f}"),
    }
    rows = _rows(results, "validation", "season == 'all' and variable == 'hm0'")
    return _table("Hm0 against buoys", rows, columns, "validation")


def notes(results: Results, level: str) -> list[tuple[str, str]]:
    """Each message once, with what it is about."""
    found = merged(map(Note._make, results.notes.to_numpy()), level)
    if len(found) > _MOST_NOTES:
        found[_MOST_NOTES:] = [
            ("More", f"{len(found) - _MOST_NOTES:,} others are in tables/notes.csv.")
        ]
    return found


def _rows(results: Results, table: str, query: str | None = None) -> pd.DataFrame:
    try:
        return rows_of(results, table, query=query)
    except NothingToPlotError:
        return pd.DataFrame()


def _table(
    title: str, rows: pd.DataFrame, columns: Columns, file: str, most: int = MOST_ROWS
) -> Table | None:
    if not len(rows):
        return None
    shown = rows.head(most)
    kept = {name: at for name, at in columns.items() if name in shown and shown[name].notna().any()}

    def cell(value: Any, form: str) -> str:
        return "" if pd.isna(value) else (form or "{}").format(value)

    footnote = f"The first {most} of {len(rows):,} rows. " * (len(rows) > most)
    return Table(
        title,
        [heading for heading, _ in kept.values()],
        [not form for _, form in kept.values()],
        [
            [cell(row[name], form) for name, (_, form) in kept.items()]
            for _, row in shown.iterrows()
        ],
        f"{footnote}In full: tables/{file}.csv",
    )
