"""Every nonlinear force at once, in a storm, for a heaving and a pitching device."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solvers import plain
from tests.support import BUOY, jonswap_seas, model
from wecflow import Simulator
from wecflow.solvers.frequency import FrequencySolver

STORM = jonswap_seas(9.0, 11.0, 3.3)
DEVICES = {
    "heave": {
        "library": "two-body-numwec",
        "mooring": {"stiffness": [0, 2e4], "damping": [0, 1e4]},
        "pto": {"damping": 2e6, "stiffness": 1e5, "max_force": 1e6, "friction": 3e4},
    },
    "pitch": {
        "library": "deep-water-flap",
        "drag": [
            {"mode": "pitch", "coefficient": 2, "area": 80, "z": z, "lever": 8 + z}
            for z in (-2, -6)
        ],
        "pto": {"damping": 4e7, "max_force": 8e6, "friction": 1e5, "stroke": 0.4, "end_stop": {}},
    },
}


@pytest.fixture(scope="module", params=DEVICES)
def entry(request):
    return DEVICES[request.param]


def solved(entry, seas=STORM, caps=(), **time_domain):
    return Simulator(entry, time_domain=time_domain).solver.solve(seas, caps)


def test_the_storm_reaches_every_limit_and_no_further(entry):
    found, pto = solved(entry), model(entry).pto
    assert found.saturation[0, 0] > 0.1
    assert found.end_stop_contact[0] > 0.01
    assert found.force_peak[0] == pto.max_force
    assert pto.stroke < found.stroke_peak[0] < 1.2 * pto.stroke


def test_the_energy_balance_closes_and_losses_are_not_power(entry):
    simulator = Simulator(entry)
    run, device = simulator.sea_state(STORM), simulator.solver.device
    velocity = run["velocity"].to_numpy()

    def on_modes(name):
        return (run[name].to_numpy() * velocity).sum(axis=1).mean()

    def along_pto(name):
        return float((run[name] * run["stroke_velocity"]).mean())

    losses = {
        "radiation": -on_modes("radiation_force"),
        "friction": along_pto("friction_force"),
        "end stops": along_pto("end_stop_force"),
        "mooring": (velocity @ device.linear_damping * velocity).sum(axis=1).mean(),
    }
    absorbed = solved(entry).power[0, 0]
    supplied = on_modes("excitation_force") + on_modes("drag_force")
    assert absorbed + sum(losses.values()) == pytest.approx(supplied, rel=0.01)
    assert losses["end stops"] > 0.02 * absorbed
    assert absorbed == pytest.approx(along_pto("pto_force"), rel=1e-5)


def test_halving_the_step_barely_moves_the_power(entry):
    seas = jonswap_seas(np.repeat([3.0, 6.0, 9.0], 3), np.tile([7.0, 10.0, 13.0], 3), 3.3)
    found = solved(entry, seas)
    for record, step in enumerate(found.time_step):
        finer = solved(entry, seas[[record]], max_step=step / 2)
        assert finer.time_step[0] <= step / 2 * 1.0001
        assert finer.power[0] == pytest.approx(found.power[record], rel=0.005)


@pytest.mark.slow
def test_single_precision_costs_nothing_that_matters(entry):
    assert solved(entry).power == pytest.approx(solved(entry, precision="float64").power, rel=1e-3)


def test_direct_convolution_and_plain_runge_kutta_agree_with_the_kernel(entry):
    simulator = Simulator(entry, time_domain={"repeat_period": 200})
    solver, caps = simulator.solver, [8e5]
    found = solver.solve(STORM, caps)
    steps = round(200 / found.time_step[0])
    for (stroke, force, speed), tolerance in (
        (plain.convolution(solver.device, STORM, 0, 200, 10_000, 100), 0.01),
        (
            plain.runge_kutta(
                solver.device, solver.integrator.radiation, STORM, 0, 200, steps, 100
            ),
            0.002,
        ),
    ):
        power = force * speed
        means = [power.mean(), np.minimum(power, caps[0]).mean()]
        assert found.power[0] == pytest.approx(means, rel=tolerance)
        assert found.stroke_rms[0] == pytest.approx(np.sqrt(np.mean(stroke**2)), rel=tolerance)
        at_cap = (np.abs(force) >= solver.device.pto.max_force) | (power > caps[0])
        assert found.saturation[0, 1] == pytest.approx(at_cap.mean(), abs=0.01)


def test_a_power_cap_clips_the_output_and_leaves_the_motion():
    free = Simulator(BUOY).jonswap(3.0, 8.0)
    pto = BUOY["pto"] | {"max_power": 1e5, "efficiency": 0.8}
    capped = Simulator(BUOY | {"pto": pto}).jonswap(3.0, 8.0)
    assert capped["stroke"].equals(free["stroke"])
    expected = np.minimum(0.8 * free["absorbed_power"].to_numpy(), 1e5)
    assert capped["power"].to_numpy() == pytest.approx(expected)
    assert 0.1 < (expected == 1e5).mean() < 0.9


def test_drag_acts_on_the_velocity_relative_to_the_water():
    """A light float follows long waves, so however large its drag, the water does not resist it."""
    drag = [{"mode": "heave", "coefficient": 50, "area": 78, "z": 0}]
    found = Simulator(BUOY | {"drag": drag, "pto": {"damping": 0}}).regular(3.0, 20.0)
    assert found["stroke"].to_numpy() == pytest.approx(found["elevation"].to_numpy(), abs=0.02)


def test_friction_takes_a_fixed_amplitude_from_each_swing():
    """Coulomb's oscillator: each half cycle starts 2F/k lower than it would have."""
    heavy = BUOY | {"mass": [2e7], "pto": {"damping": 0, "friction": 4e4, "slip_velocity": 1e-3}}
    free = Simulator(heavy | {"pto": {"damping": 0}}).decay(1.0, 25)["stroke"].min()
    held = Simulator(heavy).decay(1.0, 25)["stroke"].min()
    assert float(held - free) == pytest.approx(2 * 4e4 / model(heavy).stiffness[0, 0], rel=0.02)


def test_realisations_differ_and_are_averaged():
    entry = DEVICES["heave"]
    one, two = (solved(entry, realisations=count) for count in (1, 2))
    second = 2 * two.power[0, 0] - one.power[0, 0]
    assert two.power_spread[0] == pytest.approx(abs(second - one.power[0, 0]) / np.sqrt(2))
    assert 0 < two.power_spread[0] < 0.1 * one.power[0, 0]


@pytest.mark.parametrize(
    "pto", [{}, {"friction": 5e4}, {"max_force": 8e5}, {"max_force": 8e5, "stiffness": 3e5}]
)
def test_statistical_linearisation_follows_the_time_domain(pto):
    entry = {"library": "two-body-numwec", "pto": {"damping": 1.5e6, "end_stop": False} | pto}
    seas, caps = jonswap_seas([2.0, 4.0], [8.0, 10.0]), [3e5]
    device, exact = model(entry), solved(entry, seas, caps, realisations=16)
    found = FrequencySolver(device).solve(seas, caps)
    # A saturated PTO's motion is not Gaussian: see the manual's page on the solvers.
    capped = "max_force" in pto
    assert found.power == pytest.approx(exact.power, rel=0.12 if capped else 0.06)
    assert found.force_rms == pytest.approx(exact.force_rms, rel=0.08 if capped else 0.05)
    assert found.saturation == pytest.approx(exact.saturation, abs=0.08 if capped else 0.05)
    without = FrequencySolver(
        replace(device, drag=(), pto=replace(device.pto, friction=0, max_force=np.inf))
    )
    assert (
        np.abs(without.solve(seas).power - exact.power[:, :1])
        > np.abs(found.power - exact.power)[:, :1]
    )[1]


def test_a_long_step_cannot_bounce_off_the_end_stops_unnoticed():
    entry = {"library": "two-body-numwec", "pto": {"damping": 2e6, "max_force": 1e6}}
    seas = jonswap_seas(np.linspace(5.5, 7.5, 96), 10.0)
    fine, coarse = solved(entry, seas), solved(entry, seas, max_step=0.2)
    assert 0.2 < np.mean(fine.end_stop_contact > 0) < 1
    assert coarse.power == pytest.approx(fine.power, rel=0.002)
