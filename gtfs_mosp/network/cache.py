"""This module keeps built networks on disk, so that later runs can reuse them.

An entry is a dataclass in an uncompressed zip: data frames as Arrow files, arrays as .npy and the
rest as JSON. Reading one runs no code, and the zip's checksums reveal damage.
"""

import dataclasses
import hashlib
import io
import json
import logging
import os
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import platformdirs
import pyarrow as pa

from gtfs_mosp.common import disk
from gtfs_mosp.common.version import code_version
from gtfs_mosp.options import Caching

log = logging.getLogger(__name__)

Entry = TypeVar("Entry")

_SUFFIX = ".gtfs-mosp"
_ENDINGS = _SUFFIX, f"{_SUFFIX}.part"
_ABANDONED_S = 3600


def digest(value: Any) -> str:
    """Return the SHA-256 of a value that can be written as JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def cache_folder(options: Caching) -> Path:
    folder = options.cache_dir or os.environ.get("GTFS_MOSP_CACHE_DIR")
    return Path(folder).expanduser() if folder else platformdirs.user_cache_path("gtfs-mosp")


def fetch(kind: type[Entry], key: Any, build: Callable[[], Entry], options: Caching) -> Entry:
    """Return the entry for this key and this version of the code, or build and store it.

    An entry that is damaged is built again.
    """
    if options.no_cache:
        return _built(build)
    name, folder = digest([kind.__name__, key, code_version()]), cache_folder(options)
    path = folder / f"{name}{_SUFFIX}"
    try:
        entry = kind(**_read(path, name))
    except (FileNotFoundError, NotADirectoryError):
        pass
    except Exception:  # However an entry is damaged, the cure is the same.
        log.info("Rebuilding a damaged entry of the cache.")
    else:
        with suppress(OSError):
            path.touch()
        return entry
    entry = _built(build)
    try:
        _write(path, name, entry)
        _evict(folder, options.cache_size * 2**20)
    except OSError as error:
        log.info("Cannot keep the network in %s (%s); see --cache-dir.", folder, error.strerror)
    return entry


def _built(build: Callable[[], Entry]) -> Entry:
    """Build an entry, and give the memory that Arrow used for it back to the system."""
    entry = build()
    pa.default_memory_pool().release_unused()
    return entry


def _read(path: Path, name: str) -> dict[str, Any]:
    fields = {}
    with zipfile.ZipFile(path) as archive:
        if archive.comment != name.encode():
            raise ValueError("the entry is not the one that its name promises")
        for member in archive.namelist():
            field, form = member.split(".")
            data = archive.read(member)
            if form == "arrow":
                table = pa.ipc.open_file(data).read_all()
                fields[field] = table.to_pandas(split_blocks=True, use_threads=False)
            elif form == "npy":
                fields[field] = np.load(io.BytesIO(data), allow_pickle=False)
            else:
                fields[field] = json.loads(data)
    return fields


def _write(path: Path, name: str, entry: Any) -> None:
    """Write an entry so that it appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = disk.unique(path.parent).with_suffix(f"{_SUFFIX}.part")
    try:
        with partial.open("xb") as file, zipfile.ZipFile(file, "w") as archive:
            archive.comment = name.encode()
            for field in dataclasses.fields(entry):
                _write_field(archive, field.name, getattr(entry, field.name))
        disk.move(partial, path)
    finally:
        disk.discard(partial)


def _write_field(archive: zipfile.ZipFile, name: str, value: Any) -> None:
    if isinstance(value, pd.DataFrame):
        table = pa.Table.from_pandas(value, preserve_index=False)
        with (
            archive.open(f"{name}.arrow", "w", force_zip64=True) as member,
            pa.ipc.new_file(member, table.schema) as writer,
        ):
            writer.write_table(table)
    elif isinstance(value, np.ndarray):
        with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.save(member, value, allow_pickle=False)
    else:
        archive.writestr(f"{name}.json", json.dumps(value))


def _evict(folder: Path, most_bytes: float) -> None:
    """Delete the entries used longest ago, and what killed processes left half written."""
    with suppress(FileNotFoundError):  # Another process is doing the same.
        found = [(e.stat(), e) for e in list(os.scandir(folder)) if e.name.endswith(_ENDINGS)]
        for status, entry in sorted(found, key=lambda pair: -pair[0].st_mtime):
            if entry.name.endswith(_SUFFIX) and status.st_size <= most_bytes:
                most_bytes -= status.st_size
            elif entry.name.endswith(_SUFFIX) or time.time() - status.st_mtime > _ABANDONED_S:
                disk.discard(Path(entry))
