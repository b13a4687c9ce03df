"""One device, simulated one run at a time, outside any campaign."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from wecflow.campaign.devices import DeviceBuilder
from wecflow.campaign.loading import Campaign, Setup, load_device
from wecflow.campaign.schema.device import DeviceSettings
from wecflow.campaign.solvers import SolverBuilder
from wecflow.conventions import Floats
from wecflow.devices.model import electrical
from wecflow.errors import InputError, suggest
from wecflow.solvers import frequency_tuning, series
from wecflow.solvers.time_tuning import TimeSolver
from wecflow.waves.bands import Bands
from wecflow.waves.parameters import integrate
from wecflow.waves.phases import record_keys
from wecflow.waves.seas import SeaStates
from wecflow.waves.shapes import PeriodKind, jonswap

_SETTINGS = ("time_domain", "density", "gravity")


class Simulator:
    """Time series of a device's motion, forces and power, as xarray datasets over ``time`` in s.

    ``device`` is a library device's name, or an entry as under a campaign's ``devices``.
    ``settings`` are the campaign keys ``time_domain``, ``density`` and ``gravity``.

    ``power`` is the output as a campaign has it: scaled down to a mean of ``rated_power``, and
    zero above ``survival_hm0``. The attribute ``delivered_power`` is its mean after availability
    and transmission.

    >>> buoy = Simulator({"library": "heaving-buoy", "pto": {"damping": 2e5}})
    >>> round(float(buoy.regular(height=1.0, period=30.0)["stroke"].max()), 1)
    0.5
    """

    def __init__(self, device: str | Mapping[str, Any], **settings: Any) -> None:
        if others := [key for key in settings if key not in _SETTINGS]:
            raise InputError(f"'{others[0]}' does not act here. {suggest(others[0], _SETTINGS)}")
        entry = {"library": device} if isinstance(device, str) else device
        if "facing" in entry:
            raise InputError("'facing' does not act here, where waves meet `heading`. Take it out.")
        self._adopt(load_device("device", entry, settings), "device")

    @classmethod
    def of(cls, campaign: Campaign, device: str) -> "Simulator":
        """A device of a campaign, with that campaign's settings."""
        simulator = cls.__new__(cls)
        simulator._adopt(campaign, device)
        return simulator

    def jonswap(
        self, hm0: float, period: float, kind: PeriodKind = "te", gamma: float = 3.3, seed: int = 0
    ) -> xr.Dataset:
        """One repeat period of a JONSWAP sea."""
        _require_positive(hm0=hm0, period=period, gamma=gamma)
        if kind not in ("te", "tp", "tz"):
            raise InputError(f"The period's kind is '{kind}'. Choose from: te, tp, tz.")
        bands = self._device.model.made_bands
        density = jonswap(bands, hm0, period, kind, gamma)[None]
        return self.sea_state(SeaStates(density, bands, record_keys(seed, "", np.arange(1))))

    def sea_state(self, sea: SeaStates) -> xr.Dataset:
        """One repeat period of any one spectrum."""
        pto = self.solver.pto_settings(sea)[:, 0]
        return self._with_output(series.irregular(self.solver.integrator, sea, pto), sea)

    def regular(self, height: float, period: float, cycles: int = 10) -> xr.Dataset:
        """The settled motion in a regular wave, of this height from crest to trough.

        A setting that is ``optimal`` is tuned as for a very narrow sea of the same energy, and
        that sea's Hm0, which is √2 times the height, is held against ``survival_hm0``.
        """
        _require_positive(height=height, period=period, cycles=cycles)
        lowest, highest = self.solver.device.frequency_range
        if not lowest <= 1 / period <= highest:
            raise InputError(
                f"The coefficients cover periods from {1 / highest:.3g} to {1 / lowest:.3g} s, "
                f"not {period:g} s."
            )
        band = Bands.from_widths(np.array([1 / period]), 1e-4)
        sea = SeaStates.numbered(np.array([height**2 / 8e-4]), band)
        pto = frequency_tuning.tune(self.solver.device, sea)[:, 0]
        return self._with_output(
            series.regular(self.solver.integrator, height, period, pto, cycles), sea
        )

    def decay(self, displacement: float | Sequence[float], duration: float = 60.0) -> xr.Dataset:
        """The motion in still water after release from one displacement per mode.

        With no sea to tune to, a setting that is ``optimal`` is zero.
        """
        _require_positive(duration=duration)
        device = self.solver.device
        start: Floats = np.atleast_1d(np.asarray(displacement, dtype=float))
        if start.shape != (len(device.mass),):
            raise InputError(f"Give one displacement for each of the {len(device.mass)} modes.")
        pto = np.array([device.pto.damping or 0.0, device.pto.stiffness or 0.0])
        return self._with_output(series.decay(self.solver.integrator, start, duration, pto))

    @cached_property
    def solver(self) -> TimeSolver:
        time = self._campaign.settings.time_domain
        return TimeSolver(SolverBuilder(self._campaign).integrator(self._device, time))

    def _adopt(self, campaign: Setup, device: str) -> None:
        self._campaign = campaign
        settings = campaign.settings.devices[device]
        if not isinstance(settings, DeviceSettings):
            raise InputError(f"'{device}' has no hydrodynamics, so it cannot be simulated.")
        self._device = DeviceBuilder(campaign).build(device, settings)

    def _with_output(self, found: xr.Dataset, sea: SeaStates | None = None) -> xr.Dataset:
        output, absorbed = self._device.output, found["absorbed_power"].to_numpy()
        capped, given_back = np.minimum(absorbed, output.absorbed_cap), np.minimum(absorbed, 0)
        power = electrical(capped, given_back, output.efficiency)
        hm0 = 4 * np.sqrt(integrate(sea.density, sea.bands)) if sea else np.zeros(1)
        mean = float(output.limited(power.mean(), output.operating(hm0.astype(np.float32)))[0])
        power = power * (mean / power.mean() if power.mean() else 1)
        delivered = mean * output.availability * output.transmission
        found = found.assign(power=("time", power, {"units": "W"}))
        return found.assign_attrs(delivered_power=delivered)


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < np.inf:
            raise InputError(f"{name} is {value}. Give a positive number.")
