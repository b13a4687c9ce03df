"""The estimate stage: store each case's series of delivered power."""

from functools import partial

from wecflow.campaign.fingerprint import fingerprint
from wecflow.runtime.layout import Layout
from wecflow.runtime.store import Region, Store
from wecflow.runtime.units import Job, Unit
from wecflow.stages.cases import Case
from wecflow.stages.methods.base import Estimator, Recipe
from wecflow.stages.source import Source
from wecflow.stages.variables import variables

VERSION = 2
"""Raise it with any change to how an estimator turns runs into power."""


def job(case: Case, recipe: Recipe, source: Source) -> Job:
    group, estimator = f"power.zarr/{case.path}", recipe.estimator
    settings = fingerprint(VERSION, group, estimator, source.view.resolution)
    units = []
    for span in source.spans:
        needs = (*span.needs, *recipe.needs(span))
        compute = partial(_estimate, estimator, group, span.region)
        mark, seconds = fingerprint(settings, needs), 0.05 + 2e-7 * span.size
        units.append(Unit(case.label(span.label), mark, compute, needs, span.chunk, seconds))
    question = case.question
    facts = {"source": source.name, **question.labels, "response": recipe.response}
    facts |= {"sweep": question.sweep, **{key: str(at) for key, at in question.values.items()}}
    layout = Layout(
        source.coordinates,
        variables(estimator.names, "site", "time"),
        source.span_chunks,
        {key: value for key, value in facts.items() if value is not None},
    )
    return Job("estimate", group, units, layout)


def _estimate(estimator: Estimator, group: str, region: Region, store: Store) -> None:
    store.write(group, estimator.read(store, region), region)
