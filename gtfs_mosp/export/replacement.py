"""This module replaces the result in a folder, so that one whole result is there at every moment.

No system swaps several files in one step, and the folder itself may hold the user's files. So:

1. The new result is written to a hidden subfolder, the stage. Its run.json comes last.
2. The folder's run.json is marked `incomplete`, and names a second hidden subfolder.
3. The old files move to that subfolder, and then the new files move in.
4. The new run.json moves in, and only then are the old files deleted.

Between steps 2 and 4, each new file is in the stage or else in the folder, so `find_result` can
open the new result. A run that fails there undoes its moves, and those of a run that was killed
are undone by the next. The stage is then whole again, and a later run can publish it.
"""

import json
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.export.folder import ADDING, check_names, owned_files, read_run, write_run
from gtfs_mosp.results.record import RUN

STAGE = f"{disk.HIDDEN}next"

PARTS = f"{disk.HIDDEN}parts"
"""The subfolder with the sums that `access` has finished, until a result is put in place."""

_LOCK = f"{disk.HIDDEN}lock"
_RECEIPT = f"{disk.HIDDEN}receipt"
"""The file in a stage that says what was asked for, and how large each file is."""

_ASIDE = "replacing"
"""The key of run.json that names the subfolder with the old files."""


class WriteError(RunError, OSError):
    """The system refused to write a result. Callers may catch this as either of its bases."""


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Lock a folder against other runs, and undo any replacement that was cut short.

    The system releases the lock of a process that dies.
    """
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another -o."
        ) from None
    try:
        with _keeping(folder):
            _undo(folder)
        _tidy(folder)
        yield
    finally:
        disk.discard(folder / _LOCK)  # Windows deletes it on release instead.
        lock.release()


def new_stage(folder: Path) -> Path:
    """Make an empty stage, in place of any that an earlier run left."""
    stage = folder / STAGE
    disk.remove(stage / RUN)  # Without this, what is left cannot pass for a result.
    disk.remove(stage)
    stage.mkdir()
    return stage


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Lock a folder and yield an empty stage. Afterwards the stage is kept only if it is whole."""
    with explaining(folder), writing(folder):
        try:
            yield new_stage(folder)
        finally:
            _tidy(folder)


def seal(folder: Path, run: dict[str, Any], names: list[str], request: str | None = None) -> None:
    """Declare the staged files a whole result. By `request`, a later run can recognise it."""
    stage = folder / STAGE
    check_names(folder, names)
    files = [stage / name for name in names if (stage / name).is_file()]
    for path in files:
        disk.flush(path)
    receipt = {"request": request, "sizes": {path.name: path.stat().st_size for path in files}}
    disk.put(stage / _RECEIPT, json.dumps(receipt).encode())
    write_run(stage, {key: value for key, value in run.items() if key != ADDING} | {"files": names})


def sealed_run(folder: Path, request: str) -> dict[str, Any] | None:
    """Return the record of the staged result, if it answers this request and is still whole."""
    stage = folder / STAGE
    with suppress(OSError, ValueError, LookupError):
        receipt = json.loads((stage / _RECEIPT).read_bytes())
        sizes = {name: (stage / name).stat().st_size for name in receipt["sizes"]}
        if receipt == {"request": request, "sizes": sizes}:
            return read_run(stage)
    return None


def publish(folder: Path) -> None:
    """Swap the sealed result for the earlier one. If that fails, both are left as they were."""
    stage, aside = folder / STAGE, disk.unique(folder)
    run = json.loads((stage / RUN).read_bytes())
    check_names(folder, run["files"])
    earlier = owned_files(folder) - {RUN}
    names = sorted({*earlier, *run["files"]})
    marker = {key: run[key] for key in ["format_version", "version", "command"]}
    with _keeping(folder):
        try:
            aside.mkdir()
            if (folder / RUN).exists():
                disk.put(aside / RUN, (folder / RUN).read_bytes())
            write_run(
                folder, {**marker, "status": "incomplete", "files": names, _ASIDE: aside.name}
            )
            for name in [*sorted(earlier), *_journals(names)]:
                with suppress(FileNotFoundError):
                    disk.move(folder / name, aside / name)
            for name in [*run["files"], RUN]:
                disk.move(stage / name, folder / name)
        except BaseException:
            with suppress(OSError):  # The next run tries again.
                _undo(folder)
                _tidy(folder)
            raise
    disk.discard(folder / PARTS)
    _tidy(folder)


def find_result(folder: Path) -> tuple[dict[str, Any] | None, dict[str, Path]]:
    """Return the record of a folder's result and the path of each file, also during a swap."""
    stage = folder / STAGE
    if swap := _swap(folder):
        run = swap[0]
        return run, {n: stage / n if (stage / n).exists() else folder / n for n in run["files"]}
    found = read_run(folder)
    return found, {name: folder / name for name in found["files"]} if found else {}


@contextmanager
def explaining(folder: Path, advice: str = "") -> Iterator[None]:
    """Turn a failure to write into an error that names the file and ends with some advice."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        failure = WriteError(f"{_describe(error, folder)} {advice}".strip())
        failure.errno = error.errno
        raise failure from error


def _describe(error: OSError, folder: Path) -> str:
    """Say what the system refused, and name the file as the user knows it."""
    paths = [Path(os.fsdecode(name)) for name in (error.filename, error.filename2) if name]
    visible = [path for path in paths if not path.name.startswith(disk.HIDDEN)]
    path = next((p for p in visible if p.parent == folder), visible[0] if visible else folder)
    text = f"Cannot write {path}: {error.strerror or error}."
    if isinstance(error, PermissionError):
        text += f" Close any program that has {'a file in ' * path.is_dir()}it open."
    return text


def _keeping(folder: Path) -> AbstractContextManager[None]:
    return explaining(
        folder,
        f"The new result is kept in {folder / STAGE}. "
        "Run the same command again to put it in place.",
    )


def _journals(names: list[str]) -> list[str]:
    """Name the files that SQLite keeps beside open GeoPackages, and would apply to new ones."""
    ends = ["-wal", "-shm", "-journal"]
    return [name + end for name in names if name.endswith(".gpkg") for end in ends]


def _swap(folder: Path) -> tuple[dict[str, Any], Path] | None:
    """Return the new result's record and the old files' subfolder, if a swap is under way."""
    marker, run = read_run(folder) or {}, read_run(folder / STAGE)
    if _ASIDE in marker and run and run["status"] == "complete":
        return run, folder / Path(marker[_ASIDE]).name
    return None


def _undo(folder: Path) -> None:
    """Take back the moves of an unfinished swap. This may itself be cut short, and repeated."""
    if not (swap := _swap(folder)):
        return
    (run, aside), stage = swap, folder / STAGE
    for name in run["files"]:
        if not (stage / name).exists():
            for moved in [*_journals([name]), name]:
                with suppress(FileNotFoundError):
                    disk.move(folder / moved, stage / moved)
    for path in sorted(aside.glob("*"), key=lambda path: path.name == RUN):
        disk.move(path, folder / path.name)


def _tidy(folder: Path) -> None:
    """Delete old results and half-written files. What is still open is left for the next run."""
    needed = [_LOCK, PARTS, (read_run(folder) or {}).get(_ASIDE)]
    needed += [STAGE] if (folder / STAGE / RUN).exists() else []
    for path in list(folder.glob(f"{disk.HIDDEN}*")):
        if path.name not in needed:
            disk.discard(path)
