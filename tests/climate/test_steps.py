import numpy as np
import pytest
from scipy.signal import lfilter

from wecflow.climate.trends import seasonal_trends

SERIES = 300


def flagged(years, signal, memory=0.3):
    """Synthetic monthly anomalies of unit spread, each remembering part of the last."""
    noise = np.random.default_rng(years).standard_normal((SERIES, 12 * years))
    monthly = 10 + lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise) + signal
    return seasonal_trends(
        monthly.reshape(SERIES, years, 12), 100, seasons=["all"], first_year=1900
    )


@pytest.mark.parametrize(("years", "first"), [(40, 20), (40, 8), (60, 45)])
def test_a_step_of_one_monthly_deviation_is_flagged_with_its_year_and_size(years, first):
    rows = flagged(years, np.arange(12 * years) >= 12 * first)
    assert rows["step_explains"].mean() >= 0.8
    assert rows["step_year"].median() == 1900 + first
    assert rows["step"].median() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rise", [0, 0.5, 1, 3])
def test_a_pure_trend_is_seldom_flagged(rise):
    assert flagged(40, np.linspace(0, rise, 480))["step_explains"].mean() <= 0.1
