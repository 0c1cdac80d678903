"""Street maps from a few lines of code, and a plain reading of the rules to check walks against.

`PlainStreets` shares no code with the package. It takes pyosmium's objects one by one, tries every
segment for a link, and leaves the search to NetworkX.
"""

import math
from collections import Counter
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import osmium

from tests.kit.feeds import METRES_PER_DEGREE

RADIUS_M = 6_371_008.8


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


ROADS = ["trunk", "primary", "secondary", "tertiary"]
OTHERS = """unclassified residential living_street service road track pedestrian footway path steps
crossing cycleway bridleway corridor elevator platform"""
KINDS = {*ROADS, *(f"{road}_link" for road in ROADS), *OTHERS.split()}


def _permission(tags):
    """True or False where the tags decide, and else None."""
    foot = tags.get("foot")
    if foot in ("yes", "designated", "official", "permissive", "destination", "customers"):
        return True
    if foot in ("no", "private", "use_sidepath"):
        return False
    return False if tags.get("access") in ("no", "private", "military") else None


def _is_platform(tags):
    return "platform" in (tags.get("highway"), tags.get("railway"), tags.get("public_transport"))


def _suits_wheelchairs(tags):
    if tags.get("wheelchair") in ("yes", "designated") or tags.get("ramp:wheelchair") == "yes":
        return True
    return tags.get("wheelchair") != "no" and tags.get("highway") != "steps"


def _is_walkable(tags):
    kind, permission = tags.get("highway"), _permission(tags)
    if kind in ("construction", "proposed", "planned", "abandoned", "razed", "no"):
        return False
    if permission is None:
        return tags.get("motorroad") != "yes" and (kind in KINDS or _is_platform(tags))
    return permission and (kind is not None or _is_platform(tags))


def _is_in_the_open(tags):
    above_ground = any(level[:1] != "-" for level in tags.get("level", "0").split(";"))
    return (
        above_ground
        and tags.get("tunnel", "no") == tags.get("indoor", "no") == "no"
        and tags.get("highway") not in ("corridor", "elevator")
        and tags.get("location") not in ("underground", "indoor")
        and not (_is_platform(tags) and tags.get("layer", "0")[0] == "-")
    )


def _blocks(tags, wheelchair):
    if wheelchair and not _suits_wheelchairs(tags) and "public_transport" not in tags:
        return True
    if _permission(tags) is not None:
        return not _permission(tags)
    is_emergency_exit = "emergency" in (tags.get("entrance"), tags.get("exit"))
    return is_emergency_exit or tags.get("barrier") in ("wall", "fence")


def _vector(point):
    lon, lat = map(math.radians, point)
    return np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])


def _metres(a, b):
    return 2 * RADIUS_M * math.asin(math.dist(a, b) / 2)


class PlainStreets:
    def __init__(self, path, *, wheelchair=False, max_snap=300, detour=1.3):
        self.max_snap, self.detour, self.graph = max_snap, detour, nx.Graph()
        where, blocked, ways, meanings = {}, set(), {}, []
        for thing in osmium.FileProcessor(path):
            tags = dict(thing.tags)
            if thing.is_node():
                where[thing.id] = _vector((thing.lon, thing.lat))
                blocked |= {thing.id} if _blocks(tags, wheelchair) else set()
            elif thing.is_way():
                ways[thing.id] = [node.ref for node in thing.nodes]
                meanings.append((thing.id, tags))
            elif tags.get("type") == "multipolygon":
                meanings += [(part.ref, tags) for part in thing.members if part.type == "w"]

        order, segments = {way: number for number, way in enumerate(ways)}, {}
        meanings = [(way, tags) for way, tags in meanings if way in ways and _is_walkable(tags)]
        for way, tags in sorted(meanings, key=lambda m: (not _is_in_the_open(m[1]), order[m[0]])):
            for a, b in pairwise(ways[way]):
                usable = _suits_wheelchairs(tags) or not wheelchair
                if usable and a != b and a in where and b in where:
                    segments.setdefault(frozenset((a, b)), (a, b, way, _is_in_the_open(tags)))
        for a, b, way, in_the_open in segments.values():
            ends = [(node, a + b) if node in blocked else node for node in (a, b)]
            metres = _metres(where[a], where[b])
            self.graph.add_edge(*ends, weight=metres, way=way, in_the_open=in_the_open)
            for end, node in zip(ends, (a, b), strict=True):
                self.graph.nodes[end]["at"] = where[node]
        self._drop_islands()
        self._open = [(a, b) for a, b, is_open in self.graph.edges(data="in_the_open") if is_open]
        self._ends = np.array([[self.graph.nodes[n]["at"] for n in pair] for pair in self._open])

    def _drop_islands(self):
        graph, pieces = self.graph, list(nx.connected_components(self.graph))

        def open_metres(piece):
            return sum(e["weight"] * e["in_the_open"] for *_, e in graph.edges(piece, data=True))

        def is_junction(node):
            return list(Counter(edge["way"] for edge in graph[node].values()).values()) != [2]

        largest = max(pieces, key=open_metres)
        for piece in pieces:
            if piece is not largest and sum(map(is_junction, piece)) < 40:
                graph.remove_nodes_from(piece)

    def _link(self, point):
        """The nearest segment, the metres from the spot on it to both its ends, and the link's."""
        at, a, b = _vector(point), self._ends[:, 0], self._ends[:, 1]
        share = ((at - a) * (b - a)).sum(axis=1) / np.maximum(((b - a) ** 2).sum(axis=1), 1e-40)
        spots = a + share.clip(0, 1)[:, None] * (b - a)
        spots /= np.linalg.norm(spots, axis=1)[:, None]
        best = np.linalg.norm(spots - at, axis=1).argmin()
        to_ends = [_metres(spots[best], end) for end in self._ends[best]]
        metres = _metres(at, spots[best])
        return (self._open[best], to_ends, metres) if metres <= self.max_snap else None

    def matrix(self, points, most_m=None):
        """The unrounded metres between all points. Infinity means that there is no such walk."""
        links, found = [self._link(point) for point in points], np.empty((len(points),) * 2)
        for i, here in enumerate(links):
            if here:
                self.graph.add_weighted_edges_from(zip(["start"] * 2, *here[:2], strict=True))
                reached = nx.single_source_dijkstra_path_length(self.graph, "start", most_m)
                self.graph.remove_node("start")
            for j, there in enumerate(links):
                if tuple(points[i]) == tuple(points[j]):
                    found[i, j] = 0
                elif not here or not there:
                    found[i, j] = self.detour * _metres(_vector(points[i]), _vector(points[j]))
                else:
                    ways = [reached.get(n, math.inf) + m for n, m in zip(*there[:2], strict=True)]
                    ways += [abs(here[1][0] - there[1][0])] * (here[0] == there[0])
                    found[i, j] = here[2] + min(ways) + there[2]
        return found
