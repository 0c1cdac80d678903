"""Street maps from a few lines of code."""

import math
from itertools import islice
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium

from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.files import Extract
from gtfs_mosp.streets.mapped_roads import MappedRoads
from gtfs_mosp.streets.profiles import road_rules
from gtfs_mosp.streets.segments import read_segments
from gtfs_mosp.streets.specs import RoadSpec
from tests.kit.feeds import METRES_PER_DEGREE


class Map:
    """A map whose nodes are named by their metres (east, north), as `position` takes them.

    A third number tells apart nodes that lie at the same spot.
    """

    def __init__(self, lon=10, lat=0):
        self.lon, self.lat = lon, lat
        self.nodes, self.tags, self.ways, self.relations = {}, {}, [], []

    def point(self, east, north=0):
        lon = self.lon + east / METRES_PER_DEGREE / math.cos(math.radians(self.lat))
        return (lon + 180) % 360 - 180, self.lat + north / METRES_PER_DEGREE

    def way(self, *spots, highway="residential", **tags):
        ids = [self.nodes.setdefault(spot, len(self.nodes) + 1) for spot in spots]
        self.ways.append((ids, {"highway": highway, **tags} if highway else tags))
        return self

    def node(self, spot, **tags):
        self.tags[spot] = tags
        return self

    def multipolygon(self, *spots, **tags):
        self.way(*spots, spots[0], highway=None)
        self.relations.append((len(self.ways), {"type": "multipolygon", **tags}))
        return self

    def write(self, path, *, without=(), sign=1, backwards=False):
        """Write XML, or PBF if the name says so. `without` leaves nodes out, as clipping does."""

        def tagged(tags):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

        lines = []
        for spot, node in self.nodes.items():
            if spot not in without:
                where = 'lon="{:.7f}" lat="{:.7f}"'.format(*self.point(*spot[:2]))
                tags = tagged(self.tags.get(spot, {}))
                lines.append(f'<node id="{sign * node}" {where}>{tags}</node>')
        for way, (nodes, tags) in enumerate(self.ways, 1):
            refs = "".join(f'<nd ref="{sign * node}"/>' for node in nodes)
            lines.append(f'<way id="{sign * way}">{refs}{tagged(tags)}</way>')
        for number, (way, tags) in enumerate(self.relations, 1):
            member = f'<member type="way" ref="{sign * way}" role="outer"/>'
            lines.append(f'<relation id="{sign * number}">{member}{tagged(tags)}</relation>')
        body = "\n".join(lines[::-1] if backwards else lines)
        text = f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n'.encode()
        if path.suffix == ".osm":
            path.write_bytes(text)
        else:
            with osmium.SimpleWriter(path, overwrite=True) as writer:
                osmium.apply(osmium.io.FileBuffer(text, "osm"), writer)
        return path


def roads_of(path, mode, pace=1, walk_speed=1.3, max_snap=300, threads=1):
    """All the roads of a small extract."""
    points = [(node.lon, node.lat) for node in islice(osmium.FileProcessor(path), 1)]
    area = Area.around(np.array(points), 30_000)
    segments = read_segments([Extract(path.name, path)], area, road_rules(mode), threads)
    spec = RoadSpec(mode, None, 1.3, pace, walk_speed)
    return MappedRoads(build_graph(segments, area, np.empty((0, 2))), spec, max_snap, threads)
