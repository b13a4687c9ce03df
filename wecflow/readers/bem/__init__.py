"""Readers of boundary element (BEM) results. Each returns one `Hydrodynamics`."""

from collections.abc import Callable
from dataclasses import dataclass

from wecflow.conventions import DENSITY, GRAVITY
from wecflow.devices.hydrodynamics import Hydrodynamics
from wecflow.errors import InputError
from wecflow.readers.bem import bemio, capytaine, nemoh, wamit_numeric, wamit_out
from wecflow.readers.bem.coefficients import Request
from wecflow.readers.bem.locations import require
from wecflow.readers.files import redacted

__all__ = ["companion_files", "is_hydrodynamics", "read_hydrodynamics"]


@dataclass(frozen=True)
class Format:
    """How to recognise a format, list the files that it spans, and read them."""

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Request], Hydrodynamics]
    files: Callable[[str], list[str]] = lambda location: [location]
    is_dimensional: bool = True


FORMATS = (
    # First, because a folder's name can end like a file's.
    Format("NEMOH's Nemoh.cal or its folder", nemoh.recognises, nemoh.read, nemoh.files),
    Format("WAMIT's .out", wamit_out.recognises, wamit_out.read, is_dimensional=False),
    Format(
        "WAMIT's .1 and .3",
        wamit_numeric.recognises,
        wamit_numeric.read,
        wamit_numeric.files,
        is_dimensional=False,
    ),
    Format("Capytaine's .nc", capytaine.recognises, capytaine.read, capytaine.files),
    Format("BEMIO's .h5", bemio.recognises, bemio.read),
)


def read_hydrodynamics(
    location: str,
    *,
    density: float = DENSITY,
    gravity: float = GRAVITY,
    heading: float = 0.0,
    length_scale: float | None = None,
) -> Hydrodynamics:
    """The coefficients at a path or URL, for one heading in degrees, rescaled to ``density``.

    ``gravity`` and ``length_scale`` serve where the files state none. A file's own gravity is
    kept, because its wavelengths depend on it.
    """
    found = _format_of(location)
    if found.is_dimensional and length_scale not in (None, 1):
        raise InputError(
            f"{redacted(location)} needs no `length_scale`, which is the length that WAMIT's "
            "numbers are divided by. It does not resize a device. Remove it."
        )
    request = Request(density, gravity, heading, length_scale)
    return found.read(location, request).at_density(density)


def companion_files(location: str) -> list[str]:
    """Every file that reading ``location`` opens, itself included unless it is a folder."""
    return _format_of(location).files(location)


def is_hydrodynamics(location: str) -> bool:
    """Whether ``location`` holds BEM results. False if it cannot be opened."""
    try:
        _format_of(location)
    except InputError:
        return False
    return True


def _format_of(location: str) -> Format:
    require(location)
    for candidate in FORMATS:
        if candidate.recognises(location):
            return candidate
    raise InputError(
        f"{redacted(location)} does not hold hydrodynamic coefficients in a known format. "
        f"Name one of: {'; '.join(candidate.name for candidate in FORMATS)}."
    )
