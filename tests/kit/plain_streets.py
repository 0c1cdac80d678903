"""A plain reading of the rules in docs/streets.md, to check walks against.

`PlainStreets` shares no code with the package. It takes pyosmium's objects one by one, tries every
segment for a link, and leaves the search to NetworkX. It knows no islands in the water.
"""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np
import osmium
import shapely

RADIUS_M = 6_371_008.8
ROADS = ["trunk", "primary", "secondary", "tertiary"]
OTHERS = """unclassified residential living_street service road track pedestrian footway path steps
crossing cycleway bridleway corridor elevator platform"""
KINDS = {*ROADS, *(f"{road}_link" for road in ROADS), *OTHERS.split()}
PATHS = ("footway", "path", "steps", "crossing", "cycleway", "bridleway", "corridor")
WALLS = ("wall", "fence", "hedge", "retaining_wall", "city_wall")
STILES = ("stile", "turnstile", "full-height_turnstile", "kissing_gate", "step")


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
    if tags.get("barrier") in STILES or tags.get("kerb") == "raised":
        return False
    return tags.get("wheelchair") != "no" and tags.get("highway") != "steps"


def _is_private(tags):
    return "private" in (tags.get("foot"), tags.get("access"))


def _is_a_way(tags):
    return tags.get("highway") in KINDS or _is_platform(tags) or tags.get("man_made") == "pier"


def _is_walkable(tags):
    kind, permission = tags.get("highway"), _permission(tags)
    if kind in ("construction", "proposed", "planned", "abandoned", "razed", "no"):
        return False
    if permission is None:
        return tags.get("motorroad") != "yes" and _is_a_way(tags)
    return permission and (kind is not None or _is_a_way(tags))


def _is_in_the_open(tags):
    above_ground = any(level[:1] != "-" for level in tags.get("level", "0").split(";"))
    return (
        above_ground
        and tags.get("tunnel", "no") == tags.get("indoor", "no") == "no"
        and tags.get("highway") not in ("corridor", "elevator")
        and tags.get("location") not in ("underground", "indoor")
        and not (_is_platform(tags) and tags.get("layer", "0")[0] == "-")
    )


def _is_raised(tags):
    layer = tags.get("layer", "0")
    return tags.get("bridge", "no") != "no" or (layer[0].isdigit() and layer[0] != "0")


def _is_path(tags):
    kinds = tags.get("footway"), tags.get("path"), tags.get("cycleway")
    return tags.get("highway") in PATHS and "sidewalk" not in kinds


def _is_obstacle(tags):
    return (_is_in_the_open(tags) and not _is_raised(tags)) and (
        tags.get("barrier") in WALLS
        or tags.get("highway") in ("motorway", "motorway_link")
        or tags.get("motorroad") == "yes"
        or tags.get("railway") in ("rail", "light_rail", "subway", "narrow_gauge")
        or tags.get("natural") in ("coastline", "water", "cliff")
        or tags.get("waterway") in ("river", "canal", "riverbank", "stream", "drain", "ditch")
    )


def _is_emergency_exit(tags):
    return "emergency" in (tags.get("entrance"), tags.get("exit"))


def _is_shut(tags):
    if tags.get("locked") == "yes" or _permission(tags) is False:
        return True
    return not _permission(tags) and (_is_emergency_exit(tags) or tags.get("barrier") in WALLS)


def _kind_of_block(tags, wheelchair):
    is_stop = "public_transport" in tags or tags.get("highway") == "bus_stop"
    is_stop |= tags.get("railway") in ("tram_stop", "stop", "halt", "station")
    if not _is_shut(tags) and (not wheelchair or is_stop or _suits_wheelchairs(tags)):
        return None
    if tags.get("highway") in ("crossing", "traffic_signals"):
        return "crossing"
    if "barrier" in tags:
        return "barrier"
    if _is_emergency_exit(tags):
        return "exit"
    is_door = any(key in tags for key in ("entrance", "door", "amenity", "shop"))
    return "door" if is_door or tags.get("railway", "").endswith("_entrance") else "barrier"


def _cuts(block, way, ends_there):
    if way.get("area") == "yes" or way.get("type") == "multipolygon":
        return False
    return {
        None: False,
        "barrier": True,
        "crossing": _is_path(way),
        "exit": _is_path(way) or not _is_in_the_open(way),
        "door": (_is_path(way) and ends_there) or not _is_in_the_open(way),
    }[block]


def _vector(point):
    lon, lat = map(math.radians, point)
    return np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])


def _metres(a, b):
    return 2 * RADIUS_M * math.asin(math.dist(a, b) / 2)


def _bar(at, a, b):
    """Ten metres across the way from a to b."""
    across = np.cross(a, b - a)
    across *= 5 / RADIUS_M / (np.linalg.norm(across) or 1)
    return at - across, at + across


class PlainStreets:
    def __init__(self, path, *, wheelchair=False, max_snap=300, detour=1.3):
        self.max_snap, self.detour, self.graph = max_snap, detour, nx.Graph()
        where, on_node, ways, meanings = {}, {}, {}, []
        for thing in osmium.FileProcessor(path):
            tags = dict(thing.tags)
            if thing.is_node():
                where[thing.id], on_node[thing.id] = _vector((thing.lon, thing.lat)), tags
            elif thing.is_way():
                ways[thing.id] = [node.ref for node in thing.nodes]
                meanings.append((thing.id, tags))
            elif tags.get("type") == "multipolygon" and _is_walkable(tags):
                meanings += [(part.ref, tags) for part in thing.members if part.type == "w"]

        order, segments = {way: number for number, way in enumerate(ways)}, {}
        meanings = [(way, tags) for way, tags in meanings if way in ways]
        obstacles, private = [], []
        for way, tags in sorted(meanings, key=lambda m: (not _is_in_the_open(m[1]), order[m[0]])):
            for a, b in pairwise(ways[way]):
                if a == b or a not in where or b not in where:
                    continue
                if not _is_walkable(tags):
                    if _is_a_way(tags) and _is_private(tags) and tags.get("foot") != "no":
                        private.append((a, b))
                    elif _is_obstacle(tags):
                        obstacles.append((where[a], where[b]))
                elif _suits_wheelchairs(tags) or not wheelchair:
                    segments.setdefault(frozenset((a, b)), (a, b, way, tags))
                elif _is_in_the_open(tags):
                    obstacles.append(_bar((where[a] + where[b]) / 2, where[a], where[b]))

        visits = Counter((node, way) for *ends, way, _ in segments.values() for node in ends)
        for a, b, way, tags in segments.values():
            ends = []
            for node in (a, b):
                own = on_node[node]
                block = _kind_of_block(own, wheelchair)
                is_cut = _cuts(block, tags, visits[node, way] == 1)
                ends.append((node, a + b) if is_cut else node)
                self.graph.add_node(ends[-1], at=where[node])
                if is_cut and block == "barrier" and _is_in_the_open(tags):
                    obstacles.append(_bar(where[node], where[a], where[b]))
                private += [(node, ends[-1])] * (is_cut and _is_shut(own))
            self.graph.add_edge(*ends, weight=_metres(where[a], where[b]), way=way, tags=tags)
        self._drop_strays(private)
        self._open = [e for e in self.graph.edges(data="tags") if _is_in_the_open(e[2])]
        self._ends = np.array([[self.graph.nodes[n]["at"] for n in e[:2]] for e in self._open])
        self._obstacles = np.array(obstacles).reshape(-1, 2, 3)

    def _drop_strays(self, private):
        graph, estates = self.graph, defaultdict(list)

        def open_metres(piece):
            edges = graph.edges(piece, data=True)
            return sum(e["weight"] * _is_in_the_open(e["tags"]) for *_, e in edges)

        def is_junction(node):
            return list(Counter(edge["way"] for edge in graph[node].values()).values()) != [2]

        with_keys = nx.connected_components(nx.Graph([*graph.edges, *private]))
        estate = {node: number for number, nodes in enumerate(with_keys) for node in nodes}
        pieces = sorted(nx.connected_components(graph), key=open_metres, reverse=True)
        for piece in pieces:
            larger = estates[estate[next(iter(piece))]]
            if piece is not pieces[0] and sum(map(is_junction, piece)) < (1000 if larger else 40):
                graph.remove_nodes_from(piece)
            larger.append(piece)

    def _is_barred(self, start, end):
        """Whether the line between two vectors crosses an obstacle, as seen from above."""
        east = np.cross([0, 0, 1], start)
        axes = RADIUS_M * np.array([east, np.cross(start, east)]).T / np.linalg.norm(east)
        a, b = shapely.points([start @ axes, end @ axes])
        lines = shapely.linestrings(self._obstacles @ axes)
        met = lines[shapely.intersects(lines, shapely.LineString([a, b]))]
        return any(min(line.distance(a), line.distance(b)) > 0.1 for line in met)

    def _spots(self, point):
        """Each link's segment, the metres from its spot to both ends of that, and its own."""
        at, a, b = _vector(point), self._ends[:, 0], self._ends[:, 1]
        share = ((at - a) * (b - a)).sum(axis=1) / np.maximum(((b - a) ** 2).sum(axis=1), 1e-40)
        spots = a + share.clip(0, 1)[:, None] * (b - a)
        spots /= np.linalg.norm(spots, axis=1)[:, None]
        metres = RADIUS_M * np.linalg.norm(spots - at, axis=1)
        beyond = RADIUS_M * np.linalg.norm(b - a, axis=1) * np.abs(share - share.clip(0, 1))
        is_abreast = (beyond < 0.02) & (a != b).any(axis=1)
        near = (metres <= metres.min() + 1e-5) | is_abreast & (metres <= min(metres.min() + 20, 30))
        near = np.flatnonzero(near & (metres <= self.max_snap))
        if not len(near):
            return []
        clear = [n for n in near if not self._is_barred(at, spots[n])]
        raised = {n: _is_raised(self._open[n][2]) for n in near}
        footbridge = {n: raised[n] and _is_path(self._open[n][2]) for n in near}
        main = min(clear or near, key=lambda n: (footbridge[n], round(metres[n], 3), raised[n]))
        others = [
            n
            for n in clear
            if raised[n] == raised[main] or (not footbridge[n] and metres[n] <= metres[main] + 5)
        ]
        return [
            (self._open[n][:2], [_metres(spots[n], end) for end in self._ends[n]], metres[n])
            for n in [main, *others]
        ]

    def _links(self, point):
        """The main link, and the others that save 100 m."""
        spots = self._spots(point)
        reached = self._search(spots[:1], 500 + self.max_snap)
        return spots[:1] + [
            s for s in spots if _shortest(spots[:1], reached, [(*s[:2], 0)]) >= s[2] + 100
        ]

    def matrix(self, points, most_m=None):
        """The unrounded metres between all points. Infinity means that there is no such walk."""
        links, found = [self._links(point) for point in points], np.empty((len(points),) * 2)
        for i, here in enumerate(links):
            reached = self._search(here, most_m)
            for j, there in enumerate(links):
                a, b = _vector(points[i]), _vector(points[j])
                found[i, j], apart = _shortest(here, reached, there), _metres(a, b)
                if not (here and there) or (
                    apart <= max(15, min(here[0][2], there[0][2], 300))
                    and not self._is_barred(a, b)
                ):
                    found[i, j] = min(found[i, j], self.detour * apart)
        return found

    def along(self, points, spots):
        """The metres from points to spots that lie on the streets, with no last link."""
        ends = [[min(self._spots(spot), key=lambda link: link[2])] for spot in spots]
        searches = [(here, self._search(here, None)) for here in map(self._links, points)]
        return np.array([[_shortest(*search, there) for there in ends] for search in searches])

    def _search(self, links, most_m):
        starts = [(n, own + m) for *ends, own in links for n, m in zip(*ends, strict=True)]
        self.graph.add_node("start")
        for node, metres in sorted(starts, key=lambda start: -start[1]):
            self.graph.add_edge("start", node, weight=metres)
        reached = nx.single_source_dijkstra_path_length(self.graph, "start", most_m)
        self.graph.remove_node("start")
        return reached


def _shortest(here, reached, there):
    ways = [math.inf]
    for segment, to_ends, own in there:
        ways += [reached.get(n, math.inf) + m + own for n, m in zip(segment, to_ends, strict=True)]
        ways += [m + abs(t[0] - to_ends[0]) + own for s, t, m in here if s == segment]
    return min(ways)
