"""Trends, calibration and extremes beside scipy, xsdba and pyextremes, one core."""

import logging
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
import xsdba
from pyextremes import EVA
from scipy import stats

from benchmarks.common import Figure, reference_data, timed
from tests.support import read_one
from wecflow.climate import extremes
from wecflow.climate.calibration import PROBABILITIES, Transfer, group_of
from wecflow.climate.profile_interval import profile_interval
from wecflow.climate.theil_sen import resampled_slopes
from wecflow.climate.trends import block_counts
from wecflow.waves.timeline import durations

RANDOM = np.random.default_rng(0)


def measure() -> Iterator[Figure]:
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        yield from _trend()
        yield from _calibration()
        yield from _return_values()
    yield from _coverage()


def _trend() -> Iterator[Figure]:
    block = np.repeat(np.arange(111), 3)
    x, y = block + np.tile(np.arange(3), 111) / 12, RANDOM.standard_normal(333)
    counts = block_counts(111, 1000, 0)[1:]
    ours, slopes = timed(lambda: resampled_slopes(x, y, block, counts), 20)
    drawn = [np.repeat(np.arange(333), row[block]) for row in counts]
    theirs, expected = timed(lambda: [stats.theilslopes(y[at], x[at]).slope for at in drawn], 1)
    yield Figure("Theil-Sen, 333 months, 1000 resamples", ours * 1e3, "ms")
    yield Figure("  speed over a loop of scipy's theilslopes", theirs / ours, "×", at_least=200)
    yield Figure(
        "  largest difference, over the slopes' spread",
        np.abs(slopes - expected).max() / np.std(expected),
        at_most=1e-5,
    )


def _calibration() -> Iterator[Figure]:
    time = pd.date_range("1900", "2011", freq="6h", inclusive="left")
    source = RANDOM.gamma(4, 0.6, (1, len(time))).astype(np.float32)
    common = time.year >= 1979
    reference = 1.1 * source[:, common] ** 1.05

    def by_wecflow() -> np.ndarray:
        group = group_of(time.to_numpy(), "season")
        return Transfer.fit(source[:, common], reference, group[common], 4).apply(source, group)[0]

    def series(values: np.ndarray, times: pd.DatetimeIndex) -> xr.DataArray:
        return xr.DataArray(values[0], {"time": times}, attrs={"units": "m"})

    whole, hist, ref = (
        series(source, time),
        series(source[:, common], time[common]),
        series(reference, time[common]),
    )

    def by_xsdba() -> np.ndarray:
        trained = xsdba.EmpiricalQuantileMapping.train(
            ref, hist, nquantiles=PROBABILITIES, kind="*", group="time.season"
        )
        return trained.adjust(whole, interp="nearest", extrapolation="constant").to_numpy()

    (ours, found), (theirs, expected) = timed(by_wecflow, 20), timed(by_xsdba)
    yield Figure("seasonal quantile matching, 111 years 6-hourly", ours * 1e3, "ms")
    yield Figure("  speed over xsdba", theirs / ours, "×", at_least=10)
    yield Figure("  mean difference", 100 * np.abs(found / expected - 1).mean(), "%", at_most=0.1)


def _return_values() -> Iterator[Figure]:
    runs = [read_one(reference_data() / f"series/ec_benchmark/{name}.txt") for name in ("A", "Ar")]
    series = pd.concat(pd.Series(run.parameters["hm0"][0], run.time) for run in runs).dropna()
    time, hm0, periods = series.index.to_numpy(), series.to_numpy(), [10, 20, 30]
    duration = durations(time)

    def by_wecflow() -> np.ndarray:
        peaks = extremes.peaks_over(time, duration, hm0, np.quantile(hm0, 0.995), 72)
        levels = extremes.return_levels(
            peaks, *extremes.fit_pareto(peaks.excess[None])[:2], periods
        )
        return np.vstack(
            [levels, extremes.bootstrap_interval(peaks, periods, 1000, 0.95, 0, "percentile")]
        )

    def by_pyextremes() -> np.ndarray:
        model = EVA(series.set_axis(series.index.as_unit("ns")))
        model.get_extremes("POT", threshold=series.quantile(0.995), r="72h")
        model.fit_model("MLE", "genpareto")
        # Its year counts the gaps too, so it gets one that holds a year of valid data.
        year = pd.Timedelta("365.25D") * (
            (time[-1] - time[0]) / np.timedelta64(1, "s") / duration.sum()
        )
        return np.array(model.get_return_value(periods, year, alpha=0.95, n_samples=1000))

    (ours, found), (theirs, expected) = timed(by_wecflow), timed(by_pyextremes, 1)
    difference = 100 * np.abs(found / expected - 1)
    yield Figure("return values of 44007, 1000 resamples", ours * 1e3, "ms")
    yield Figure(
        "  speed over pyextremes, which may use every core", theirs / ours, "×", at_least=50
    )
    yield Figure("  largest difference in a return value", difference[0].max(), "%", at_most=0.1)
    yield Figure(
        "  and in an interval's end, from other resamples", difference[1:].max(), "%", at_most=5
    )


def _coverage() -> Iterator[Figure]:
    cases = ((20, -0.1), (20, 0.1), (40, -0.1), (120, -0.3), (120, -0.1), (120, 0.1))
    for (count, shape), kind in product(cases, ("profile", "studentised", "percentile")):
        true, missed = stats.genpareto.isf(1 / (4 * 30), shape, 4.0, 1.2), []
        samples = stats.genpareto.rvs(shape, scale=1.2, size=(400, count), random_state=0)
        for excess in samples[extremes.fit_pareto(samples)[2]]:
            peaks = extremes.Peaks(4.0, np.arange(count), excess, count / 4)
            if kind == "profile":
                low, high = profile_interval(peaks, [30], 1000, 0.95, 0)[:, 0]
            else:
                low, high = extremes.bootstrap_interval(peaks, [30], 300, 0.95, 0, kind)[:, 0]
            missed.append([true < low, true > high])
        below, above = 100 * np.mean(missed, axis=0)
        name = f"{kind} 95%, {count} peaks, shape {shape}: {above:.1f}% above; holds"
        yield Figure(name, 100 - below - above, "%", at_least=90 if kind == "profile" else None)
