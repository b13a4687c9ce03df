"""The calibrate stage: apply a site's transfer functions to every record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wecflow.campaign.fingerprint import fingerprint
from wecflow.campaign.schema.site import CalibrationSettings
from wecflow.climate.calibration import Grouping, Transfer, group_of
from wecflow.conventions import Floats, Integers
from wecflow.notes import Note
from wecflow.readers.records import FURTHER, Quality, measure_of
from wecflow.runtime.store import Region, Store
from wecflow.runtime.units import Job, Unit
from wecflow.sources.reconstructing import after_calibration
from wecflow.sources.source import Source
from wecflow.sources.view import SourceView
from wecflow.stages import ingest, transfer
from wecflow.stages.plan_builder import PlanBuilder
from wecflow.waves.parametric import PERIOD_KINDS

VERSION = 2
_KEPT = ("hm0", *PERIOD_KINDS)


@dataclass(frozen=True)
class _Functions:
    """Where a block's transfer functions are: in this store, or at the root ``url``."""

    url: str | None
    group: str
    rows: Integers
    variables: Sequence[str]
    by: Grouping

    def load(self, store: Store) -> dict[str, Transfer]:
        home = Store(self.url) if self.url else store
        found = [home.read_rows(self.group, name, self.rows) for name in transfer.ARRAYS]
        return {
            name: Transfer(*(np.ascontiguousarray(at[:, index]) for at in found))
            for index, name in enumerate(self.variables)
        }


def plan(builder: PlanBuilder, raw: Source, settings: CalibrationSettings) -> Source:
    """The calibrated source, which every later stage takes like any other."""
    fitted = transfer.plan(builder, raw, settings)
    line = raw.timeline
    if line.bands:
        text = "Calibration keeps Hm0 and the periods, and not the spectra."
        builder.notes.append(Note("warning", text, raw.name))
    kept = tuple(name for name in line.parameters if name in _KEPT + FURTHER * (not line.bands))
    upstream = {row: fingerprint(VERSION, mark) for row, mark in fitted.marks.items()}
    source = replace(
        raw,
        timeline=replace(line, parameters=kept, bands=None),
        root="sources.zarr",
        upstream=upstream,
        reconstruction=after_calibration(raw.reconstruction, len(fitted.variables) > 1),
    )
    units = []
    for block, raw_block in zip(source.blocks, raw.blocks, strict=True):
        functions = _Functions(
            fitted.url, fitted.group, fitted.rows[block.region[0]], fitted.variables, fitted.by
        )
        needs = (*raw_block.needs, *([] if fitted.url else [fitted.marks[block.chunk[0]]]))
        compute = partial(_calibrate, raw.view, source.view, functions, block.region)
        units.append(
            Unit(block.label, block.needs[0], compute, needs, block.chunk, 0.04 + 1e-7 * block.size)
        )
    builder.add(Job("calibrate", source.group, units, ingest.layout(source)))
    return source


def _calibrate(
    raw: SourceView, target: SourceView, functions: _Functions, region: Region, store: Store
) -> None:
    names = [name for name in target.parameters if name in _KEPT + FURTHER]
    given = store.read(raw.group, [*names, "quality"], region)
    group = group_of(raw.times(store, region), functions.by)
    found = _matched(given, functions.load(store), group)
    quality = given["quality"]
    quality[np.isnan(found["hm0"]) & (quality == Quality.VALID)] = Quality.MISSING
    found |= ingest.derived(store, target, found)
    store.write(target.group, found | {"quality": quality}, region)


def _matched(
    given: Mapping[str, Floats], functions: Mapping[str, Transfer], group: Integers
) -> dict[str, Floats]:
    """Hm0 and one of Te and the flux are matched. The other follows from the two.

    Every height is scaled alike, and so is every period, which keeps each spectrum's shape.
    """
    hm0 = functions["hm0"].apply(given["hm0"], group)
    stretch = 0 * hm0 + 1
    if "te" in functions and "te" in given:
        stretch *= functions["te"].apply(given["te"], group) / given["te"]
    elif "flux" in functions and "te" in given:
        flux = transfer.quantity("flux", given)
        stretch = functions["flux"].apply(flux, group) / transfer.quantity(
            "flux", {**given, "hm0": hm0}
        )
    found = {"hm0": hm0}
    for name in given.keys() - {"hm0", "quality"}:
        if measure_of(name) == "hm0":
            found[name] = given[name] * hm0 / np.where(given["hm0"] > 0, given["hm0"], np.nan)
        else:
            found[name] = given[name] * (
                stretch if measure_of(name) in PERIOD_KINDS else 0 * hm0 + 1
            )
    return found
