"""Telling whether a file has changed."""

import hashlib
import os
from typing import Any

import fsspec

from wecflow.readers.files.finding import (
    ZARR_MARKERS,
    explained,
    filesystem_of,
    is_url,
    is_zarr,
    opened,
)

_VERSION_FIELDS = ("ETag", "etag", "Last-Modified", "LastModified", "generation", "mtime")


def checksum(location: str) -> str:
    """SHA-256 of the file as stored, or of all the files of a Zarr store."""
    if is_zarr(location):
        return _zarr_checksum(location)
    digest = hashlib.sha256()
    with opened(location) as file:
        while piece := file.read(2**22):
            digest.update(piece)
    return digest.hexdigest()


def version_token(location: str) -> str | None:
    """Text that changes whenever the file does, or None if its file system offers none."""
    with explained(location):
        if is_zarr(location):
            tokens = {name: _token(info) for name, info in _zarr_files(location).items()}
            return _digest(tokens) if all(tokens.values()) else None
        if not is_url(location):
            stat = os.stat(location)
            # Copying tools can restore the modification time, but not the change time.
            return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}:{stat.st_ino}"
        filesystem, path = fsspec.url_to_fs(location, skip_instance_cache=True)
        return _token(filesystem.info(path))


def _token(info: dict[str, Any]) -> str | None:
    marks = [str(info[field]) for field in _VERSION_FIELDS if info.get(field)]
    # On a local disk, "created" is the change time.
    changed = [str(info["created"])] if "ino" in info else []
    return ":".join([str(info.get("size")), *marks, *changed]) if marks else None


def _zarr_files(location: str) -> dict[str, dict[str, Any]]:
    """Each file of a store by its path inside it. Only the metadata, if it cannot be listed."""
    filesystem, path = filesystem_of(location)
    listed = filesystem.find(path, detail=True)
    inside = {name: info for name, info in listed.items() if name.startswith(f"{path}/")}
    markers = (f"{path}/{name}" for name in ZARR_MARKERS)
    inside = inside or {name: {} for name in markers if filesystem.isfile(name)}
    return {name.removeprefix(f"{path}/"): inside[name] for name in sorted(inside)}


def _zarr_checksum(location: str) -> str:
    with explained(location):
        filesystem, path = filesystem_of(location)
        # An object store's ETag stands for the content, which spares a download of all of it.
        sums = {
            name: info.get("ETag")
            or info.get("etag")
            or hashlib.sha256(filesystem.cat_file(f"{path}/{name}")).hexdigest()
            for name, info in _zarr_files(location).items()
        }
    return _digest(sums)


def _digest(marks: dict[str, Any]) -> str:
    return hashlib.sha256(repr(marks).encode()).hexdigest()
