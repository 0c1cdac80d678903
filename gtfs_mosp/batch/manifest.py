"""This module stores the parts of a matrix, with a manifest that lists the finished ones.

The manifest is JSON Lines: a header with the fingerprint of the inputs and options, then a line
for each part once its files are in place. A part counts only while its files match their line.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.folder import FORMAT_VERSION, HIDDEN, PARTS, remove
from gtfs_mosp.tables.files import sha256

MANIFEST = "manifest.jsonl"


class Manifest:
    """A Manifest tracks which parts of a matrix are on disk, so that a run can resume."""

    def __init__(self, folder: Path, plan: Plan, fingerprint: str) -> None:
        self.folder = folder
        self.tables = plan.tables
        self.files = [MANIFEST, *(f"{name}.parquet" for name in self.tables)]
        self._header = {
            "format_version": FORMAT_VERSION,
            "fingerprint": fingerprint,
            "parts": plan.parts,
        }
        self.done: dict[int, dict[str, Any]] = {}
        self.damaged = 0

    def verify(self) -> None:
        """Find the parts that an earlier run with the same fingerprint left whole."""
        lines = self._lines()
        if next(lines, None) != self._header:
            return
        listed = {line["part"]: line for line in lines if line.keys() >= {"part", "sha256", "rows"}}
        for number, line in listed.items():
            with suppress(InputError):
                if line["sha256"] == {
                    name: sha256(self._path(name, number)) for name in self.tables
                }:
                    self.done[number] = line
        self.damaged = len(listed) - len(self.done)

    def start(self) -> None:
        """Leave nothing but the verified parts, under a manifest that lists just those."""
        for name in self.tables:
            (self.folder / f"{name}.parquet").mkdir(exist_ok=True)
            sound = {self._path(name, number) for number in self.done}
            for path in set((self.folder / f"{name}.parquet").glob(PARTS)) - sound:
                remove(path)
        lines = "".join(json.dumps(line) + "\n" for line in [self._header, *self.done.values()])
        self._put(self.folder / MANIFEST, lines.encode())

    def save(self, part: Part) -> None:
        """Write a part's files, and then add its line to the manifest."""
        for name, data in part.files.items():
            self._put(self._path(name, part.number), data)
        sums = {name: hashlib.sha256(data).hexdigest() for name, data in part.files.items()}
        line = {
            "part": part.number,
            "rows": part.rows,
            "rides": part.rides,
            "unpriced": part.unpriced,
            "sha256": sums,
        }
        with (self.folder / MANIFEST).open("a", encoding="utf-8") as file:
            file.write(json.dumps(line) + "\n")
        self.done[part.number] = line

    def rows(self) -> dict[str, int]:
        """Count the rows of each table in the finished parts."""
        return {
            name: sum(line["rows"][name] for line in self.done.values()) for name in self.tables
        }

    def _path(self, table: str, number: int) -> Path:
        return self.folder / f"{table}.parquet" / f"part-{number:06}.parquet"

    def _lines(self) -> Iterator[dict[str, Any]]:
        """Yield the lines of the manifest that can be read."""
        with suppress(OSError), (self.folder / MANIFEST).open("rb") as file:
            for text in file:
                with suppress(ValueError):  # A line that was cut short vouches for nothing.
                    if isinstance(line := json.loads(text), dict):
                        yield line

    def _put(self, path: Path, data: bytes) -> None:
        """Write a file so that it appears whole or not at all.

        Readers of a table never see a partial file.
        """
        partial = self.folder / f"{HIDDEN}part"
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
