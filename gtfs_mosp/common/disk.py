"""These functions write, move and delete files in ways that hold on every system."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HIDDEN = ".gtfs-mosp-"
"""How the names of files and folders start that only exist while something is written."""

PAUSES_S = (0.02, 0.1, 0.4)
"""The pause before each further attempt to move a file."""


def unique(folder: Path) -> Path:
    """Return an unused, hidden name in a folder.

    `tempfile` does not serve here. On Windows it takes a folder that may not be written for a
    name that is taken, and tries other names almost without end.
    """
    return folder / f"{HIDDEN}{secrets.token_hex(4)}"


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder in one step, replacing any file at `target`.

    Windows refuses while either is open, and virus scanners open each new file for a moment.
    """
    for pause in PAUSES_S:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that it would survive a power cut."""
    with path.open("r+b") as file:  # Windows flushes only a file that is open for writing.
        os.fsync(file.fileno())


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """Yield an unused name in a folder, and afterwards delete whatever is left under it."""
    path = unique(folder)
    try:
        yield path
    finally:
        discard(path)


def put(path: Path, data: bytes, via: Path | None = None) -> None:
    """Write a file so that it appears whole or not at all. Until then it lies hidden in `via`."""
    with scratch(via or path.parent) as partial:
        partial.write_bytes(data)
        flush(partial)
        move(partial, path)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def discard(path: Path) -> None:
    """Delete a file or a folder that is of no more use, if the system allows it."""
    with suppress(OSError):
        remove(path)


def is_same(a: Path, b: Path) -> bool:
    """Tell whether two paths name one thing, also on a file system that ignores case."""
    with suppress(OSError):
        return a.samefile(b)
    return a.resolve() == b.resolve()
