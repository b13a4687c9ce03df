"""Every job of a campaign, in the order of its stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wecflow.errors import InputError
from wecflow.readers.run_index import RunIndex
from wecflow.runtime.units import Job
from wecflow.stages import calibrate, climate, estimate, ingest, periods, reduce, validate
from wecflow.stages.cases import Case, cases_at
from wecflow.stages.notes import Note
from wecflow.stages.planner import Planner
from wecflow.stages.questions import Questions
from wecflow.stages.source import Source
from wecflow.stages.sourcing import source_of

STAGES = (
    "read",
    "ingest",
    "transfer",
    "calibrate",
    "climate",
    "simulate",
    "fit",
    "estimate",
    "reduce",
)


@dataclass(frozen=True, eq=False)
class PlannedCase:
    case: Case
    estimates: Job | None = None
    reductions: Sequence[Job] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """The jobs after reading. A site that could not be read has no source and no jobs."""

    sources: Mapping[str, Source] = field(default_factory=dict)
    jobs: Sequence[Job] = ()
    cases: Sequence[PlannedCase] = ()
    analyses: Mapping[str, Sequence[Job]] = field(default_factory=dict)
    """For each assessed site, the jobs that leave parts of its climate tables."""
    notes: Sequence[Note] = ()
    errors: Mapping[str, InputError] = field(default_factory=dict)
    """Why a site whose files were read still has no source."""


def make_plan(
    questions: Questions, runs: Mapping[str, Mapping[str, RunIndex]], checksums: Mapping[str, str]
) -> Plan:
    """``runs`` has the runs of each site that was read, by the path of their arrays."""
    planner = Planner(questions.campaign, checksums)
    sites = questions.campaign.settings.sites
    analyses: dict[str, list[Job]] = {name: [] for name, entry in sites.items() if entry.assess}
    asked = questions.asked if analyses else []
    if not analyses:
        analyses = {name: [] for name in sites}
        text = "Every site has 'assess: false', so no device is run. This is their climate alone."
        planner.notes.append(Note("warning", text))
    errors = _plan_sources(planner, runs, analyses)
    planner.notes += questions.notes
    cases = []
    for site, jobs in analyses.items():
        if site in planner.sources:
            jobs += climate.jobs(planner, planner.sources[site])
        cases += [_planned(planner, case) for case in cases_at(planner, site, asked)]
    notes = list(dict.fromkeys(planner.notes))
    return Plan(planner.sources, list(planner.jobs.values()), cases, analyses, notes, errors)


def _plan_sources(
    planner: Planner, runs: Mapping[str, Mapping[str, RunIndex]], analyses: dict[str, list[Job]]
) -> dict[str, InputError]:
    """Ingest, calibrate and validate each site. Returns the errors that stop any of them."""
    campaign, errors, raw = planner.campaign, {}, {}
    for site, found in runs.items():
        try:
            raw[site], notes = source_of(campaign, site, list(found.values()))
        except InputError as error:
            errors[site] = error
            continue
        planner.notes += notes
        planner.add(ingest.job(raw[site], found))
        if campaign.settings.sites[site].calibrate is None:
            planner.sources[site] = raw[site]
    for site, source in raw.items():
        settings = campaign.settings.sites[site].calibrate
        key = "calibrate"
        try:
            if settings and (settings.transfer or settings.reference in planner.sources):
                planner.sources[site] = calibrate.plan(planner, source, settings)
            key = "validate_against"
            if site in planner.sources:
                for job in validate.jobs(planner, source, planner.sources[site]):
                    analyses.get(site, []).append(planner.add(job))
        except InputError as error:
            errors[site] = campaign.document.error(("sites", site, key), error)
    return errors


def _planned(planner: Planner, case: Case) -> PlannedCase:
    if case.recipe is None:
        return PlannedCase(case)
    source = planner.sources[case.site]
    estimates = planner.add(estimate.job(case, case.recipe, source)) if source.is_detailed else None
    reductions = [planner.add(reduce.job(case, case.recipe, source, estimates))]
    if by_period := periods.job(planner, case, case.recipe, source):
        reductions.append(by_period)
    return PlannedCase(case, estimates, reductions)
