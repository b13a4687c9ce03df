import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.support import measured_seas
from wecflow import Simulator
from wecflow.energy import surrogate
from wecflow.energy.sampling import Strata, estimate_mean
from wecflow.solvers.frequency import FrequencySolver

POINTS = np.random.default_rng(0).uniform([0.5, 5], [6, 14], (800, 2))


def test_each_maxdiss_choice_is_the_farthest_from_those_before():
    selection = surrogate.select(POINTS, np.ones(800), 40)
    scaled = POINTS / np.ptp(POINTS, axis=0)
    for count in range(1, 40):
        nearest = cdist(scaled, scaled[selection.records[:count]]).min(axis=1)
        assert selection.records[count] == nearest.argmax()
    assert selection.weights.sum() == 800


def test_a_power_that_cuts_out_is_recovered_and_never_negative():
    power = POINTS[:, 0] ** 2 * np.maximum(np.sin(POINTS[:, 1] / 2), 0)
    selection = surrogate.select(POINTS, np.ones(800), 200)
    found = surrogate.reconstruct(
        selection.points, power[selection.records], selection.spans, POINTS
    )
    assert found.min() == 0
    assert np.abs(found - power).mean() < 0.03 * power.mean()
    assert surrogate.cross_validate(selection, power[selection.records])["cv_r2"] > 0.99
    noise = np.random.default_rng(1).uniform(0, 1, 200)
    assert surrogate.cross_validate(selection, noise)["cv_r2"] < 0.1


@pytest.mark.parametrize("points", [np.tile([[2.0, 8.0]], (9, 1)), np.linspace([1, 5], [3, 9], 9)])
def test_records_that_repeat_or_lie_on_a_line_still_work(points):
    selection = surrogate.select(points, np.ones(9), 500)
    power = points[:, 0] ** 3
    found = surrogate.reconstruct(
        selection.points, power[selection.records], selection.spans, points
    )
    assert found == pytest.approx(power)


@pytest.mark.slow
def test_sampling_a_real_year_of_a_force_capped_device(reference_data):
    seas = measured_seas(reference_data, 2007)
    solver = Simulator({"library": "two-body-numwec", "pto": {"max_force": 1e6}}).solver
    exact = solver.solve(seas).power[:, 0]
    cheap, weight = FrequencySolver(solver.device).solve(seas).power[:, 0], np.ones(len(seas))
    assert abs(cheap.mean() / exact.mean() - 1) > 0.02

    found = [
        estimate_mean(
            cheap,
            exact.take,
            weight,
            Strata.draw(cheap, weight, np.random.default_rng(seed)),
            0.005,
        )
        for seed in range(200)
    ]
    errors = np.array([one.mean - exact.mean() for one in found])
    half_widths = np.array([one.half_width for one in found])
    assert max(one.runs for one in found) <= 1500
    assert (half_widths <= 0.005 * (exact.mean() + errors)).all()
    assert 0.9 <= np.mean(np.abs(errors) <= half_widths) < 1
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(200)


def test_a_useless_cheap_model_costs_runs_and_not_accuracy():
    random = np.random.default_rng(0)
    cheap, exact, weight = random.uniform(1, 3, (3, 600))
    asked = []

    def costly(records):
        asked.extend(records)
        return exact[records]

    found = estimate_mean(cheap, costly, weight, Strata.draw(cheap, weight, random), 1e-6)
    assert (found.mean, found.half_width) == (pytest.approx(np.average(exact, weights=weight)), 0)
    assert sorted(asked) == list(range(600))
