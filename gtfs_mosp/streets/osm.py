"""This module reads OpenStreetMap files with pyosmium, a piece at a time, into Arrow tables.

Python takes microseconds for each object that it is handed, and a state has tens of millions. So
pyosmium filters the objects and writes them in OPL, its format of a line each, which Arrow parses.
"""

import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import osmium
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.streets.files import DamageError, Extract, check_extract, pieces
from gtfs_mosp.streets.rules import WALKABLE, WAY_KEYS

SMALL_BYTES = 2**24

_BLOCK_BYTES = 2**23
_MOST_THREADS = 8
_FIRST_COLUMNS = ["id", "version", "visible", "tags"]


class Piece:
    """A Piece is a part of an extract that can be decoded alone.

    Its tables are of text. Each cell starts with the letter that OPL gives to its field. If it
    `has_history`, an object may undo an earlier version, and so matters whatever its tags are.
    """

    def __init__(self, data: bytes, form: str, is_alone: bool, scratch: Path, pool: Any) -> None:
        self._source, self._scratch, self._pool = osmium.io.FileBuffer(data, form), scratch, pool
        if form == "osm":
            self.has_history = True
            self._ways_have_positions = bool(re.search(rb"<nd\s[^>]*lat", data))
            return
        with osmium.io.Reader(self._source, osmium.osm.NOTHING, pool) as reader:
            header = reader.header()
        self.has_history = header.has_multiple_object_versions or not is_alone
        features = [header.get(f"pbf_optional_feature_{number}") for number in range(8)]
        self._ways_have_positions = "LocationsOnWays" in features

    def nodes(self, on_relation: Callable[[Any], None]) -> Iterator[pa.RecordBatch]:
        """Yield all nodes, and hand over each relation that may be a walkable multipolygon."""
        filters = [
            osmium.filter.TagFilter(("type", "multipolygon")),
            osmium.filter.KeyFilter(*WALKABLE),
        ]
        for chosen in filters:
            chosen.enable_for(osmium.osm.RELATION)
        handlers = [
            *([] if self.has_history else filters),
            osmium.make_simple_handler(relation=on_relation),
            osmium.filter.EntityFilter(osmium.osm.NODE),
        ]
        return self._rows(osmium.osm.NODE | osmium.osm.RELATION, handlers, ["lon", "lat"])

    def positions_on_ways(self) -> Iterator[pa.RecordBatch]:
        """Yield the `id`, `lon` and `lat` of the nodes whose positions the ways carry."""
        if not self._ways_have_positions:
            return
        for rows in self._rows(osmium.osm.WAY, [], ["nodes"], ",locations_on_ways=true"):
            nodes = pc.split_pattern(rows["nodes"], ",").flatten()
            found = pc.extract_regex(nodes, "(?P<id>n[^x]+)(?P<lon>x[^y]+)(?P<lat>y.+)")
            yield pa.RecordBatch.from_struct_array(found.drop_null())

    def ways(self, filters: Sequence[Sequence[Any]]) -> Iterator[pa.RecordBatch]:
        """Yield at least the ways that pass any of these chains of filters."""
        for chain in [[]] if self.has_history else filters:
            yield from self._rows(osmium.osm.WAY, chain, ["nodes"])

    def _rows(
        self, kinds: Any, handlers: Sequence[Any], columns: list[str], options: str = ""
    ) -> Iterator[pa.RecordBatch]:
        lines = osmium.io.File(str(self._scratch), f"opl,add_metadata=version{options}")
        with (
            osmium.io.Reader(self._source, kinds, self._pool) as reader,
            osmium.SimpleWriter(lines, overwrite=True, thread_pool=self._pool) as writer,
        ):
            osmium.apply(reader, *handlers, writer)
        if not self._scratch.stat().st_size:
            return
        columns = _FIRST_COLUMNS + columns
        with pa.OSFile(str(self._scratch)) as file:
            yield from pyarrow.csv.open_csv(
                file,
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=_BLOCK_BYTES, column_names=columns
                ),
                pyarrow.csv.ParseOptions(delimiter=" ", quote_char=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.binary())),
            )


def way_filters(members: Collection[int], size: int) -> list[list[Any]]:
    """Return chains of filters that together pass all ways that the rules read, and these members.

    pyosmium's filter of ids takes up to 200 MB and no negative id. So for extracts of a small
    `size`, and for edited ones, all ways are passed instead.
    """
    by_key = [osmium.filter.KeyFilter(*WAY_KEYS)]
    if size <= SMALL_BYTES or not all(0 < member < 2**32 for member in members):
        return [[]]
    return [by_key, [osmium.filter.IdFilter(members)]] if members else [by_key]


def numbers(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Read the number that follows the letter in each cell."""
    return pc.binary_replace_slice(cells, 0, 1, b"").cast(kind)


def each_piece(
    extract: Extract,
    is_alone: bool,
    read: Callable[[Piece], None],
    advance: Callable[[int], None],
    threads: int,
) -> None:
    """Call `read` with each piece of an extract, and `advance` with its size in bytes."""
    form, pool = check_extract(extract), osmium.io.ThreadPool(min(threads, _MOST_THREADS))
    with _scratch_folder() as folder, _blame(extract):
        for data, size in pieces(extract):
            read(Piece(data, form, is_alone, Path(folder, "piece.opl"), pool))
            advance(size)


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Make a temporary folder with a path in ASCII, as libosmium opens no other on Windows.

    There the usual one has the user's name in it.
    """
    shared = [os.environ.get(name) for name in ["PUBLIC", "PROGRAMDATA"]]
    for parent in [tempfile.gettempdir(), *shared, "/tmp"]:
        if parent and parent.isascii():
            with suppress(OSError):
                return tempfile.TemporaryDirectory(dir=parent)
    return tempfile.TemporaryDirectory()


@contextmanager
def _blame(extract: Extract) -> Iterator[None]:
    """Turn the errors of decoding into one that names the extract."""
    try:
        yield
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if re.match("(Write|Open|Close) failed", str(error)):
            raise RunError(
                f"Cannot use the folder for temporary files: {error}. Set TMPDIR to one that has "
                "room, and whose path is in ASCII."
            ) from None
        raise DamageError.of(extract, error) from None
