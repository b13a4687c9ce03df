import numpy as np
import pytest
from scipy.special import gamma

from wecflow.waves import partitions, reconstruction
from wecflow.waves.bands import Bands
from wecflow.waves.borrowed import ShapeLibrary
from wecflow.waves.shapes import STANDARD_BANDS, jonswap
from wecflow.waves.wallops import matching, wallops

FINE = Bands.from_edges(np.geomspace(0.01, 60, 1500))


def measured(density, bands):
    m = {n: density @ (bands.width * bands.centre**n) for n in range(-2, 3)}
    return {
        "hm0": 4 * np.sqrt(m[0]),
        "te": m[-1] / m[0],
        "tm01": m[0] / m[1],
        "tz": np.sqrt(m[0] / m[2]),
        "tp": 1 / bands.centre[density.argmax(axis=1)],
        "epsilon_0": np.sqrt(m[0] * m[-2] / m[-1] ** 2 - 1),
        "nu": np.sqrt(m[0] * m[2] / m[1] ** 2 - 1),
    }


def two_peaked(bands, count=300, seed=0, cutoff=np.inf):
    swell, period, wind = (
        np.random.default_rng(seed).uniform([1, 9, 0.3], [4, 15, 1.6], (count, 3)).T
    )
    parts = jonswap(bands, swell, period, "tp", 3), jonswap(bands, wind, 3 + 2 * wind, "tp", 2)
    return sum(parts) * (bands.centre < cutoff)


def test_the_periods_of_a_pierson_moskowitz_sea_give_it_back():
    te, tz = 10 * gamma(1.25) / 1.25**0.25, 10 * (1.25 * np.pi) ** -0.25
    place = matching("te", "tz", (np.array([te]), np.array([tz])), np.inf)
    assert np.exp(place).ravel() == pytest.approx([0.1, 5], rel=4e-3)
    exact = jonswap(FINE, 4.0, 10.0, "tp", 1.0)
    assert wallops(FINE, place, np.inf)[0] == pytest.approx(exact, abs=0.01 * exact.max())


@pytest.mark.parametrize("cutoff", [0.4, 0.5, np.inf])
@pytest.mark.parametrize("rule", [at for at in reconstruction.RULES if len(at) == 2], ids="+".join)
def test_every_mean_period_and_bandwidth_is_matched(rule, cutoff):
    sea = measured(two_peaked(FINE, cutoff=cutoff), FINE)
    given = {name: sea[name] for name in ("hm0", *rule)}
    found = measured(reconstruction.reconstructed(FINE, given, cutoff), FINE)
    for name in given.keys() - {"tp"}:
        assert found[name] == pytest.approx(given[name], rel=0.01), name


def test_a_third_period_puts_the_peak_in_its_place_and_keeps_the_other_two():
    sea = measured(two_peaked(FINE, cutoff=0.5), FINE)
    with_tp, without = (
        measured(reconstruction.reconstructed(FINE, {at: sea[at] for at in names}, 0.5), FINE)
        for names in (["hm0", "te", "tz", "tp"], ["hm0", "te", "tz"])
    )
    for name in ("hm0", "te", "tz"):
        assert with_tp[name] == pytest.approx(sea[name], rel=0.004)
    misses = [np.abs(at["tp"] / sea["tp"] - 1).mean() for at in (with_tp, without)]
    assert misses[0] < 0.02 < misses[1]


def test_each_record_is_made_from_what_it_has():
    nan = np.nan
    sea = {"hm0": [2.0, 2, 2, 2], "te": [9, 9, nan, nan], "tz": [7, nan, nan, nan]}
    sea = {name: np.array(at) for name, at in (sea | {"tp": [nan, nan, 11, nan]}).items()}
    together = reconstruction.reconstructed(STANDARD_BANDS, sea, 0.5)
    for row, names in enumerate([("te", "tz"), ("te",), ("tp",)]):
        alone = {name: sea[name][[row]] for name in ("hm0", *names)}
        assert together[row] == pytest.approx(
            reconstruction.reconstructed(STANDARD_BANDS, alone, 0.5)[0]
        )
    assert np.isnan(together[3]).all()


def test_a_tank_sea_is_not_cut_off_like_a_buoys():
    sea = {"hm0": np.array([0.05]), "te": np.array([1.0]), "tz": np.array([0.85])}
    found = measured(reconstruction.reconstructed(FINE, sea, 0.5), FINE)
    assert [found[name][0] for name in sea] == pytest.approx([0.05, 1.0, 0.85], rel=0.005)


def test_the_moments_of_the_parts_add():
    sea = {"hm0": [5.0, 3, 5], "hm0_swell": [4.0, np.nan, 1], "te_swell": [12.0, np.nan, 12]}
    sea |= {"hm0_wind_sea": [3.0, 3, 1], "te_wind_sea": [6.0, 6, 6]}
    te, _ = partitions.combined_periods({name: np.array(at) for name, at in sea.items()}, True)
    assert te == pytest.approx([(16 * 12 + 9 * 6) / 25, 6, np.nan], nan_ok=True)


def test_a_borrowed_spectrum_keeps_the_records_height_and_period_and_the_lenders_shape():
    lent = two_peaked(FINE, 1, cutoff=0.5)
    its = measured(lent, FINE)
    library = ShapeLibrary(lent, FINE, 0.5)
    sea = {"hm0": np.array([3.0]), "te": 1.2 * its["te"]}
    found = measured(library.spectra(FINE, sea), FINE)
    assert [*found["hm0"], *found["te"]] == pytest.approx([3, *sea["te"]], rel=1e-3)
    assert found["nu"] == pytest.approx(its["nu"], rel=1e-3)
    assert library.period("tz", sea) == pytest.approx(1.2 * its["tz"], rel=1e-3)


def test_a_buoys_spectra_get_a_tail_before_they_are_matched_to_a_models_periods():
    whole = jonswap(FINE, [2.0], [6.0], "tp", 1.0)
    kept = FINE.upper < 0.5
    bands = Bands(FINE.lower[kept], FINE.centre[kept], FINE.upper[kept])
    sea = measured(whole, FINE)
    found = ShapeLibrary(whole[:, kept], bands, np.inf).period(
        "tz", {at: sea[at] for at in ("hm0", "te")}
    )
    assert found == pytest.approx(sea["tz"], rel=0.004)
    assert measured(whole[:, kept], bands)["tz"] > 1.05 * sea["tz"]
