import numpy as np
import pytest
from scipy.optimize import brentq

from wecflow.waves import directions, shoaling
from wecflow.waves.bands import Bands
from wecflow.waves.parameters import energy_flux, moment, spectral_parameters
from wecflow.waves.shapes import STANDARD_BANDS, jonswap

DEGREES = np.arange(720) / 2


def two_seas():
    density = np.exp(8 * np.cos(np.radians(DEGREES - 40))) + np.exp(
        4 + 4 * np.cos(np.radians(DEGREES - 170))
    )
    return directions.of_spectra(density, DEGREES, 1.0)


def test_the_spreading_has_the_moments_it_was_given():
    shares = directions.spreading(two_seas(), 720)
    assert directions.of_spectra(shares, DEGREES, 1.0) == pytest.approx(two_seas(), abs=1e-5)


def test_moments_that_no_sea_has_still_give_a_spreading():
    shares = directions.spreading(np.array([[1.2, -1], [1, 1], [0, 0], [0.9j, 0.9]]), 72)
    assert (shares >= 0).all()
    assert shares.sum(axis=1) == pytest.approx(1, abs=1e-5)


def test_a_mean_by_series_is_the_mean_over_the_spreading():
    values = np.exp(np.cos(np.radians(DEGREES - 100)) + np.sin(np.radians(2 * DEGREES)))
    series, moments = directions.series_of(values)[None], two_seas()[None, None]
    shares = directions.spreading(two_seas(), 720)
    assert directions.expected(moments, np.zeros(1, int), series).item() == pytest.approx(
        shares @ values, 1e-5
    )
    terms = directions.summed(moments, np.ones((1, 1)), series, np.zeros(1, int))
    assert directions.turned(terms, np.array([30.0])).item() == pytest.approx(
        np.roll(shares, 60) @ values, 1e-5
    )


def test_a_spread_gives_the_moments_of_a_cosine_power():
    density = np.abs(np.cos(np.radians(DEGREES - 250) / 2)) ** 20
    spread = np.degrees(np.sqrt(2 / 11))
    assert directions.from_spread(np.array(250.0), spread) == pytest.approx(
        directions.of_spectra(density, DEGREES, 1.0)
    )


def speeds(period, depth):
    omega = 2 * np.pi / period
    k = brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 1e-4, 10)
    return omega / k, omega / k / 2 * (1 + 2 * k * depth / np.sinh(2 * k * depth))


@pytest.mark.parametrize("angle", [0.0, 25.0, -60.0])
def test_a_long_crested_wave_follows_snells_law_and_keeps_its_shoreward_flux(angle):
    band = Bands.from_widths(np.array([0.1]), 0.001)
    moments = directions.from_spread(np.array([[angle]]), 0.0)
    density, after = shoaling.shoaled(np.ones((1, 1)), moments, band, (80, 9))
    (phase, group), (near_phase, near_group) = speeds(10, 80), speeds(10, 9)
    turned = np.arcsin(np.sin(np.radians(angle)) * near_phase / phase)
    assert np.angle(after[0, 0, 0]) == pytest.approx(turned, abs=1e-3)
    assert density.item() * near_group * np.cos(turned) == pytest.approx(
        group * np.cos(np.radians(angle)), rel=3e-3
    )


def test_a_spread_sea_keeps_the_flux_that_heads_for_the_shore():
    bands, moments = STANDARD_BANDS, np.broadcast_to(two_seas(), (1, 160, 2))
    density = jonswap(bands, [2.0], [9.0], "te", 1.0)
    near, after = shoaling.shoaled(density, moments, bands, (np.inf, 13))
    shoreward = directions.spreading(two_seas(), 720) @ np.maximum(np.cos(np.radians(DEGREES)), 0)
    assert energy_flux(near * after[..., 0].real, bands, 13) == pytest.approx(
        shoreward * energy_flux(density, bands), rel=1e-3
    )


@pytest.mark.parametrize(("angle", "spread"), [(0, 30), (-50, 20), (75, 45)])
def test_the_table_for_parameters_agrees_with_shoaling_the_spectrum(angle, spread):
    bands, te = STANDARD_BANDS, np.array([9.3])
    moments = directions.from_spread(np.full((1, 160), float(angle)), spread)
    density = jonswap(bands, [2.0], te, "te", 1.0)
    near, after = shoaling.shoaled(density, moments, bands, (np.inf, 13))
    gains, first = shoaling.shoaled_system(te, np.array([angle]), np.array([spread]), (np.inf, 13))
    found = spectral_parameters(near, bands)
    assert 2 * np.sqrt(gains["m0"]) == pytest.approx(found["hm0"], rel=3e-3)
    assert te * gains["te"] == pytest.approx(found["te"], rel=3e-3)
    flux = energy_flux(near, bands, 13)
    assert gains["flux"] * energy_flux(density, bands) == pytest.approx(flux, rel=5e-3)
    assert first.imag == pytest.approx(
        moment(near * after[..., 0].imag, bands, 0) / moment(near, bands, 0), abs=3e-3
    )
