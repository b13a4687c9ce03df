"""Wave data in self-describing arrays: netCDF, GRIB and Zarr."""

from collections.abc import Iterator

from wecflow.readers.datasets import containers, cross_checks, parameters, spectra
from wecflow.readers.datasets.source import Source
from wecflow.readers.files import redacted
from wecflow.readers.options import ReadOptions
from wecflow.readers.records import Records


def read(location: str, options: ReadOptions) -> tuple[str, Iterator[Records]] | None:
    """The format's name and the records, or None if the file is none of these."""
    container = containers.recognise(location)
    return None if container is None else (container, _runs(location, container, options))


def _runs(location: str, container: str, options: ReadOptions) -> Iterator[Records]:
    with containers.opened(location, container) as dataset:
        source = Source(dataset, redacted(location), options)
        cross_checks.note_preliminary(source)
        density = spectra.find_density(source)
        yield from spectra.read(source, density) if density else parameters.read(source)
