import numpy as np
import pytest

from wecflow.waves.timeline import durations


def hours_for(hours):
    time = np.datetime64("2001-01-01") + np.round(np.array(hours) * 60).astype("timedelta64[m]")
    return (durations(time) / 3600).tolist()


def test_a_change_of_step_is_followed_both_ways():
    hours = [*range(0, 30, 3), *range(30, 40), *range(40, 70, 6)]
    assert hours_for(hours) == [3] * 10 + [1] * 10 + [6] * 5


@pytest.mark.parametrize(
    "hours",
    [
        [*range(10), *range(500, 510)],
        [*range(10), 200, 400, *range(900, 910)],
        [0, 700, *range(1000, 1010)],
        [*range(6), 7, 12, 14, 21, 22, 30, *range(40, 46)],
        [0, 1, 900, 901],
    ],
)
def test_no_record_is_stretched_across_a_gap(hours):
    assert hours_for(hours) == [1] * len(hours)


def test_stamps_that_wander_still_tile_the_time():
    hours = [0, 1, 2.1, 3, 3.9, 5, 6, 7, 8]
    assert sum(hours_for(hours)) == pytest.approx(9)


def test_scattered_gaps_that_look_like_a_longer_step_stay_gaps():
    hours = [*range(20), 21, 23, 25, 27, *range(29, 50)]
    assert hours_for(hours) == [1] * len(hours)


def test_two_rows_an_hour_cover_the_hour():
    hours = np.add.outer(np.arange(50), [0, 1 / 6]).ravel()
    assert sum(hours_for(hours)) == pytest.approx(50, abs=0.7)
