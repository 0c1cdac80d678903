"""This module keeps the record of a result's folder, and checks that a folder can take a result.

`run.json` lists the files that belong to the result, and no other file is touched.
"""

import json
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.results.record import RUN

PARTS = "part-*.parquet"

ADDING = "adding"
"""The key of run.json that names a file which is ours, but may not be there yet."""

_EXPLORER_FILES = ("desktop.ini", "Thumbs.db")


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
    text = json.dumps(run, indent=2, ensure_ascii=False) + "\n"
    disk.put(folder / RUN, text.encode(errors="replace"))


def owned_files(folder: Path) -> set[str]:
    """Return the names of the files that belong to the result in this folder."""
    run = read_run(folder)
    names = [RUN, *run["files"], run.get(ADDING, "")] if run else []
    return {name for name in names if Path(name).name == name and name not in ("", "..")}


def check_folder(folder: Path, names: Collection[str] = (), sources: Iterable[Path] = ()) -> None:
    """Refuse a folder that cannot be written, or where these names belong to someone else.

    `sources` are the files that the new result is made from, which it must not replace.
    """
    ours = owned_files(folder)
    for source in sources:
        for path in [source, source.parent]:  # The table of a matrix is a folder of parts.
            if any(disk.is_same(path, folder / name) for name in ours):
                raise InputError(
                    f"The new result would replace the one in {folder}, from which it is made. "
                    "Choose another -o."
                )
    try:
        _try_writing(Path(os.path.realpath(folder)))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write to {folder}: {reason}. Choose another -o.") from None
    check_names(folder, names)


def check_names(folder: Path, names: Collection[str]) -> None:
    """Refuse to write files with these names if that would replace a file of the user's."""
    ours = owned_files(folder)
    foreign = [folder / name for name in [RUN, *names] if name not in ours]
    among_parts = (path for name in ours for path in (folder / name).glob("[!._]*"))
    strays = [p for p in among_parts if not p.match(PARTS) and p.name not in _EXPLORER_FILES]
    for path in [*foreign, *strays]:
        if path.exists():
            raise InputError(
                f"{path} is not part of an earlier result, so it is not replaced. "
                "Move it, or choose another -o."
            )


def add_file(folder: Path, name: str, source: Path) -> None:
    """Move a whole file into the result in a folder. At no time does run.json list it in vain."""
    run = read_run(folder) or {}
    disk.flush(source)
    if name in run["files"]:
        disk.move(source, folder / name)
        return
    write_run(folder, {**run, ADDING: name})
    try:
        disk.move(source, folder / name)
    except OSError:
        with suppress(OSError):
            write_run(folder, run)
        raise
    run.pop(ADDING, None)
    write_run(folder, {**run, "files": sorted([*run["files"], name])})


def _try_writing(folder: Path) -> None:
    """Write a file in a folder, or in a hidden likeness of it if it does not exist yet.

    So the file system itself says whether a name is reserved, too long or otherwise unfit.
    """
    existing = next((path for path in [folder, *folder.parents] if path.exists()), folder)
    with disk.scratch(existing) as probe:
        probe.mkdir()
        likeness = probe / folder.relative_to(existing)
        likeness.mkdir(parents=True, exist_ok=True)
        (likeness / RUN).touch()


def check_file(path: Path, example: str) -> None:
    """Refuse a path at which no single file can be written. `example` is a fitting name."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give -o the name of a file, as in {path / example}.")
    if blocking := next((one for one in path.parents if one.exists() and not one.is_dir()), None):
        raise InputError(f"Cannot write {path}, since {blocking} is a file. Choose another -o.")
