"""This module stores the parts of a long run, with a manifest that lists the finished ones.

The manifest is JSON Lines: a header with the fingerprint of the inputs and options, then a line
for each part once its files are in place. A part counts only while its files match their line.
So does an export, which is a copy of a whole table in another format.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.folder import PARTS
from gtfs_mosp.results.record import FORMAT_VERSION
from gtfs_mosp.results.stored import part_name
from gtfs_mosp.tables.files import sha256

MANIFEST = "manifest.jsonl"


class Part(NamedTuple):
    """A Part is what a reducer makes of one group: a Parquet file in memory for each table."""

    files: dict[str, pa.Buffer]
    rows: dict[str, int]
    notes: dict[str, Any]  # whatever else its command needs to know of it, as JSON values


class Manifest:
    """A Manifest tracks which parts are on disk, so that a run can resume."""

    def __init__(self, folder: Path, tables: list[str], parts: int, fingerprint: str) -> None:
        """Find what an earlier run with the same fingerprint left whole in the folder."""
        self.folder, self.tables = folder, tables
        self.files = [MANIFEST, *(f"{name}.parquet" for name in self.tables)]
        self._header = {
            "format_version": FORMAT_VERSION,
            "fingerprint": fingerprint,
            "parts": parts,
        }
        self.done: dict[int, dict[str, Any]] = {}
        self.exports: dict[str, dict[str, Any]] = {}
        self.damaged = 0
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

    def save(self, number: int, part: Part) -> None:
        """Write a part's files, and then add its line to the manifest."""
        for name, data in part.files.items():
            disk.put(self.path(name, number), data, via=self.folder)
        sums = {name: hashlib.sha256(data).hexdigest() for name, data in part.files.items()}
        line = {"part": number, "rows": part.rows, **part.notes, "sha256": sums}
        with (self.folder / MANIFEST).open("ab") as file:
            file.write(_encoded(line))
        self.done[number] = line

    def load(self, number: int) -> Part:
        files = {name: pa.py_buffer(self.path(name, number).read_bytes()) for name in self.tables}
        return Part(files, self.done[number]["rows"], self.done[number])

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
