"""Large extracts, made of copies of a real one that are laid side by side.

`python -m benchmarks.tiling` makes them ahead of the benchmark. They stay in the temporary folder.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
import pyarrow as pa
import pyarrow.compute as pc

from tests.kit.data import REAL

SOURCE = REAL / "streets" / "milan.osm.pbf"
MEGABYTES = [33, 100, 300]

_FOLDER = Path(tempfile.gettempdir(), "gtfs-mosp-tiles")
_ACROSS = 10


class Tile:
    """The source's nodes, ways and multipolygons, numbered from 1 so that copies can follow on."""

    def __init__(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            text = Path(folder, "source.opl")
            with osmium.SimpleWriter(osmium.io.File(text, "opl,add_metadata=false")) as writer:
                osmium.apply(SOURCE, writer)
            rows = [line.split(" ") for line in text.read_text("utf-8").splitlines()]
        nodes, ways, relations = ([row for row in rows if row[0][0] == kind] for kind in "nwr")
        number = {row[0]: n for part in (nodes, ways) for n, row in enumerate(part, 1)}
        self.points = np.array([(row[2][1:], row[3][1:]) for row in nodes], float)
        self._node_tags, self._way_tags = (pa.array([r[1] for r in part]) for part in (nodes, ways))
        refs = [[number[ref] for ref in row[2][1:].split(",") if ref in number] for row in ways]
        self._refs = pa.array(refs, pa.list_(pa.int64()))
        self._relations = [
            (tags, [number[way] for way in names if way[:1] == "w" and way in number])
            for _, tags, members in relations
            if "type=multipolygon" in tags
            for names in [[member.partition("@")[0] for member in members[1:].split(",")]]
        ]

    def shift(self, copy: int) -> np.ndarray:
        return np.ptp(self.points, axis=0) * divmod(copy, _ACROSS)[::-1]

    def nodes(self, copy: int) -> str:
        ids = copy * len(self.points) + 1 + np.arange(len(self.points))
        lon, lat = (self.points + self.shift(copy)).round(7).T
        return _lines("n", _text(ids), " ", self._node_tags, " x", _text(lon), " y", _text(lat))

    def ways(self, copy: int) -> str:
        ids = copy * len(self._refs) + 1 + np.arange(len(self._refs))
        refs = _text(self._refs.flatten().to_numpy() + copy * len(self.points))
        refs = pc.binary_join_element_wise("n", refs, "")
        refs = pc.binary_join(pa.ListArray.from_arrays(self._refs.offsets, refs), ",")
        return _lines("w", _text(ids), " ", self._way_tags, " N", refs)

    def relations(self, copy: int) -> str:
        def members(ways: list[int]) -> str:
            return ",".join(f"w{way + copy * len(self._refs)}@outer" for way in ways)

        numbered = enumerate(self._relations, copy * len(self._relations) + 1)
        return "".join(f"r{n} {tags} M{members(ways)}\n" for n, (tags, ways) in numbered)

    def write(self, path: Path, copies: int) -> Path:
        partial = path.with_name("partial.osm.pbf")
        file = osmium.io.File(partial, "pbf,add_metadata=false")
        with osmium.SimpleWriter(file, overwrite=True) as writer:
            for part in (self.nodes, self.ways, self.relations):
                for copy in range(copies):
                    osmium.apply(osmium.io.FileBuffer(part(copy).encode(), "opl"), writer)
        return partial.replace(path)


def _text(values: np.ndarray) -> pa.Array:
    return pa.array(values).cast(pa.string())


def _lines(*fields: object) -> str:
    lines = pc.binary_join_element_wise(*fields, "\n", "")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_py()


def tiled() -> Iterator[tuple[Path, list[np.ndarray]]]:
    """Yield an extract of each size, with some points on the streets of each of its copies."""
    _FOLDER.mkdir(exist_ok=True)
    tile = Tile()
    one = tile.write(_FOLDER / "1.osm.pbf", 1).stat().st_size
    sample = tile.points[:: len(tile.points) // 100]
    for megabytes in MEGABYTES:
        copies = math.ceil(megabytes * 1e6 / one)
        path = _FOLDER / f"{copies}.osm.pbf"
        if not path.exists():
            tile.write(path, copies)
        yield path, [sample + tile.shift(copy) for copy in range(copies)]


if __name__ == "__main__":
    for path, _ in tiled():
        print(path, f"{path.stat().st_size / 1e6:.0f} MB")
