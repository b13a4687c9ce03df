"""The frequency-domain solver, over all sea states at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from wecflow.conventions import Floats
from wecflow.devices.model import Device
from wecflow.errors import DivergenceError
from wecflow.solvers.frequency_tuning import tune, tuning_seconds
from wecflow.solvers.gaussian_power import GaussianPower
from wecflow.solvers.linearised import LinearisedModel
from wecflow.solvers.response import COMMON_OUTPUTS, Response
from wecflow.waves.seas import SeaStates


@dataclass(frozen=True, eq=False)
class FrequencySolver:
    """Drag, friction and the force cap are linearised statistically; end stops are left out."""

    device: Device

    @property
    def outputs(self) -> tuple[str, ...]:
        return COMMON_OUTPUTS

    @property
    def seconds_per_sea_state(self) -> float:
        return 2e-6 + tuning_seconds(self.device)

    def caveats(self) -> tuple[list[str], list[str]]:
        pto = self.device.pto
        forces = {
            "drag": self.device.drag,
            "friction": pto.friction,
            "the force cap": np.isfinite(pto.max_force),
        }
        assumptions = []
        if present := [name for name, there in forces.items() if there]:
            assumptions.append(f"The frequency domain linearises {' and '.join(present)}.")
        if np.isfinite(pto.stroke):
            assumptions.append("The frequency domain has no end stops.")
        return assumptions, []

    def solve(self, seas: SeaStates, power_caps: Sequence[float] = ()) -> Response:
        pto = self.device.pto
        damping, stiffness = tune(self.device, seas)
        model = LinearisedModel(self.device, seas)
        stroke, velocity, gain = model.motion(damping, stiffness, pto.max_force)
        if not np.isfinite(velocity).all():
            raise DivergenceError(
                "the statistical linearisation did not settle. Use the time-domain solver",
                record=int(np.argmin(np.isfinite(velocity))),
            )

        damper, spring = damping * velocity, stiffness * stroke
        demand = np.hypot(damper, spring)
        at_cap = _beyond(pto.max_force, demand)
        absorbed = gain * damper * velocity
        power = GaussianPower(damper, spring, velocity, pto.max_force)
        capped = [absorbed - power.spilled(cap) if cap else power.given_back for cap in power_caps]
        return Response(
            power=np.column_stack([absorbed, *capped]),
            saturation=np.column_stack([at_cap, *map(power.saturation, power_caps)]),
            end_stop_contact=_beyond(pto.stroke, stroke),
            stroke_rms=stroke,
            force_rms=_clipped_rms(pto.max_force, demand),
            pto_damping=damping,
            pto_stiffness=stiffness,
        )


def _beyond(limit: float, deviation: Floats) -> Floats:
    """The share of time that a Gaussian signal spends outside ±limit."""
    with np.errstate(divide="ignore"):
        return erfc(limit / (np.sqrt(2) * deviation))


def _clipped_rms(limit: float, deviation: Floats) -> Floats:
    if np.isinf(limit):
        return deviation
    beyond = _beyond(limit, deviation)
    with np.errstate(divide="ignore"):
        edge = np.sqrt(2 / np.pi) * limit * deviation * np.exp(-0.5 * (limit / deviation) ** 2)
    return np.sqrt(np.maximum(deviation**2 * (1 - beyond) - edge + limit**2 * beyond, 0))
