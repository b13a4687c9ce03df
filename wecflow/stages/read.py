"""The read stage: parse each input file once, into runs of records that ingest can slice."""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import zarr

from wecflow.campaign.fingerprint import fingerprint
from wecflow.campaign.names import path_name
from wecflow.errors import InputError, StoreError
from wecflow.readers import files, run_index
from wecflow.readers.options import ReadOptions
from wecflow.readers.records import Records
from wecflow.readers.run_index import RunIndex
from wecflow.readers.waves import read_waves
from wecflow.runtime.executors import Executor
from wecflow.runtime.layout import COMPRESSION
from wecflow.runtime.store import Store
from wecflow.runtime.units import Job, Unit

VERSION = 2
_CHECKSUMS = "work/checksums.json"
_SITES_PER_CHUNK = 32


@dataclass(frozen=True)
class InputFile:
    location: str
    sha256: str
    token: str | None


def identify(store: Store, executor: Executor, locations: Sequence[str]) -> dict[str, InputFile]:
    """Each file's checksum. Workers compute those of the files that have changed."""
    tokens = {location: files.version_token(location) for location in locations}
    keys = {location: fingerprint(location, token) for location, token in tokens.items()}
    known = store.read_json(_CHECKSUMS) or {}
    sums = {at: known[key] for at, key in keys.items() if key in known and tokens[at]}
    changed = [location for location in tokens if location not in sums]
    sums |= dict(zip(changed, executor.map(files.checksum, changed), strict=True))
    if changed:
        store.write_json(_CHECKSUMS, {keys[at]: value for at, value in sums.items()})
    return {at: InputFile(at, sums[at], token) for at, token in tokens.items()}


def job(site: str, inputs: Sequence[InputFile], options: ReadOptions) -> Job:
    output = f"work/read/{path_name(site)}"
    units = {}
    for file in inputs:
        name = files.redacted(file.location).rpartition("/")[2]
        mark = fingerprint(VERSION, site, name, file.sha256, options)
        compute = partial(_read_file, file, options, f"{output}/{mark}")
        units[mark] = Unit(f"{site}, {name}", mark, compute)
    return Job("read", output, list(units.values()))


def load_runs(store: Store, of: Job) -> dict[str, RunIndex]:
    """The index of each run that the job's units wrote, by the path of the run's array."""
    folders = [f"{of.output}/{unit.fingerprint}" for unit in of.units]
    return {
        f"{folder}/{number}": run
        for folder in folders
        for number, run in enumerate(_indices(store, f"{folder}/index.npz"))
    }


def unit_of(run_path: str) -> str:
    """The fingerprint of the unit that wrote a run's array."""
    return run_path.rpartition("/")[0].rpartition("/")[2]


def index_file(location: str, options: ReadOptions) -> Iterator[tuple[Records, RunIndex]]:
    for records in read_waves(location, options)[1]:
        keep_quality = bool(options.selection.points)
        yield records, run_index.index_of(records, files.redacted(location), keep_quality)


def _indices(store: Store, path: str) -> Sequence[RunIndex]:
    try:
        return run_index.from_bytes(store.read_bytes(path))
    except (FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile) as error:
        raise StoreError(f"{store}/{path} is damaged. Run again with --verify.") from error


def _read_file(file: InputFile, options: ReadOptions, folder: str, store: Store) -> None:
    runs = []
    for number, (records, index) in enumerate(index_file(file.location, options)):
        values = run_index.stacked(records)
        zarr.create_array(
            store.zarr_store(f"{folder}/{number}"),
            data=values,
            chunks=(len(values), min(values.shape[1], _SITES_PER_CHUNK), values.shape[2]),
            compressors=COMPRESSION,
            fill_value=np.nan,
            overwrite=True,
        )
        runs.append(index)
    if files.version_token(file.location) != file.token:
        raise InputError(f"{files.redacted(file.location)} changed while it was read. Run again.")
    store.write_bytes(f"{folder}/index.npz", run_index.to_bytes(runs))
