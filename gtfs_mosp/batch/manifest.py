"""This module stores the parts of a matrix, with a manifest that lists the finished ones.

The manifest is JSON Lines: a header with the fingerprint of the inputs and options, then a line
for each part once its files are in place. A part counts only while its files match their line.
So does an export, which is a copy of a whole table in another format.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtfs_mosp.batch.parts import Part, Plan
from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.folder import FORMAT_VERSION, PARTS
from gtfs_mosp.results.stored import part_name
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
        self.exports: dict[str, dict[str, Any]] = {}
        self.damaged = 0

    def verify(self) -> None:
        """Find the parts and exports that an earlier run with the same fingerprint left whole."""
        lines = list(self._lines())
        if lines[:1] != [self._header]:
            return
        listed = {line["part"]: line for line in lines if line.keys() >= {"part", "sha256", "rows"}}
        for number, line in listed.items():
            with suppress(InputError):
                if line["sha256"] == {
                    name: sha256(self.path(name, number)) for name in self.tables
                }:
                    self.done[number] = line
        self.damaged = len(listed) - len(self.done)
        for line in lines:
            with suppress(InputError, KeyError):
                if line["sha256"] == sha256(self.folder / line["export"]):
                    self.exports[line["export"]] = line

    def start(self) -> None:
        """Leave nothing but the verified parts, under a manifest that lists just those."""
        for name in self.tables:
            (self.folder / f"{name}.parquet").mkdir(exist_ok=True)
            sound = {self.path(name, number) for number in self.done}
            for path in set((self.folder / f"{name}.parquet").glob(PARTS)) - sound:
                disk.remove(path)
        self._rewrite()

    def save(self, part: Part) -> None:
        """Write a part's files, and then add its line to the manifest."""
        for name, data in part.files.items():
            disk.put(self.path(name, part.number), data, via=self.folder)
        sums = {name: hashlib.sha256(data).hexdigest() for name, data in part.files.items()}
        line = {
            "part": part.number,
            "rows": part.rows,
            "rides": part.rides,
            "unpriced": part.unpriced,
            "sha256": sums,
        }
        with (self.folder / MANIFEST).open("ab") as file:
            file.write(_encoded(line))
        self.done[part.number] = line

    def vouch_for(self, export: str) -> None:
        """Record the checksum of an export that is in place."""
        self.exports[export] = {"export": export, "sha256": sha256(self.folder / export)}
        self._rewrite()

    def rows(self) -> dict[str, int]:
        """Count the rows of each table in the finished parts."""
        return {
            name: sum(line["rows"][name] for line in self.done.values()) for name in self.tables
        }

    def path(self, table: str, number: int) -> Path:
        return self.folder / f"{table}.parquet" / part_name(number)

    def _lines(self) -> Iterator[dict[str, Any]]:
        """Yield the lines of the manifest that can be read."""
        with suppress(OSError), (self.folder / MANIFEST).open("rb") as file:
            for text in file:
                with suppress(ValueError):  # A line that was cut short vouches for nothing.
                    if isinstance(line := json.loads(text), dict):
                        yield line

    def _rewrite(self) -> None:
        lines = [self._header, *self.done.values(), *self.exports.values()]
        disk.put(self.folder / MANIFEST, b"".join(map(_encoded, lines)))


def _encoded(line: dict[str, Any]) -> bytes:
    return json.dumps(line).encode() + b"\n"
