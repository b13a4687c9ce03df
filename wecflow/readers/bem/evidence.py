"""What a run's own numbers show, where its files leave a convention or a scale unsaid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wecflow.conventions import Floats
from wecflow.devices.hydrodynamics import Hydrodynamics
from wecflow.readers.bem.wamit import Period

_HASKIND = {3: 2, 1: 4, 5: 4}
"""By mode, kL over B/|X|² in WAMIT's terms. Exact for a round body in deep water."""


@dataclass(frozen=True, eq=False)
class Wavenumbers:
    """kL by Haskind's relation, at the values of the first column where a mode radiates well."""

    column: Floats
    kl: Floats

    @classmethod
    def of(cls, periods: Mapping[float, Period]) -> "Wavenumbers | None":
        """None if no mode has three such values that differ."""
        column = np.array(sorted(periods))
        rows = [periods[key] for key in column]
        for mode, factor in _HASKIND.items():
            damping = np.array([at.radiation.get((mode, mode), (0, 0))[1] for at in rows])
            ahead = [at.excitation.get(0.0) or at.excitation.get(180.0, {}) for at in rows]
            force = np.abs([at.get(mode, 0) for at in ahead])
            good = (damping > 0.3 * np.nanmax(damping, initial=0)) & (force > 0)
            if len(set(kl := factor * damping[good] / force[good] ** 2)) >= 3:
                return cls(column[good], kl)
        return None

    def vary_as(self, power: float) -> bool:
        """Whether kL goes as this power of the column: 2 for a frequency, -2 for a period."""
        slopes = np.diff(np.log(self.kl)) / np.diff(np.log(self.column))
        return bool(np.mean(abs(slopes / power - 1) < 0.25) > 0.6)

    def length(self, omega: Floats, gravity: float) -> float:
        return float(np.median(self.kl * gravity / omega**2))


def has_other_time_factor(run: Hydrodynamics) -> bool:
    """Whether the forces of long waves lag where, with exp(+iωt), they must lead.

    A body far from the origin has phases that turn with frequency, and passes neither test.
    """
    motions = [mode.motion for mode in run.modes]
    along = math.cos(math.radians(run.heading))
    if "surge" in motions and abs(along) > 0.5:
        phase = np.angle(along * run.excitation[:3, motions.index("surge")], deg=True)
        for sign in (1, -1):
            if len(phase) == 3 and (abs(phase - 90 * sign) < 25).all():
                return sign < 0
    heaves = [at for at, motion in enumerate(motions) if motion == "heave"]
    # A lone mode may be sheltered by a body that is not in the file, and its phase moves no power.
    if not heaves or len(motions) < 2:
        return False
    mode = max(heaves, key=lambda at: run.radiation_damping[:, at, at].max())
    damping = run.radiation_damping[:, mode, mode]
    long = np.flatnonzero(damping[: damping.argmax() + 1] > 0.05 * abs(damping).max())
    # The rising water drags the body up by its radiation damping, so this share is near 1.
    share = run.excitation[long, mode].imag / (run.omega * damping)[long]
    return len(long) >= 3 and bool(((share > -1.5) & (share < -0.3)).all())
