"""This module reads OpenStreetMap files with pyosmium, a piece at a time, into Arrow tables.

Python takes microseconds for each object that it is handed, and a state has tens of millions. So
pyosmium filters the objects and writes them in OPL, its format of a line each, which Arrow parses.
"""

import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osmium
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.streets.files import Extract, blocks, check_extract
from gtfs_mosp.streets.rules import WALKABLE
from gtfs_mosp.tables.files import opened

PIECE_BYTES = 2**21
"""About this much of a PBF file is decoded at once."""

SMALL_BYTES = 2**24

_BLOCK_BYTES = 2**23
_MOST_THREADS = 8


class Piece:
    """A Piece is a part of an extract that can be decoded alone.

    Its tables are of text. Each cell starts with the letter that OPL gives to its field.
    """

    def __init__(self, source: Any, scratch: Path, pool: Any) -> None:
        self._source, self._scratch, self._pool = source, scratch, pool

    def nodes(self, on_multipolygon: Callable[[Any], None]) -> Iterator[pa.RecordBatch]:
        """Yield all nodes, and hand over each multipolygon that has a key of a walkable way."""
        filters = [
            osmium.filter.TagFilter(("type", "multipolygon")),
            osmium.filter.KeyFilter(*WALKABLE),
        ]
        for chosen in filters:
            chosen.enable_for(osmium.osm.RELATION)
        handlers = [
            *filters,
            osmium.make_simple_handler(relation=on_multipolygon),
            osmium.filter.EntityFilter(osmium.osm.NODE),
        ]
        kinds = osmium.osm.NODE | osmium.osm.RELATION
        return self._rows(kinds, handlers, ["id", "tags", "lon", "lat"])

    def ways(self, filters: Sequence[Any]) -> Iterator[pa.RecordBatch]:
        """Yield the ways that pass these filters."""
        return self._rows(osmium.osm.WAY, filters, ["id", "tags", "nodes"])

    def _rows(
        self, kinds: Any, handlers: Sequence[Any], columns: list[str]
    ) -> Iterator[pa.RecordBatch]:
        lines = osmium.io.File(str(self._scratch), "opl,add_metadata=false")
        with (
            osmium.io.Reader(self._source, kinds, self._pool) as reader,
            osmium.SimpleWriter(lines, overwrite=True, thread_pool=self._pool) as writer,
        ):
            osmium.apply(reader, *handlers, writer)
        if not self._scratch.stat().st_size:
            return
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
    """Return chains of filters that together pass all ways with a walkable key, and these members.

    pyosmium's filter of ids takes up to 200 MB and no negative id. So for extracts of a small
    `size`, and for edited ones, all ways are passed instead.
    """
    by_key = [osmium.filter.KeyFilter(*WALKABLE)]
    if not members:
        return [by_key]
    if size > SMALL_BYTES and 0 < min(members) <= max(members) < 2**32:
        return [by_key, [osmium.filter.IdFilter(members)]]
    return [[]]


def numbers(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Read the number that follows the letter in each cell."""
    return pc.binary_replace_slice(cells, 0, 1, b"").cast(kind)


def each_piece(
    extract: Extract, read: Callable[[Piece], None], advance: Callable[[int], None], threads: int
) -> None:
    """Call `read` with each piece of an extract, and `advance` with its size in bytes."""
    form, size = check_extract(extract), extract.path.stat().st_size
    pool = osmium.io.ThreadPool(min(threads, _MOST_THREADS))
    with opened(extract.path) as file, tempfile.TemporaryDirectory() as folder, _blame(extract):
        scratch = Path(folder, "piece.opl")
        if form != "pbf":
            read(Piece(osmium.io.File(str(extract.path), form), scratch, pool))
            advance(size)
            return
        rest = blocks(file)
        data = header = next(rest)
        for block in rest:
            data += block
            if len(data) >= PIECE_BYTES or file.tell() == size:
                read(Piece(osmium.io.FileBuffer(data, form), scratch, pool))
                advance(len(data) - len(header))
                data = header
        advance(len(header))


@contextmanager
def _blame(extract: Extract) -> Iterator[None]:
    """Turn the errors of decoding into one that names the extract."""
    try:
        yield
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if re.match("(Write|Open|Close) failed", str(error)):
            raise RunError(f"Cannot use the folder for temporary files: {error}.") from None
        raise InputError(
            f"{extract.name} is cut short or damaged ({error}). Download or export it again."
        ) from None
