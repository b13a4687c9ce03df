"""Cases: the campaign's questions, put to each site that can answer them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wecflow.campaign.devices import BuiltDevice, DeviceEntry
from wecflow.campaign.fingerprint import fingerprint
from wecflow.campaign.loading import Campaign
from wecflow.campaign.method_schema import JonswapMethod
from wecflow.campaign.names import path_name
from wecflow.campaign.tabulated import MeasuredDevice
from wecflow.stages.methods import METHODS
from wecflow.stages.methods.base import NotApplicable, Recipe
from wecflow.stages.methods.iec import exact
from wecflow.stages.notes import Note
from wecflow.stages.planner import Planner
from wecflow.stages.questions import Question
from wecflow.stages.source import Source

_DEEP_WATER = 150.0
"""A device must reach this depth to suit a site that is only said to be deep, m."""
_NEEDS_SPECTRA = ("spectra", "jonswap-fit")


@dataclass(frozen=True, eq=False)
class Case:
    """A case with no recipe waits on a source that could not be read."""

    site: str
    question: Question
    recipe: Recipe | None = None
    reference: Recipe | None = None
    out_of_depth: frozenset[str] = frozenset()
    """The sites outside the device's depth range. If that is all of them, there is no recipe."""

    @property
    def path(self) -> str:
        question = self.question
        path = "/".join(path_name(name) for name in (self.site, *question.labels.values()))
        if question.sweep is None:
            return path
        return f"{path}--{fingerprint(question.sweep, question.values)[:10]}"

    def label(self, block: str) -> str:
        values = "".join(f", {key}={value}" for key, value in self.question.values.items())
        return f"{'/'.join(self.question.labels.values())}{values} at {block}"


def cases_at(planner: Planner, site: str, asked: Sequence[Question]) -> Iterator[Case]:
    asked = [one for one in asked if one.method != "measured" or _origin(one) == site]
    asked = _narrowed(planner.campaign, site, asked)
    source = planner.sources.get(site)
    if source is None:
        yield from (Case(site, question) for question in asked)
        return
    if asked and "te" not in source.view.parameters:
        text = "This site has no wave period, so no device's power is estimated there."
        planner.notes.append(Note("warning", text, site))
        return
    for question in _for_this_sea(planner, source, asked):
        if (_origin(question) or site) not in planner.sources:
            yield Case(site, question)
            continue
        out_of_depth = _out_of_depth(planner, source, question.device)
        if len(out_of_depth) == len(source.sites):
            least, greatest = question.device.settings.depth_range or (0, None)
            span = f"{least:g} to {greatest:g} m" if greatest else f"{least:g} m or more"
            text = f"The device needs a depth of {span}, so it is not applicable here."
            planner.notes.append(Note("assumption", text, site, question.device.name))
            yield Case(site, question, out_of_depth=out_of_depth)
            continue
        try:
            recipe = METHODS[question.settings.kind](planner, question, source)
            wanted = question.has_reference or isinstance(question.device, MeasuredDevice)
            reference = exact(planner, question, source) if wanted else None
        except NotApplicable as reason:
            text = f"'{question.method}' is left out: {reason}."
            planner.notes.append(Note("warning", text, site, question.device.name))
            continue
        planner.notes += _depth_notes(source, question)
        yield Case(site, question, recipe, reference, out_of_depth)


def _narrowed(campaign: Campaign, site: str, asked: Sequence[Question]) -> Sequence[Question]:
    """The questions left by a site's own list of methods. A tabulated device keeps its own."""
    chosen = campaign.settings.sites[site].methods
    if chosen is None:
        return asked
    has_reference = any(campaign.settings.methods[name].kind == "spectra" for name in chosen)
    return [
        replace(one, has_reference=has_reference)
        for one in asked
        if one.sweep is None and (one.method in chosen or not one.models)
    ]


def _origin(question: Question) -> str | None:
    """The other site that a question draws on, if any."""
    device = question.device
    return (
        device.site
        if isinstance(device, MeasuredDevice)
        else getattr(question.settings, "from_site", None)
    )


def _for_this_sea(planner: Planner, source: Source, asked: Sequence[Question]) -> list[Question]:
    """A site without spectra gets ``jonswap`` in place of the methods that need them."""
    if source.timeline.bands:
        return list(asked)
    chosen: dict[str, Question] = {}
    for question in asked:
        if question.models:
            text = (
                "This site has no spectra, so each record is a JONSWAP spectrum with γ = "
                f"{source.assumed.gamma:g}. Real shapes can move the AEP by ten per cent or more."
            )
            planner.notes.append(Note("assumption", text, source.name))
        if question.settings.kind in _NEEDS_SPECTRA:
            question = replace(question, method="jonswap", settings=JonswapMethod())
            chosen.setdefault(Case(source.name, question).path, question)
        else:
            chosen[Case(source.name, question).path] = question
    return list(chosen.values())


def _out_of_depth(planner: Planner, source: Source, device: DeviceEntry) -> frozenset[str]:
    if device.settings.depth_range is None:
        return frozenset()
    least, greatest = device.settings.depth_range
    depths = np.full(len(source.sites), np.nan) if source.depths is None else source.depths
    if np.isnan(depths).any():
        text = "Depth ranges are not checked at an unknown depth. Give 'depth' or 'bathymetry'."
        planner.notes.append(Note("warning", text, source.name))
    depths = np.where(np.isinf(depths), max(_DEEP_WATER, least), depths)
    return frozenset(source.sites[(depths < least) | (depths > (greatest or np.inf))])


def _depth_notes(source: Source, question: Question) -> list[Note]:
    device, depth = question.device, source.assumed.depth
    computed = device.model.hydrodynamics.depth if isinstance(device, BuiltDevice) else None
    # Beyond 100 m the seabed hardly matters to waves that carry energy.
    if computed is None or 0.8 <= min(computed, 100) / min(depth, 100) <= 1.25:
        return []
    theirs, ours = ("deep water" if np.isinf(at) else f"{at:g} m" for at in (computed, depth))
    text = (
        f"The coefficients are for {theirs} and the site is in {ours}. Its spectra are used "
        "unchanged, with no shoaling or loss. Use waves and coefficients for the same depth."
    )
    return [Note("warning", text, source.name, device.name)]
