"""This module collects the segments that extracts have for one mode within an area.

Each extract is read twice, first for nodes and then for ways, so the order of its objects does not
matter. Nodes outside the area are dropped as they come. pyosmium's own index of locations would
hold every node of the file, and none with a negative id, which is what editors give to new ones.

Of several versions of an object, in one file or in several, only the latest counts.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import NONE, Array, firsts, group_offsets, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.streets import osm
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.files import Extract, check_extract
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE, Segments
from gtfs_mosp.streets.rules import Rules, Tags, Use

_DELETED = -1
"""This stands for the verdict on a node that has been deleted."""


def read_segments(extracts: Sequence[Extract], area: Area, rules: Rules, threads: int) -> Segments:
    """Read the extracts as one map. Raise InputError if one lies elsewhere, or none has a way."""
    nodes = _Nodes(area, rules)
    for extract in extracts:
        check_extract(extract)
    size = sum(extract.path.stat().st_size for extract in extracts)
    is_alone = len(extracts) == 1
    with tracking("Reading streets", 2 * size) as advance:
        for extract in extracts:
            osm.each_piece(extract, is_alone, nodes.read, advance, threads)
            nodes.end_extract(extract.name)
        ids, coordinates, block = nodes.by_id()
        ways = _Ways(ids, nodes.outlines(), rules, size)
        for extract in extracts:
            osm.each_piece(extract, is_alone, ways.read, advance, threads)
    del ids, ways.node_ids
    pa.default_memory_pool().release_unused()
    segments = Segments(coordinates, block, ways.cut, *ways.latest(), rules.is_directed)
    if not (segments.use & Use.OPEN).any():
        raise InputError(
            f"{' with '.join(extract.name for extract in extracts)} has no {rules.noun} near the "
            "feeds. It needs ways that are tagged highway, together with their nodes."
        )
    return segments


class _Nodes:
    """The first pass, which keeps the nodes in the area and notes the outlines of multipolygons."""

    def __init__(self, area: Area, rules: Rules) -> None:
        self._area, self._rules = area, rules
        self._columns = [_Column(kind) for kind in (np.int64, np.int32, np.int32, np.int8)]
        self._relations: dict[int, tuple[int, int, list[int]]] = {}
        self._corners: list[Array] = []  # of the batches of nodes in the current extract
        self._is_near = False

    def read(self, piece: osm.Piece) -> None:
        for rows in piece.nodes(self._add_relation):
            is_there = pc.and_(_is_visible(rows), pc.greater(pc.binary_length(rows["lon"]), 1))
            if is_there.false_count:
                gone = rows.filter(pc.invert(_is_visible(rows)))
                self._add(gone, np.zeros((len(gone), 2)), _versions(gone), _DELETED)
                rows = rows.filter(is_there)
            near, points = self._locate(rows)
            rows = rows.select(["id", "version", "tags"]).filter(near)
            block = _judge(rows["tags"], self._rules.node, self._rules.keys)
            self._add(rows, points, _versions(rows), block)
        for rows in piece.positions_on_ways():
            near, points = self._locate(rows)
            self._add(rows.filter(near), points, -1, 0)  # The node itself has the last word.

    def end_extract(self, name: str) -> None:
        """Raise InputError if the extract that was just read lies elsewhere."""
        if self._corners and not self._is_near:
            (west, south), (east, north) = np.min(self._corners, 0), np.max(self._corners, 0)
            covered = f"{south:.2f},{west:.2f} to {north:.2f},{east:.2f}"
            raise InputError(
                f"{name} misses the feeds: it covers {covered}, and has nothing near their stops. "
                "Give --streets an extract of their region."
            )
        self._corners, self._is_near = [], False

    def by_id(self) -> tuple[Array, Array, Array]:
        """Return ids in rising order, coordinates, and what each node blocks."""
        ids, coordinates, version, block = map(_Column.finish, self._columns)
        coordinates = coordinates.reshape(-1, 2)
        if (ids[1:] > ids[:-1]).all() and (block != _DELETED).all():
            return ids, coordinates, block
        order = np.lexsort((block != _DELETED, -version, ids))
        kept = order[firsts(ids[order]) & (block[order] != _DELETED)]
        return ids[kept], coordinates[kept], block[kept]

    def outlines(self) -> dict[int, int]:
        """Return the use that multipolygons give to each of their ways."""
        uses: dict[int, int] = {}
        for _, use, members in self._relations.values():
            uses |= {way: use | uses.get(way, 0) for way in members}
        return uses

    def _locate(self, rows: pa.RecordBatch) -> tuple[Array, Array]:
        """Mark the rows that lie in the area, and return their points too."""
        points = np.stack([osm.numbers(rows[x], pa.float64()) for x in ["lon", "lat"]], axis=1)
        near = self._area.holds(points)
        if len(points):
            self._corners += [np.array([f(axis) for axis in points.T]) for f in (np.min, np.max)]
            self._is_near |= bool(near.any())
        return near, points[near]

    def _add(
        self, rows: pa.RecordBatch, points: Array, version: Array | int, block: Array | int
    ) -> None:
        ids, version, block = np.broadcast_arrays(_ids(rows), version, block)
        found = ids, np.rint(points * UNITS_PER_DEGREE), version, block
        for column, values in zip(self._columns, found, strict=True):
            column.append(values)

    def _add_relation(self, relation: Any) -> None:
        known, use, members = self._relations.get(relation.id, (-1, 0, []))
        if relation.version < known:
            return
        if relation.version > known or not relation.visible:
            members = []
        if relation.visible and relation.tags.get("type") == "multipolygon":
            use = self._rules.way(dict(relation.tags))
            if use & Use.OPEN:
                members += [member.ref for member in relation.members if member.type == "w"]
        self._relations[relation.id] = relation.version, int(use), members


class _Ways:
    """The second pass, which cuts ways into segments between the nodes that were kept."""

    def __init__(self, node_ids: Array, outlines: dict[int, int], rules: Rules, size: int) -> None:
        self.node_ids, self._rules, self._count = node_ids, rules, 0
        self.cut = np.zeros(len(node_ids), bool)
        use = np.int64 if rules.is_directed else np.int16
        self._columns = [_Column(kind) for kind in (*[np.int32] * 3, np.int64, use, np.int32)]
        self._revised = _Column(np.int64), _Column(np.int32)
        self._filters = osm.way_filters(outlines, size)
        self._members, self._uses = np.array(sorted(outlines.items()), np.int64).reshape(-1, 2).T

    def read(self, piece: osm.Piece) -> None:
        for rows in piece.ways(self._filters):
            is_visible, version = _is_visible(rows), _versions(rows)
            # A deletion also undoes the version that it names.
            version = version + ~is_visible.to_numpy(zero_copy_only=False)
            self._revised[0].append(_ids(rows)[version > 1])
            self._revised[1].append(version[version > 1])
            self._add(rows.filter(pc.and_(is_visible, pc.match_substring(rows["nodes"], ","))))

    def latest(self) -> tuple[Array, Array, Array, Array, Array]:
        """Return the columns of `Segments` from `tail` on. An outdated way has no use."""
        tail, head, way, way_id, use, version = map(_Column.finish, self._columns)
        ids, later = map(_Column.finish, self._revised)
        order = np.lexsort((-later, ids))
        newest = pick(later[order], _find(ids[order], way_id), 0)
        use[(version > 0) & (version < newest)] = 0  # Version 0 means that the file names none.
        return tail, head, way, way_id, use

    def _add(self, rows: pa.RecordBatch) -> None:
        lists = pc.split_pattern(pc.binary_replace_slice(rows["nodes"], 0, 2, b""), ",n")
        node = _find(self.node_ids, lists.flatten().cast(pa.int64()).to_numpy())
        way, is_kept = pc.list_parent_indices(lists).to_numpy(), node != NONE
        near, ids = np.bincount(way[is_kept], minlength=len(rows)) > 0, _ids(rows)
        use = pick(self._uses, _find(self._members, ids), 0)
        use[near] |= _judge(rows["tags"].filter(near), self._rules.way, self._rules.keys)

        joins = (way[1:] == way[:-1]) & (node[1:] != node[:-1]) & (use[way[1:]] != 0)
        leaves = joins & (is_kept[1:] != is_kept[:-1]) & (use & Use.OPEN > 0)[way[1:]]
        self.cut[np.maximum(node[1:], node[:-1])[leaves]] = True
        at = np.flatnonzero(joins & is_kept[1:] & is_kept[:-1])
        used, number = np.unique(way[at], return_inverse=True)
        of_ways = ids[used], use[used], _versions(rows)[used]
        found = node[at], node[at + 1], self._count + number, *of_ways
        for column, values in zip(self._columns, found, strict=True):
            column.append(values)
        self._count += len(used)


def _ids(rows: pa.RecordBatch) -> Array:
    return osm.numbers(rows["id"], pa.int64()).to_numpy()


def _versions(rows: pa.RecordBatch) -> Array:
    return osm.numbers(rows["version"], pa.int32()).to_numpy()


def _is_visible(rows: pa.RecordBatch) -> pa.Array:
    return pc.equal(rows["visible"], b"dV")


def _judge(tags: pa.Array, rule: Callable[[Tags], int], keys: list[str]) -> Array:
    """Apply a rule to each object. It is called once for each set of tags with these keys."""
    verdicts = np.full(len(tags), rule({}), np.int64)
    tagged = np.flatnonzero(pc.binary_length(tags).to_numpy() > 1)
    lists = pc.split_pattern(pc.binary_replace_slice(tags.take(tagged), 0, 1, b""), ",")
    words = lists.flatten().dictionary_encode()
    is_read = pc.match_substring_regex(words.dictionary, f"^({'|'.join(keys)})=").take(
        words.indices
    )
    first = group_offsets(pc.list_parent_indices(lists).filter(is_read), len(lists))
    read = pa.ListArray.from_arrays(first.astype(np.int32), lists.flatten().filter(is_read))
    sets = pc.binary_join(read, b",").dictionary_encode()
    texts = (text.decode().replace("%20%", " ") for text in sets.dictionary.to_pylist())
    distinct = [rule(dict(tag.partition("=")[::2] for tag in text.split(","))) for text in texts]
    verdicts[tagged] = np.array(distinct, np.int64)[sets.indices.to_numpy()]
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
