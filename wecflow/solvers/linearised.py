"""A device's motion in the frequency domain, with its nonlinear forces linearised statistically.

Drag, friction and the force cap each become the linear force with the least mean squared error
under a Gaussian motion. That depends on the motion, so the two are iterated to agreement.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erf

from wecflow.conventions import Complexes, Floats, Integers
from wecflow.devices.model import Device
from wecflow.solvers.frequency_kernel import one_port_variances, port_variances
from wecflow.solvers.lanes import LANES, aligned_zeros, from_lanes, to_lanes
from wecflow.waves.bands import Bands
from wecflow.waves.seas import SeaStates

_MOST_ITERATIONS = 300
_TINY = 1e-30


class Motion(NamedTuple):
    """Standard deviations along the PTO, NaN where the linearisation did not settle."""

    stroke: Floats
    velocity: Floats
    force_gain: Floats
    """The share of the demanded PTO force that the force cap lets through."""


def quadrature(bands: Bands, lowest: float, highest: float) -> tuple[Integers, Floats, Floats]:
    """The band, frequency and width of nodes that resolve a resonance within wide bands."""
    lower, upper = np.maximum(bands.lower, lowest), np.minimum(bands.upper, highest)
    span = np.maximum(upper - lower, 0)
    counts = np.ceil(span / np.maximum(0.02 * bands.centre, 0.00125) - 1e-6).astype(np.intp)
    band = np.repeat(np.arange(len(bands)), counts)
    width = span[band] / counts[band]
    place = np.arange(len(band)) - np.repeat(np.cumsum(counts) - counts, counts)
    return band, lower[band] + (place + 0.5) * width, width


def seen_from_pto(device: Device, omega: Floats) -> tuple[Complexes, Complexes]:
    """The impedance that the PTO works against, and the force on it when it is locked."""
    pattern = device.pto.pattern
    force = device.wave_inputs(omega)[:, : len(pattern)]
    loads = np.stack([np.broadcast_to(pattern, force.shape), force], axis=-1)
    admittance, free_velocity = (pattern @ np.linalg.solve(device.impedance(omega), loads)).T
    return 1 / admittance, free_velocity / admittance


class LinearisedModel:
    """One device in a batch of sea states, to be evaluated for many PTO settings."""

    def __init__(self, device: Device, seas: SeaStates) -> None:
        self._device, self._records = device, len(seas)
        band, frequency, width = quadrature(seas.bands, *device.frequency_range)
        omega = 2 * np.pi * frequency
        self._spectra = (to_lanes(seas.density.astype(float)), band, width, omega)
        if device.drag:
            self._system = (device.impedance(omega), device.wave_inputs(omega), device.ports)
        else:
            impedance, force = seen_from_pto(device, omega)
            self._one_port = (impedance, np.abs(force) ** 2)
        self._drag_constants = np.array([drag.constant for drag in device.drag])[:, None]
        # Logarithms of each port's speed, then of the force gain. Each call starts from the last.
        self._guess = np.zeros((len(self._spectra[0]), len(device.ports) + 1, 1))
        self._guess[:, :-1] = np.log(0.3)

    def motion(
        self, damping: Floats, stiffness: Floats, max_force: float = np.inf, tolerance: float = 1e-7
    ) -> Motion:
        b, k = to_lanes(damping), to_lanes(stiffness)
        pto = self._device.pto
        if self._device.drag or pto.friction or np.isfinite(max_force):
            deviations, gain = self._settled(b, k, max_force, tolerance)
        else:
            deviations, gain = np.sqrt(self._variances(b[:, None], k)), np.ones_like(b)
        lanes = (deviations[:, 0], deviations[:, 1], gain)
        return Motion(*(from_lanes(values, self._records) for values in lanes))

    def mode_deviations(self, damping: Floats, stiffness: Floats, max_force: float) -> Floats:
        """The standard deviation of each mode's displacement, ``[record, mode]``."""
        device, (density, band, width, omega) = self._device, self._spectra
        gain = self.motion(damping, stiffness, max_force).force_gain
        guess = np.broadcast_to(self._guess, (*self._guess.shape[:2], LANES))
        dampers = from_lanes(self._dampers(to_lanes(damping), guess), self._records)
        ports, modes, inputs = device.ports, len(device.mass), device.wave_inputs(omega)
        spring = np.multiply.outer(
            np.outer(gain * stiffness, 1 / (1j * omega)), np.outer(*ports[[0, 0]])
        )
        impedance = np.einsum("rp,pi,pj->rij", dampers, ports, ports)[:, None] + spring
        by_flow = np.einsum("rp,pi,np->rni", dampers[:, 1:], ports[1:], inputs[:, modes:])
        force = (inputs[:, :modes] + by_flow)[..., None]
        velocity = np.linalg.solve(impedance + device.impedance(omega), force)[..., 0]
        energy = from_lanes(density, self._records)[:, band] * width / omega**2
        return np.sqrt(np.einsum("rn,rni->ri", energy, np.abs(velocity) ** 2))

    def _dampers(self, b: Floats, guess: Floats) -> Floats:
        """The linear damping at each port, ``[batch, port, lane]``."""
        pto, speed = self._device.pto, np.exp(guess[:, :-1])
        damping = np.empty((len(b), speed.shape[1], b.shape[1]))
        damping[:, 0] = np.exp(guess[:, -1]) * b
        damping[:, 1:] = np.sqrt(8 / np.pi) * self._drag_constants * speed[:, 1:]
        if pto.friction:
            slipping = _gain(pto.slip_velocity, speed[:, 0])
            damping[:, 0] += pto.friction / pto.slip_velocity * slipping
        return damping

    def _settled(
        self, b: Floats, k: Floats, max_force: float, tolerance: float
    ) -> tuple[Floats, Floats]:
        guess = self._guess
        relaxation, last_error = np.full_like(guess, 0.8), None
        for _ in range(_MOST_ITERATIONS):
            gain = np.exp(guess[:, -1])
            deviations = np.sqrt(self._variances(self._dampers(b, guess), gain * k))

            found = deviations.copy()
            found[:, :-1], found[:, -1] = deviations[:, 1:], 1.0
            if np.isfinite(max_force):
                found[:, -1] = _gain(max_force, np.hypot(b * found[:, 0], k * deviations[:, 0]))
            error = np.log(found + _TINY) - guess
            # A settled sea state stops moving, so its result does not depend on the others.
            moving = ~(np.abs(error).max(axis=1, keepdims=True) <= tolerance)
            if not moving.any():
                break
            if last_error is not None:
                relaxation = _aitken(relaxation, last_error, error)
            guess, last_error = guess + moving * relaxation * error, error
        self._guess = guess
        return np.where(moving, np.nan, deviations), gain

    def _variances(self, damping: Floats, stiffness: Floats) -> Floats:
        variances = aligned_zeros((len(damping), damping.shape[1] + 1), float)
        if self._device.drag:
            modes = len(self._device.mass)
            work = aligned_zeros((2, modes, modes + 1), float)
            port_variances(*self._spectra, *self._system, damping, stiffness, variances, *work)
        else:
            damping = np.ascontiguousarray(damping)
            one_port_variances(*self._spectra, *self._one_port, damping, stiffness, variances)
        return variances


def _gain(limit: float, deviation: Floats) -> Floats:
    """The linear gain closest to clipping a Gaussian signal at ±limit."""
    return erf(limit / (np.sqrt(2) * deviation + _TINY))


def _aitken(relaxation: Floats, last_error: Floats, error: Floats) -> Floats:
    """Aitken's step length, from how the error answered the last step."""
    change = error - last_error
    along = (last_error * change).sum(axis=1, keepdims=True)
    squared = (change * change).sum(axis=1, keepdims=True)
    return np.clip(-relaxation * along / (squared + _TINY), 0.3, 3.0)
