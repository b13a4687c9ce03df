"""WAMIT's numeric output: ``.1`` (radiation), ``.3`` or ``.2`` (excitation) and ``.hst``."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wecflow.devices.hydrodynamics import Hydrodynamics
from wecflow.errors import InputError
from wecflow.notes import as_warning
from wecflow.readers.bem.coefficients import Request
from wecflow.readers.bem.evidence import Wavenumbers
from wecflow.readers.bem.fortran import CUT_SHORT, Listing, is_row
from wecflow.readers.bem.locations import file_name, find, parent, suffix, with_suffix
from wecflow.readers.bem.wamit import Header, Pair, Period, dimensional, read_header
from wecflow.readers.files import redacted

_AXIS_SWITCH = re.compile(r"\s*IPEROUT\s*=\s*(\d)", re.IGNORECASE)
_PERIOD, _FREQUENCY, _WAVENUMBER = 1, 2, 3
_AXES = {_PERIOD: "period in s", _FREQUENCY: "frequency in rad/s", _WAVENUMBER: "deep-water kL"}


def recognises(location: str) -> bool:
    if suffix(location) not in (".1", ".2", ".3", ".hst"):
        return False
    rows = filter(is_row, Listing.read(location).lines)
    return len(next(rows, "").split()) in (3, 4, 5, 7)


def files(location: str) -> list[str]:
    return list(_parts(location).values())


def read(location: str, request: Request) -> Hydrodynamics:
    parts = {role: Listing.read(part) for role, part in _parts(location).items()}
    header = _header(parts)
    periods = _radiation(parts["radiation"], parts["excitation"].name)
    _add_excitation(periods, parts["excitation"], parts["radiation"].name)
    found, name = Wavenumbers.of(periods), redacted(location)
    length = header.length_scale or request.length_scale or 1.0
    gravity, notes = header.gravity or request.gravity, []
    if (axis := _stated_axis(parts)) is None:
        axis = _evident_axis(found)
        notes.append(f"With no .cfg beside them, the first column is taken as {_AXES[axis]}.")
    omega = partial(_omega, axis, length / gravity)
    if axis != _PERIOD:
        periods = {2 * math.pi / omega(value): period for value, period in periods.items()}
    stiffness = _restoring(parts[".hst"], periods) if ".hst" in parts else None
    result = dimensional(periods, stiffness, header, request, name)
    _check_axis(result, name)
    if found and header.length_scale is None:
        notes += _doubts(found.length(omega(found.column), gravity), length, axis)
    return replace(result, assumptions=(*result.assumptions, *notes))


def _parts(location: str) -> dict[str, str]:
    def beside(wanted: str) -> str | None:
        return location if suffix(location) == wanted else with_suffix(location, wanted)

    radiation = beside(".1")
    excitation = location if suffix(location) == ".2" else beside(".3") or beside(".2")
    if radiation is None or excitation is None:
        missing = file_name(location).rpartition(".")[0] + (".3" if radiation else ".1")
        raise InputError(
            f"{redacted(location)} needs {missing} beside it. Copy it there, or name the .out file."
        )
    optional = {wanted: beside(wanted) for wanted in (".hst", ".mmx", ".out", ".cfg")}
    optional["config"] = find(parent(location), "config.wam")
    found = {role: part for role, part in optional.items() if part}
    return {"radiation": radiation, "excitation": excitation, **found}


def _header(parts: dict[str, Listing]) -> Header:
    """Only the ``.out`` has the depth and the bodies' names; the ``.mmx`` has the rest."""
    headers = (read_header(parts[role]) for role in (".out", ".mmx") if role in parts)
    return next((header for header in headers if header.length_scale), Header())


def _stated_axis(parts: dict[str, Listing]) -> int | None:
    """A run's own .cfg comes before its folder's config.wam."""
    for configuration in (parts[role] for role in (".cfg", "config") if role in parts):
        for index, line in enumerate(configuration.lines):
            if match := _AXIS_SWITCH.match(line):
                if int(match[1]) not in _AXES:
                    raise configuration.error(
                        index, "the numeric files list wavenumbers at a depth. Name the .out file."
                    )
                return int(match[1])
    return _PERIOD if ".cfg" in parts else None


def _evident_axis(found: Wavenumbers | None) -> int:
    """HAMS writes these files with any of the axes, and no .cfg."""
    if found and found.vary_as(2):
        return _FREQUENCY
    if found and np.allclose(np.median(found.kl / found.column), 1, 0.15) and found.vary_as(1):
        return _WAVENUMBER
    return _PERIOD


def _omega(axis: int, length_over_gravity: float, values: Any) -> Any:
    if axis == _WAVENUMBER:
        return np.sqrt(values / length_over_gravity)
    return values if axis == _FREQUENCY else 2 * np.pi / values


def _doubts(found: float, length: float, axis: int) -> list[str]:
    if abs(math.log(found / length)) < math.log(1.3):
        return []
    text = (
        f"The damping and the forces suggest a length scale of {found:.2g} m, where {length:g} m "
        f"is used, and masses go as its cube. Shallow water or a long body can do that. If not, "
        f"set `length_scale`; or, if the first column is not {_AXES[axis]}, put a .cfg beside the "
        "files with IPEROUT = 1 (s), 2 (rad/s) or 3 (wavenumber in deep water)."
    )
    return [as_warning(text)]


def _check_axis(run: Hydrodynamics, name: str) -> None:
    """The heave force equals the heave stiffness in long waves, and never in short ones."""
    for index, mode in enumerate(run.modes):
        if mode.motion == "heave" and run.hydrostatic_stiffness is not None:
            stiffness = run.hydrostatic_stiffness[index, index]
            longest, shortest = abs(run.excitation[[0, -1], index])
            if longest < 0.5 * stiffness and abs(shortest - stiffness) < 0.1 * stiffness:
                raise InputError(
                    f"{name}: the first column seems to be frequency where period is expected, or "
                    "the reverse. Put the run's .cfg beside it, with IPEROUT = 2 for rad/s."
                )


def _rows(listing: Listing, lengths: list[int], meaning: str) -> Iterator[tuple[int, list[float]]]:
    """Every line of numbers. Only the lines before the first may be titles."""
    started = False
    for index, line in enumerate(listing.lines):
        started = started or is_row(line)
        if started and line.strip():
            yield index, listing.row(index, lengths, meaning)
    if not started:
        raise InputError(f"{listing.name} has no rows of {meaning}. {CUT_SHORT}")


def _mode_numbers(listing: Listing, index: int, *values: float) -> list[int]:
    if not all(value.is_integer() and value > 0 for value in values):
        raise listing.error(index, "a mode number is not a whole number from 1. Check the columns.")
    return [int(value) for value in values]


def _radiation(listing: Listing, excitation_name: str) -> dict[float, Period]:
    periods: dict[float, Period] = {}
    meaning = "period, I, J, A(I,J) and B(I,J)"
    for index, row in _rows(listing, [4, 5], meaning):
        if row[0] <= 0 or math.isinf(row[0]):
            continue
        seconds, *pair, added_mass, damping = (
            row if len(row) == 5 else listing.row(index, [5], meaning)
        )
        i, j = _mode_numbers(listing, index, *pair)
        if seconds not in periods:
            periods[seconds] = Period(
                f"{listing.name}, line {index + 1}", f"{excitation_name}, period {seconds:g}"
            )
        if (i, j) in periods[seconds].radiation:
            raise listing.error(index, "this entry is repeated. Keep one run in a file.")
        periods[seconds].radiation[i, j] = added_mass, damping
    return periods


def _add_excitation(periods: dict[float, Period], listing: Listing, radiation_name: str) -> None:
    meaning = "period, heading, mode, modulus, phase, real part and imaginary part"
    for index, (seconds, heading, mode, _, _, real, imaginary) in _rows(listing, [7], meaning):
        if seconds <= 0 or math.isinf(seconds):
            continue
        # Other programs that write this format round the two files' periods differently.
        near = (key for key in periods if math.isclose(key, seconds, rel_tol=1e-5))
        key = seconds if seconds in periods else next(near, None)
        if key is None:
            raise listing.error(
                index,
                f"period {seconds:g} is not in {radiation_name}, which is cut short or from "
                "another run. Copy both files again.",
            )
        (number,) = _mode_numbers(listing, index, mode)
        forces = periods[key].excitation.setdefault(heading, {})
        if number in forces:
            raise listing.error(index, "this entry is repeated. Keep one run in a file.")
        forces[number] = complex(real, imaginary)


def _restoring(listing: Listing, periods: dict[float, Period]) -> dict[Pair, float]:
    entries: dict[Pair, float] = {}
    for index, (*pair, value) in _rows(listing, [3], "I, J and C(I,J)"):
        i, j = _mode_numbers(listing, index, *pair)
        if not math.isfinite(value):
            raise listing.error(index, "the coefficient is not a number. Check the run's mesh.")
        entries[i, j] = value
    last = max((i for period in periods.values() for i, j in period.radiation if i == j), default=1)
    if (last, last) not in entries:
        raise listing.error(index, f"the file ends before C({last},{last}). {CUT_SHORT}")
    return entries
