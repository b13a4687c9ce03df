"""Joining the parts that the reduce stage left into one table of each kind."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from wecflow.energy.annual import long_term
from wecflow.energy.ranking import levelised_cost
from wecflow.planning.plan import PlannedCase
from wecflow.runtime.store import Store
from wecflow.runtime.table_parts import labelled, read_parts, with_status
from wecflow.stages.case import Case
from wecflow.stages.estimate.matrices import SAM

KEYS = ["site", "device", "solver", "method"]
SWEEP = ["sweep", "setting", "value"]
_MEANS = ["records", "coverage", "mean_power_kw"]
_ERRORS = ["error_pct", "error_std_pct", "saturation_rate", "bias_kw", "rmse_kw", "correlation"]
# These tables, with these columns first, are there whatever the campaign asks.
_COLUMNS = {
    "aep": [*KEYS, *_MEANS, "aep_mwh", "capacity_factor", "cwr"],
    "cwr": [*KEYS, "period", "season", *_MEANS, "cwr"],
    "sensitivity": [*KEYS, *SWEEP, "mean_power_kw", "aep_mwh", "change_pct", "reference", *_ERRORS],
}
_LEADING = {"periods": [*KEYS, "survival_hm0"], "power_trends": [*KEYS, "survival_hm0"]}
_FROM_AEP = [
    "site",
    "mean_power_kw",
    "aep_mwh",
    "capacity_factor",
    "cwr",
    "runs",
    "cv_r2",
    "outside_time",
    "lcoe",
]
_COUNTS = (
    "records",
    "months",
    "years",
    "runs",
    "outside_records",
    "count",
    "year",
    "peaks",
    "pairs",
)


def case_tables(
    store: Store, cases: Sequence[PlannedCase], done: set[str]
) -> dict[str, pd.DataFrame]:
    """A case with any unit missing gets a row with no numbers, marked incomplete.

    Points of a sweep are only in the tables that have its columns, so the others' keys are unique.
    """
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for planned in cases:
        case = planned.case
        for name, table in _rows(store, planned, done):
            if name in ("sensitivity", "diagnostics"):
                table = table.assign(**_sweep_labels(case))
            elif case.configuration.sweep is not None:
                continue
            if len(table):
                parts[name].append(labelled(table, **case.configuration.labels))
    tables = {
        name: joined(parts[name], (_COLUMNS | _LEADING).get(name, KEYS))
        for name in {*parts, *_COLUMNS}
    }
    tables["sensitivity"] = _with_changes(tables["sensitivity"])
    return tables


def _rows(store: Store, planned: PlannedCase, done: set[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    case = planned.case
    units = [(job, unit) for job in planned.reductions for unit in job.units]
    if case.out_of_depth:
        blank = with_status(
            pd.DataFrame({"site": sorted(case.out_of_depth)}), case.site, "not applicable"
        )
        yield "aep", blank
    if not units and case.out_of_depth:
        return
    if not units or not done.issuperset(unit.fingerprint for _, unit in units):
        blank = with_status(pd.DataFrame({"site": [case.site]}), case.site, "incomplete")
        yield from dict.fromkeys(_COLUMNS, blank).items()
        return
    found: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for job, unit in units:
        for name, table in read_parts(store, job, unit).items():
            found[name].append(table)
    whole = {name: pd.concat(tables, ignore_index=True) for name, tables in found.items()}
    for name, table in _own(case, whole).items():
        kept = table if name in ("matrices", SAM) else table[~table["site"].isin(case.out_of_depth)]
        yield name, with_status(kept, case.site, "complete")


def joined(parts: Sequence[pd.DataFrame], leading: Sequence[str]) -> pd.DataFrame:
    # Columns with no value are put back by name, so that they do not decide a column's type.
    filled = [part.dropna(axis=1, how="all") for part in parts]
    table = pd.concat(filled, ignore_index=True) if parts else pd.DataFrame()
    names = dict.fromkeys([*leading, *(name for part in parts for name in part)])
    last = [name for name in ("source", "status") if name in names or not parts]
    table = table.reindex(columns=[*(name for name in names if name not in last), *last])
    gapped = [name for name in _COUNTS if name in table and table[name].dtype.kind == "f"]
    return table.astype(dict.fromkeys(gapped, "Int64"))


def _own(case: Case, parts: dict[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
    if cost := case.configuration.device.settings.cost:
        aep = parts["aep"]
        energies = {"lcoe": long_term(aep), "lcoe_p50": aep["p50_mwh"], "lcoe_p90": aep["p90_mwh"]}
        for column, energy in energies.items():
            aep[column] = levelised_cost(**dict(cost), aep_mwh=energy.to_numpy(float))
    rows = parts["aep"].filter(_FROM_AEP)
    if "errors" in parts and case.reference:
        estimator = case.reference.estimator
        kind = "spectra" if estimator.source.bands else "jonswap"
        reference = kind if case.configuration.models else "measured"
        rows = rows.merge(parts.pop("errors"), on="site").assign(reference=reference)
    elif "saturation_rate" in parts["aep"]:
        rows["saturation_rate"] = parts["aep"]["saturation_rate"]
    return parts | {"sensitivity": rows}


def _sweep_labels(case: Case) -> dict[str, Any]:
    configuration = case.configuration
    if configuration.sweep is None:
        return dict.fromkeys(SWEEP)
    values = {key: _as_text(value) for key, value in configuration.values.items()}
    labels = {
        "sweep": configuration.sweep,
        "setting": "; ".join(values),
        "value": "; ".join(values.values()),
    }
    return labels | values


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else "none" if value is None else json.dumps(value)


def _with_changes(table: pd.DataFrame) -> pd.DataFrame:
    """The change from the same case outside any sweep, and swept values as numbers if all are."""
    base = table[table["sweep"].isna()].set_index(KEYS)["aep_mwh"].rename("base")
    table["change_pct"] = 100 * (table["aep_mwh"] / table.join(base, on=KEYS)["base"] - 1)
    swept: Iterable[str] = [name for name in table if name == "value" or "." in name]
    for name in swept:
        numbers = pd.to_numeric(table[name], errors="coerce")
        if numbers.isna().equals(table[name].isna()):
            table[name] = numbers
    return table
