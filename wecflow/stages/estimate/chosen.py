"""Running a model on chosen records of one site, as the exhaustive method would have."""

from collections.abc import Sequence

import numpy as np

from wecflow.campaign.shared_solvers import SharedSolver, TimedSolver
from wecflow.conventions import Floats, Integers
from wecflow.runtime.store import Region, Store
from wecflow.sources.view import Shape, SourceView
from wecflow.stages.aim import Aim
from wecflow.stages.simulate import seas_for
from wecflow.waves.seas import SeaStates


def run_records(
    store: Store,
    model: SharedSolver,
    runner: TimedSolver,
    source: SourceView,
    shape: Shape,
    aim: Aim | None,
    site: slice,
    regions: Sequence[Region],
    records: Integers,
) -> Floats:
    """Absorbed power ``[record, cap]``. Spectra are read a span at a time."""
    parts, places, names = [], [], []
    for _, times in regions:
        its = np.flatnonzero((records >= times.start) & (records < times.stop))
        if len(its):
            loaded = seas_for(model, shape, aim, source, (site, times), store)
            parts.append(loaded.states(0, records[its] - times.start, model.seed)[0])
            names += [loaded.name(0, at) for at in records[its] - times.start]
            places.append(its)
    power = np.empty((len(records), len(model.power_caps) + 1))
    if parts:
        density, keys, *moments = (
            np.concatenate([getattr(at, name) for at in parts])
            for name in ("density", "keys", *["moments"] * bool(aim))
        )
        response = runner.solve(
            SeaStates(density, parts[0].bands, keys, *moments), names.__getitem__
        )
        power[np.concatenate(places)] = response.power
    return power
