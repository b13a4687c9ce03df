"""From a path, URL or glob to the files that it names, opened."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import fsspec

from wecflow.errors import InputError, UnreachableError
from wecflow.readers.credentials import scrubbed, without_user
from wecflow.readers.files.remote import is_remote_failure

_URL = re.compile(r"^[A-Za-z][A-Za-z0-9+.-]+(://|::)")
_LITTER = re.compile(r"~\$.*|.*~|thumbs\.db|desktop\.ini|readme(\..*)?", re.I)
ZARR_MARKERS = ("zarr.json", ".zmetadata", ".zgroup")

fsspec.register_implementation(
    "synthetic", "wecflow.synthetic.filesystem.SyntheticFileSystem", clobber=True
)


def is_url(location: str) -> bool:
    return bool(_URL.match(location))


def absolute(location: str, base: str | Path = ".") -> str:
    """A URL as it is, or an absolute path. ``file://`` becomes a path, which writes atomically."""
    location = location.removeprefix("file://")
    if location.startswith("s3://") and without_user(location) != location:
        raise InputError(
            f"{redacted(location)} has credentials in its URL. Take them out, and set "
            "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
        )
    if is_url(location):
        return location
    if is_url(str(base)):
        return f"{base}/{location}"
    return os.path.abspath(Path(base) / Path(location).expanduser())


def redacted(location: str) -> str:
    """A location fit for messages and records: no password and no signed query.

    >>> redacted("https://me:secret@example.org/a.txt?token=1")
    'https://example.org/a.txt'
    """
    if not is_url(location):
        return location
    return re.sub(r"\?[^/]*=.*$", "", without_user(location))


def expand(location: str, base: str | Path = ".") -> list[str]:
    """The files and Zarr stores that a path, URL or glob names, in sorted order."""
    target = absolute(location, base)
    if not is_url(target):
        # Brackets in the folder's own name are not a pattern.
        pattern = absolute(location, glob.escape(os.path.abspath(base)))
        found = [target] if os.path.exists(target) else glob.glob(pattern, recursive=True)
        if os.path.isdir(target) and not is_zarr(target):
            raise InputError(f"{target} is a folder. Name its files, as in '{location}/*.txt'.")
        found = [path for path in found if os.path.isfile(path) or is_zarr(path)]
    elif glob.has_magic(redacted(target)):
        with explained(target):
            filesystem, path = fsspec.url_to_fs(target, skip_instance_cache=True)
            found = [filesystem.unstrip_protocol(match) for match in filesystem.glob(path)]
        if "::" in target:
            found = [f"{match}::{target.partition('::')[2]}" for match in found]
    else:
        found = [target]
    if not found:
        raise InputError(f"No file matches {redacted(target)}. Correct the path or the pattern.")
    return sorted(found)


def is_folder(location: str) -> bool:
    """Whether it is a folder of files on disk. A Zarr store is one input, and no such folder."""
    return not is_url(location) and os.path.isdir(location) and not is_zarr(location)


def expand_folder(location: str, base: str | Path = ".") -> list[str]:
    """As `expand`, but a folder names the files in it that are not hidden or left by editors."""
    if not is_folder(target := absolute(location, base)):
        return expand(location, base)
    return [path for path in expand("*", target) if not _LITTER.fullmatch(os.path.basename(path))]


def is_zarr(location: str) -> bool:
    """Whether ``location`` is the folder of a Zarr group. On the web its name must say so."""
    if os.path.isfile(location):
        return False
    if location.startswith("http") and is_url(location) and ".zarr" not in location.lower():
        return False
    with explained(location):
        filesystem, path = filesystem_of(location)
        may_be = location.startswith("http") or filesystem.isdir(path)
        return may_be and any(filesystem.isfile(f"{path}/{name}") for name in ZARR_MARKERS)


def filesystem_of(location: str) -> tuple[fsspec.AbstractFileSystem, str]:
    if not is_url(location):
        return fsspec.filesystem("file"), os.path.abspath(location)
    filesystem, path = fsspec.url_to_fs(location, skip_instance_cache=True)
    return filesystem, path.rstrip("/")


@contextmanager
def explained(location: str) -> Iterator[None]:
    name = redacted(location)
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        problem = "was not found or cannot be reached" if is_url(name) else "does not exist"
        raise InputError(f"{name} {problem}. Check its spelling and that it is there.") from error
    except IsADirectoryError as error:
        raise InputError(f"{name} is a folder. Name a file in it.") from error
    except PermissionError as error:
        raise InputError(f"{name} may not be read. Check its permissions.") from error
    except (ImportError, ValueError) as error:
        raise InputError(f"{name} cannot be opened: {scrubbed(str(error))}") from error
    except Exception as error:
        if not is_remote_failure(error):
            raise
        raise UnreachableError(
            f"{name} cannot be reached ({scrubbed(str(error))}). Check the network and your "
            "credentials, and run again."
        ) from error


@contextmanager
def opened(location: str) -> Iterator[IO[bytes]]:
    with explained(location):
        if not is_url(location):
            with open(location, "rb") as file:
                yield file
            return
        filesystem, path = fsspec.url_to_fs(location, skip_instance_cache=True)
        # Streaming also works on web servers that do not serve byte ranges.
        options = {"block_size": 0} if location.startswith("http") else {}
        with filesystem.open(path, "rb", **options) as file:
            yield file
