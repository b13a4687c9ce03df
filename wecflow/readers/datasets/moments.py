"""The directions of a dataset's spectra, turned into where waves come from."""

from collections.abc import Callable, Mapping

import numpy as np

from wecflow.conventions import Floats
from wecflow.readers.datasets.source import Source, named
from wecflow.readers.further import is_towards
from wecflow.readers.text import folded
from wecflow.waves import directions

Polar = dict[str, Floats]


def _sizes_first(first: Floats, r1: Floats, second: Floats, r2: Floats) -> Polar:
    """NDBC's. Some files keep the archives' hundredths."""
    scale = 100 if ((r1 > 1.001) & (r1 <= 100)).mean() > 0.1 else 1
    return {"alpha1": first, "r1": r1 / scale, "alpha2": second, "r2": r2 / scale}


def _cosines_and_sines(a1: Floats, b1: Floats, a2: Floats, b2: Floats) -> Polar:
    """CDIP's, which are of the bearing that waves come from."""
    return directions.to_polar(np.stack([a1 + 1j * b1, a2 + 1j * b2], axis=-1))


def _spreads(first: Floats, spread: Floats, second: Floats, second_spread: Floats) -> Polar:
    """WAVEWATCH III's, whose second spread is √((1 - r2)/2)."""
    r1, r2 = 1 - np.radians(spread) ** 2 / 2, 1 - 2 * np.radians(second_spread) ** 2
    return {"alpha1": first, "r1": r1, "alpha2": second, "r2": np.maximum(r2, 0)}


_LAYOUTS: Mapping[str, Callable[..., Polar]] = {
    "meanwavedir wavespectrumr1 principalwavedir wavespectrumr2": _sizes_first,
    "alpha1 r1 alpha2 r2": _sizes_first,
    "wavea1value waveb1value wavea2value waveb2value": _cosines_and_sines,
    "th1m sth1m th2m sth2m": _spreads,
}


def by_band(source: Source, density: str) -> tuple[list[str], Callable[..., Polar]] | None:
    """The four variables that give each band's direction, and how to make `POLAR` of them."""
    alike = [
        key for key in source.variables if source.dimensions(key) == source.dimensions(density)
    ]
    for names, convert in _LAYOUTS.items():
        if all(keys := [named(alike, [name]) for name in names.split()]):
            source.assume(f"Directions are {', '.join(map(str, keys))}: where waves come from.")
            return [str(key) for key in keys], convert
    return None


def goes_towards(source: Source, key: str) -> bool:
    """Whether a variable is where waves go. If it does not say, it is where they come from."""
    words = [source.attribute(key, name) for name in ("standard_name", "long_name", "units")]
    # WAVEWATCH III's spectra are of where waves go, even in files that leave it unsaid.
    is_ww3 = (
        key == "direction" and "efth" in map(folded, source.variables) and "dpt" in source.variables
    )
    towards = is_towards(*words) or (is_ww3 and "from" not in " ".join(words))
    source.assume(
        f"'{key}' is where waves {'go' if towards else 'come from'}, clockwise from north."
    )
    return towards
