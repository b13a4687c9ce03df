"""``spectra``, ``jonswap`` and ``jonswap-fit``: a run for every record."""

from dataclasses import dataclass

import numpy as np

from wecflow.conventions import Floats
from wecflow.energy.output import Conversion, Output
from wecflow.runtime.store import Region, Store
from wecflow.stages import simulate
from wecflow.stages.methods.base import Estimator, Recipe, Sea
from wecflow.stages.models import Model
from wecflow.stages.planner import Planner
from wecflow.stages.questions import Question
from wecflow.stages.source import Source
from wecflow.stages.view import Jonswap
from wecflow.waves.binning import Widths


@dataclass(frozen=True, eq=False)
class FromRuns(Estimator):
    response: str
    conversion: Conversion

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("te",)

    @property
    def names(self) -> tuple[str, ...]:
        return ("power", "saturation", "end_stop_contact", "flux_outside")

    def unlimited(
        self, store: Store, region: Region, sea: Sea, widths: Widths
    ) -> dict[str, Floats]:
        found = store.read(self.response, ["absorbed_power", *self.names[1:]], region)
        power = self.conversion(found.pop("absorbed_power"))
        found["saturation"] = found["saturation"][..., self.conversion.cap]
        if (np.isnan(power) & ~np.isnan(sea["te"])).any():
            raise OSError(f"chunks of {self.response} are missing. Run again with --verify")
        return {"power": power, **found}


def plan(planner: Planner, question: Question, source: Source) -> Recipe:
    settings, shape = question.settings, best_shape(source)
    if settings.kind == "jonswap":
        shape = Jonswap(settings.gamma or source.assumed.gamma, settings.match)
    elif settings.kind == "jonswap-fit":
        shape = Jonswap(None, settings.match)
    return every_record(planner, question.model, question.device.output, source, shape)


def best_shape(source: Source) -> Jonswap | None:
    """The fullest description that a source allows: its spectra, or else JONSWAP ones."""
    return None if source.timeline.bands else Jonswap(source.assumed.gamma, "te")


def every_record(
    planner: Planner, model: Model, output: Output, source: Source, shape: Jonswap | None
) -> Recipe:
    group = simulate.group_of(model, shape, source)
    job = planner.jobs.get(group) or planner.add(simulate.job(model, shape, source))
    by_block = {unit.needs[0]: unit.fingerprint for unit in job.units}
    estimator = FromRuns(source.view, output, group, model.conversion(output))
    return Recipe(estimator, lambda block: tuple(by_block[mark] for mark in block.needs), group)
