"""This module collects the walkable segments that extracts have within an area.

Each extract is read twice, first for nodes and then for ways, so the order of its objects does not
matter. Nodes outside the area are dropped as they come. pyosmium's own index of locations would
hold every node of the file, and none with a negative id, which is what editors give to new ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import NONE, Array, group_offsets, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.streets import osm, rules
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.files import Extract, check_extract
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE, Segments

_RULED_TAG = f"^({'|'.join(rules.KEYS)})="


def read_segments(
    extracts: Sequence[Extract], area: Area, wheelchair: bool, threads: int
) -> Segments:
    """Read the extracts as one map. Raise InputError for any that adds no way to it."""
    nodes = _Nodes(area, wheelchair)
    for extract in extracts:
        check_extract(extract)
    size = sum(extract.path.stat().st_size for extract in extracts)
    with tracking("Reading streets", 2 * size) as advance:
        extents = []
        for extract in extracts:
            nodes.extent = _Extent()
            osm.each_piece(extract, nodes.read, advance, threads)
            extents.append(nodes.extent)
        ids, coordinates, blocked = nodes.by_id()
        ways = _Ways(ids, nodes.outlines, wheelchair, size)
        for extract, extent in zip(extracts, extents, strict=True):
            before = ways.count
            osm.each_piece(extract, ways.read, advance, threads)
            if ways.count == before:
                raise InputError(extent.explain(extract.name))
    del ids, ways.node_ids
    pa.default_memory_pool().release_unused()
    return Segments(coordinates, blocked, ways.cut, *map(_Column.finish, ways.columns))


@dataclass
class _Extent:
    """The bounds of an extract's nodes, and whether any of them lies in the area."""

    low: Array | None = None
    high: Array | None = None
    is_near: bool = False

    def add(self, points: Array, is_near: bool) -> None:
        low, high = (np.array([bound(axis) for axis in points.T]) for bound in (np.min, np.max))
        self.low = low if self.low is None else np.minimum(self.low, low)
        self.high = high if self.high is None else np.maximum(self.high, high)
        self.is_near |= is_near

    def explain(self, name: str) -> str:
        """Say why the extract gave no segment."""
        if self.is_near or self.low is None or self.high is None:
            return (
                f"{name} has no walkable way near the feeds. It needs ways that are tagged "
                "highway, together with their nodes."
            )
        (west, south), (east, north) = self.low, self.high
        return (
            f"{name} misses the feeds: it covers {south:.2f},{west:.2f} to {north:.2f},{east:.2f}, "
            "and has nothing near their stops. Give --streets an extract of their region."
        )


class _Nodes:
    """The first pass, which keeps the nodes in the area and notes the outlines of multipolygons."""

    def __init__(self, area: Area, wheelchair: bool) -> None:
        self._area, self._wheelchair = area, wheelchair
        self._columns = _Column(np.int64), _Column(np.int32), _Column(np.int8)
        self.outlines: dict[int, rules.Use] = {}
        self.extent = _Extent()

    def read(self, piece: osm.Piece) -> None:
        for rows in piece.nodes(self._add_outline):
            located = pc.greater(pc.binary_length(rows["lon"]), 1)
            if located.false_count:
                rows = rows.filter(located)
            points = np.stack([osm.numbers(rows[x], pa.float64()) for x in ["lon", "lat"]], axis=1)
            near = self._area.holds(points)
            if len(points):
                self.extent.add(points, bool(near.any()))
            rows = rows.select(["id", "tags"]).filter(near)
            ids, coordinates, blocked = self._columns
            ids.append(osm.numbers(rows["id"], pa.int64()).to_numpy())
            coordinates.append(np.rint(points[near] * UNITS_PER_DEGREE))
            blocked.append(_judge(rows["tags"], rules.node_blocks, self._wheelchair))

    def by_id(self) -> tuple[Array, Array, Array]:
        """Return ids in rising order, coordinates, and which nodes block. The first copy counts."""
        ids, coordinates, blocked = map(_Column.finish, self._columns)
        coordinates = coordinates.reshape(-1, 2)
        if not (ids[1:] > ids[:-1]).all():
            ids, first = np.unique(ids, return_index=True)
            coordinates, blocked = coordinates[first], blocked[first]
        return ids, coordinates, blocked.view(bool)

    def _add_outline(self, relation: Any) -> None:
        if use := rules.way_use(dict(relation.tags), self._wheelchair):
            for member in relation.members:
                if member.type == "w":
                    self.outlines[member.ref] = max(use, self.outlines.get(member.ref, use))


class _Ways:
    """The second pass, which cuts walkable ways into segments between the nodes that were kept."""

    def __init__(
        self, node_ids: Array, outlines: dict[int, rules.Use], wheelchair: bool, size: int
    ) -> None:
        self.node_ids, self._wheelchair, self.count = node_ids, wheelchair, 0
        self.cut = np.zeros(len(node_ids), bool)
        self.columns = [_Column(kind) for kind in (*[np.int32] * 3, np.int64, np.int8)]
        self._filters = osm.way_filters(outlines, size)
        self._members, self._uses = np.array(sorted(outlines.items()), np.int64).reshape(-1, 2).T

    def read(self, piece: osm.Piece) -> None:
        for filters in self._filters:
            for rows in piece.ways(filters):
                self._add(rows.filter(pc.match_substring(rows["nodes"], ",")))

    def _add(self, rows: pa.RecordBatch) -> None:
        lists = pc.split_pattern(pc.binary_replace_slice(rows["nodes"], 0, 2, b""), ",n")
        node = _find(self.node_ids, lists.flatten().cast(pa.int64()).to_numpy())
        way, is_kept = pc.list_parent_indices(lists).to_numpy(), node != NONE
        near = np.bincount(way[is_kept], minlength=len(rows)) > 0
        ids = osm.numbers(rows["id"], pa.int64()).to_numpy()
        use = pick(self._uses, _find(self._members, ids), rules.Use.CLOSED).astype(np.int8)
        own = _judge(rows["tags"].filter(near), rules.way_use, self._wheelchair)
        use[near] = np.maximum(use[near], own)

        joins = (way[1:] == way[:-1]) & (node[1:] != node[:-1]) & (use[way[1:]] != rules.Use.CLOSED)
        self.cut[np.maximum(node[1:], node[:-1])[joins & (is_kept[1:] != is_kept[:-1])]] = True
        at = np.flatnonzero(joins & is_kept[1:] & is_kept[:-1])
        used, number = np.unique(way[at], return_inverse=True)
        found = node[at], node[at + 1], self.count + number, ids[used], use[used]
        for column, values in zip(self.columns, found, strict=True):
            column.append(values)
        self.count += len(used)


def _judge(tags: pa.Array, rule: Callable[[rules.Tags, bool], int], wheelchair: bool) -> Array:
    """Apply a rule to each object. It is called once for each distinct set of tags in `KEYS`."""
    verdicts = np.full(len(tags), rule({}, wheelchair), np.int8)
    tagged = np.flatnonzero(pc.binary_length(tags).to_numpy() > 1)
    lists = pc.split_pattern(pc.binary_replace_slice(tags.take(tagged), 0, 1, b""), ",")
    words = lists.flatten().dictionary_encode()
    is_read = pc.match_substring_regex(words.dictionary, _RULED_TAG).take(words.indices)
    first = group_offsets(pc.list_parent_indices(lists).filter(is_read), len(lists))
    read = pa.ListArray.from_arrays(first.astype(np.int32), lists.flatten().filter(is_read))
    sets = pc.binary_join(read, b",").dictionary_encode()
    distinct = [
        rule(dict(tag.partition("=")[::2] for tag in text.decode().split(",")), wheelchair)
        for text in sets.dictionary.to_pylist()
    ]
    verdicts[tagged] = np.array(distinct, np.int8)[sets.indices.to_numpy()]
    return verdicts


def _find(ids: Array, wanted: Array) -> Array:
    """Return the place of each wanted id among sorted ids, or NONE."""
    place = np.minimum(ids.searchsorted(wanted), len(ids) - 1)
    return np.where(pick(ids, place) == wanted, place, NONE).astype(np.int32)


class _Column:
    """A _Column is an array that grows in place.

    Joining many small arrays at the end would need twice the memory, and the system would not get
    theirs back.
    """

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._bytes = dtype, bytearray()

    def append(self, values: Array) -> None:
        self._bytes += np.asarray(values, self._dtype).tobytes()

    def finish(self) -> Array:
        """Return the values, and let go of them."""
        whole, self._bytes = self._bytes, bytearray()
        return np.frombuffer(whole, self._dtype)
