"""Reading wave data in whichever known format it is."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from wecflow.errors import InputError
from wecflow.readers import datasets, ndbc
from wecflow.readers.files import redacted
from wecflow.readers.options import ReadOptions, Selection
from wecflow.readers.records import Records, with_calms
from wecflow.readers.tables import containers, ndbc_realtime, recognition
from wecflow.readers.tables.sheet import Sheet, split_text

_TEXT_FORMATS = {"NDBC real-time spectra": ndbc_realtime, "NDBC spectral archive": ndbc}


def read_waves(location: str, options: ReadOptions) -> tuple[str, Iterator[Records]]:
    """The name of the file's format, and its records in the chosen period, a run at a time."""
    format_name, runs = datasets.read(location, options) or _read_table(location, options)
    if options.zeros == "calm":
        runs = map(with_calms, runs)
    chosen = (_within(run, options.selection) for run in runs)
    return format_name, (run for run in chosen if len(run.time))


def _read_table(location: str, options: ReadOptions) -> tuple[str, Iterator[Records]]:
    """A zip archive's files are read as if each were named in turn."""
    parts = [
        _read_document(name, content, options)
        for name, content in containers.documents(location, options.layout)
    ]
    runs = chain.from_iterable(runs for _, runs in parts)
    return parts[0][0], (_selectable(run, location, options.selection) for run in runs)


def _selectable(run: Records, location: str, selection: Selection) -> Records:
    """A table is read whole, so a selection that cannot act on it is refused."""
    if selection.box:
        problem = "is a table, from which a `box` cannot choose. Take it out, or use `points`"
    elif run.shares is not None and (selection.start or selection.end):
        problem = "is an occurrence table, which has no times. Take out `start` and `end`"
    else:
        return run
    raise InputError(f"{redacted(location)} {problem}.")


def _read_document(
    name: str, content: str | list[Sheet], options: ReadOptions
) -> tuple[str, Iterator[Records]]:
    if not isinstance(content, str):
        return recognition.read(content, options)
    for format_name, reader in _TEXT_FORMATS.items():
        if reader.recognises(content):
            return format_name, reader.read(content, name, options)
    return recognition.read([split_text(content, name)], options)


def _within(run: Records, selection: Selection) -> Records:
    kept = np.ones(len(run.time), dtype=bool)
    if selection.start:
        kept &= run.time >= np.datetime64(selection.start)
    if selection.end:
        kept &= run.time < np.datetime64(selection.end)
    if kept.all():
        return run
    return replace(
        run,
        time=run.time[kept],
        quality=run.quality[:, kept],
        parameters={name: values[:, kept] for name, values in run.parameters.items()},
        spectra=None if run.spectra is None else run.spectra[:, kept],
        polar={name: values[:, kept] for name, values in run.polar.items()},
        is_modelled=None if run.is_modelled is None else run.is_modelled[kept],
    )
