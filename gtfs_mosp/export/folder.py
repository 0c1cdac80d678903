"""This module manages a result's folder.

`run.json` lists the files that belong to the result, and no other file is touched.
"""

import json
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from gtfs_mosp.common.errors import InputError

FORMAT_VERSION = 1
RUN = "run.json"
PARTS = "part-*.parquet"

HIDDEN = ".gtfs-mosp-"
"""How the names of files and folders start that only exist while a result is written."""


def read_run(folder: Path) -> dict[str, Any] | None:
    """Return the record of the result in this folder, or None if it has none."""
    try:
        run = json.loads((folder / RUN).read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = isinstance(run, dict) and {"format_version", "status", "files"} <= run.keys()
    return run if is_ours else None


def write_run(folder: Path, run: dict[str, Any]) -> None:
    """Replace run.json in one step."""
    partial = folder / f"{HIDDEN}{RUN}"
    try:
        partial.write_text(json.dumps(run, indent=2, ensure_ascii=False) + "\n", "utf-8", "replace")
        partial.replace(folder / RUN)
    finally:
        partial.unlink(missing_ok=True)


def check_folder(folder: Path, names: Collection[str] = ()) -> None:
    """Refuse a folder that cannot be written, or where these names belong to someone else."""
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another -o."
        ) from None
    ours = owned_files(folder)
    foreign = [folder / name for name in [RUN, *names] if name not in ours]
    among_parts = (path for name in ours for path in (folder / name).glob("[!._]*"))
    for path in [*foreign, *(path for path in among_parts if not path.match(PARTS))]:
        if path.exists():
            raise InputError(
                f"{path} is not part of an earlier result, so it is not replaced. "
                "Move it, or choose another -o."
            )


def owned_files(folder: Path) -> set[str]:
    """Return the names of the files that belong to the result in this folder."""
    run = read_run(folder)
    return (
        {RUN, *(name for name in run["files"] if Path(name).name == name != "..")} if run else set()
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder against other runs. The system releases the lock of a process that dies."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{HIDDEN}lock"
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another -o."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows deletes it on release instead.
            path.unlink()
        lock.release()


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder on the same file system, to hold a result until it is whole."""
    stage = folder / f"{HIDDEN}stage"
    with locked(folder):
        remove(stage)
        stage.mkdir()
        try:
            yield stage
        finally:
            remove(stage)


def publish(stage: Path, folder: Path, run: dict[str, Any], names: list[str]) -> None:
    """Swap the staged files for the earlier result. Until that is done, run.json says so."""
    check_folder(folder, names)
    earlier = owned_files(folder) - {RUN}
    write_run(folder, {**run, "status": "incomplete", "files": sorted({*earlier, *names})})
    for name in earlier:
        remove(folder / name)
    for name in names:
        (stage / name).replace(folder / name)
    write_run(folder, {**run, "files": names})


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
