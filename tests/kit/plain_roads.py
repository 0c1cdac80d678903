"""A plain reading of the rules in docs/roads.md, to check rides against.

`PlainRoads` shares no code with the package. It keeps every node of the map, searches forward
from each point with no limit, and counts seconds and metres as two floats.
"""

import heapq
import math
import re
from collections import defaultdict
from itertools import count, pairwise

import networkx as nx
import numpy as np
import osmium

from tests.kit import plain_streets as walks

LIMITS = {"motorway": (100, 60), "trunk": (80, 50), "primary": (60, 40), "secondary": (50, 40)}
LIMITS |= {"tertiary": (40, 30)}
KMH = {road + end: own[bool(end)] for road, own in LIMITS.items() for end in ("", "_link")}
KMH |= {"unclassified": 40, "residential": 30, "road": 30, "service": 20, "living_street": 10}
YES = "yes designated official permissive destination customers dismount optional_sidepath"
NO = """no private military permit residents use_sidepath agricultural forestry delivery emergency
psv bus"""
NO_BICYCLES = (*walks.WALLS, "stile", "turnstile", "full-height_turnstile", "kissing_gate")
NO_CARS = """bollard block planter jersey_barrier chain log debris cycle_barrier motorcycle_barrier
bus_trap sump_buster"""
NEVER = "construction proposed planned abandoned razed no steps elevator"


def _access(tags, mode, side=None):
    """One of "granted" (by the mode's own key), "allowed", "private", "denied" and None."""
    own = ["bicycle"] if mode == "bike" else ["motorcar", "motor_vehicle"]
    verdict = None
    for key in ["access", "vehicle", *own[::-1]]:
        for text in (tags.get(key, ""), tags.get(f"{key}:{side}", "")):
            if not text:
                continue
            words = text.replace(";", " ").split()
            if any(word in YES.split() for word in words):
                verdict = "granted" if key in own else "allowed"
            elif any(word in NO.split() for word in words):
                verdict = "private" if text == "private" else "denied"
    return verdict


def _is_motorway(tags):
    return tags.get("highway", "").startswith("motorway") or tags.get("motorroad") == "yes"


def _is_area(tags):
    return tags.get("area") == "yes" or tags.get("type") == "multipolygon"


def _is_against_the_flow(tags, mode, side):
    value = "yes" if tags.get("junction") in ("roundabout", "circular") else "no"
    value = tags.get("oneway", "yes" if tags.get("highway") == "motorway" else value)
    if mode == "bike":
        for key, lane in tags.items():
            if re.fullmatch("cycleway(:left|:right|:both)?", key) and lane[:8] == "opposite":
                value = "no"
            if re.fullmatch("cycleway(:left|:right|:both)?:oneway", key):
                is_there = tags.get(key.removesuffix(":oneway")) not in ("no", "none", "separate")
                value = "no" if is_there and lane != value else value
    for key in ["vehicle", *(["bicycle"] if mode == "bike" else ["motor_vehicle", "motorcar"])]:
        value = tags.get(f"oneway:{key}", value)
    against = ("-1", "reverse") if side == "forward" else ("yes", "true", "1")
    return not _is_area(tags) and value in (*against, "reversible")


def _limit(tags, side):
    for key in (f"maxspeed:{side}", "maxspeed"):
        text = tags.get(key, "").replace("urban", "50").replace("walk", "6")
        numbers = [float(n) * (1.609344 if "mph" in text else 1) for n in re.findall(r"\d+", text)]
        if numbers and 3 <= min(numbers) <= 200:
            return min(numbers)
    is_slow = tags.get("service") in ("driveway", "parking_aisle", "drive-through")
    return (
        10 if is_slow or tags.get("service") == "emergency_access" else KMH.get(tags["highway"], 10)
    )


def _speeds(tags, mode, pace, walk_speed):
    """The metres a second forward and backward, with 0 for a closed direction."""
    kind, found = tags.get("highway", "no"), {}
    if mode == "bike":
        is_usual = kind in (*KMH, "track", "path", "cycleway") and not _is_motorway(tags)
    else:
        is_usual = kind in KMH and tags.get("service") != "emergency_access"
    for side in ("forward", "backward"):
        access = _access(tags, mode, side)
        is_open = access == "granted" or (is_usual and access in ("allowed", None))
        is_open &= kind not in NEVER.split()
        if mode == "car":
            found[side] = is_open and "type" not in tags and pace * _limit(tags, side) / 3.6
        elif is_open:
            found[side] = "push" if tags.get("bicycle") == "dismount" else pace
        else:
            may_push = kind not in KMH and walks._is_walkable(tags)
            found[side] = may_push and tags.get("bicycle") != "private" and "push"
    is_footway = kind not in KMH and set(found.values()) <= {"push", False}
    return [
        (walk_speed if speed == "push" else speed)
        * (is_footway or not _is_against_the_flow(tags, mode, side))
        for side, speed in found.items()
    ]


def _blocks(tags, mode):
    kinds = [*NO_BICYCLES, *(NO_CARS.split() if mode == "car" else [])]
    access = _access(tags, mode)
    return (
        tags.get("locked") == "yes"
        or access in ("private", "denied")
        or (tags["barrier"] in kinds and access != "granted")
    )


class PlainRoads(walks.PlainStreets):
    def __init__(self, path, mode, pace, walk_speed=1.3, max_snap=300):
        self.mode, self.walk_speed, self.max_snap = mode, walk_speed, max_snap
        # Ways may share a segment. A ride starts and ends on the quickest that takes links.
        self.graph, self.speed, self.link_speed = nx.Graph(), defaultdict(dict), defaultdict(float)
        where, blocked, ways, meanings = {}, set(), {}, []
        for thing in osmium.FileProcessor(path):
            tags = dict(thing.tags)
            if thing.is_node():
                where[thing.id] = walks._vector((thing.lon, thing.lat))
                blocked |= {thing.id} if "barrier" in tags and _blocks(tags, mode) else set()
            elif thing.is_way():
                ways[thing.id] = [node.ref for node in thing.nodes]
                meanings.append((thing.id, {key: tags[key] for key in tags.keys() - {"type"}}))
            elif tags.get("type") == "multipolygon" and any(_speeds(tags, mode, pace, walk_speed)):
                meanings += [(part.ref, tags) for part in thing.members if part.type == "w"]

        obstacles, private, linkable = [], [], {}
        for way, tags in meanings:
            both = _speeds(tags, mode, pace, walk_speed)
            is_obstacle = walks._is_obstacle(tags) and not walks._is_walkable(tags)
            is_linkable = walks._is_in_the_open(tags) and not _is_motorway(tags)
            for a, b in pairwise(ways.get(way, [])):
                if a == b or a not in where or b not in where:
                    continue
                if is_obstacle:
                    obstacles.append((where[a], where[b]))
                if not any(both):
                    private += [(a, b)] * ("highway" in tags and _access(tags, mode) == "private")
                    continue
                ends = [(n, a + b) if n in blocked and not _is_area(tags) else n for n in (a, b)]
                for node, end in zip((a, b), ends, strict=True):
                    self.graph.add_node(end, at=where[node])
                    private += [(node, end)] * (node != end)
                    if node != end and is_linkable:
                        obstacles.append(walks._bar(where[node], where[a], where[b]))
                metres, seen = walks._metres(where[a], where[b]), {"tunnel": "yes"}
                if is_linkable or not self.graph.has_edge(*ends):
                    seen = {} if is_linkable else seen
                    self.graph.add_edge(*ends, weight=metres, way=way, tags=seen)
                if takes_links := is_linkable and tags.get("bridge", "no") == "no":
                    linkable.setdefault(frozenset(ends), ends)
                for (tail, head), speed in zip([ends, ends[::-1]], both, strict=True):
                    if speed:
                        self.speed[tail][head] = max(speed, self.speed[tail].get(head, 0))
                    if takes_links:
                        self.link_speed[tail, head] = max(speed, self.link_speed[tail, head])
        self._drop_strays(private)
        self._obstacles = np.array(obstacles).reshape(-1, 2, 3)
        self._core = self._find_core()
        anywhere = [ends for ends in linkable.values() if ends[0] in self.graph]
        self._choices = [
            ([(*ends, {}) for ends in own], [[self.graph.nodes[n]["at"] for n in e] for e in own])
            for own in (anywhere, [ends for ends in anywhere if self._core.issuperset(ends)])
        ]
        self._choices = [(own, np.array(ends)) for own, ends in self._choices]

    def _find_core(self):
        """The nodes of the longest strongly connected part of each piece."""
        arcs = nx.DiGraph({node: list(self.speed[node]) for node in self.graph})
        parts = sorted(
            nx.strongly_connected_components(arcs),
            key=lambda part: self.graph.subgraph(part).size("weight"),
        )
        piece = {n: i for i, own in enumerate(nx.connected_components(self.graph)) for n in own}
        return set().union(*{piece[next(iter(part))]: part for part in parts}.values())

    def _links(self, point):
        links = []
        for choice in self._choices:
            self._open, self._ends = choice
            spots = self._spots(point) if self._open else []
            links += [s for s in spots if self.mode == "bike" or self._apart(s, spots[0]) < 0.1]
            if not links or any(self._core.issuperset(ends) for ends, *_ in links):
                break
        return links

    def _apart(self, *links):
        """The metres between the spots of two links."""
        spots = [
            np.average([self.graph.nodes[n]["at"] for n in ends], 0, np.add(to[::-1], 1e-9))
            for ends, to, _ in links
        ]
        return walks._metres(*spots)

    def _ride(self, tail, head, metres):
        """The seconds and metres of a part of a segment."""
        speed = math.inf if metres < 0.1 else self.link_speed[tail, head]
        return np.array([metres / speed if speed else math.inf, metres])

    def _on_foot(self, metres):
        return np.array([metres / self.walk_speed, metres])

    def _search(self, links):
        best, order = {}, count()
        queue = sorted(
            (*(self._on_foot(own) + self._ride(*ends[::way], to[::way][1])), next(order), end)
            for ends, to, own in links
            for way, end in [(1, ends[1]), (-1, ends[0])]
        )
        while queue:
            seconds, metres, _, node = heapq.heappop(queue)
            if node not in best and seconds < math.inf:
                best[node] = seconds, metres
                for head, speed in self.speed[node].items():
                    length = self.graph[node][head]["weight"]
                    label = seconds + length / speed, metres + length, next(order), head
                    heapq.heappush(queue, label)
        return best

    def _quickest(self, here, best, there):
        ways = [(math.inf, math.inf)]
        for ends, to, own in there:
            for way in (1, -1):
                (tail, head), ahead = ends[::way], to[::way][0]
                rides = [best[tail] + self._ride(tail, head, ahead)] if tail in best else []
                rides += [
                    self._on_foot(link) + self._ride(tail, head, abs(ahead - at[::way][0]))
                    for segment, at, link in here
                    if segment == ends and ahead >= at[::way][0] - 0.1
                ]
                ways += [tuple(ride + self._on_foot(own)) for ride in rides]
        return min(ways)

    def matrix(self, points):
        """The unrounded seconds and metres between all points, or infinity."""
        links = [self._links(point) for point in points]
        searches = [(here, self._search(here)) for here in links]
        found = np.array([[self._quickest(*own, there) for there in links] for own in searches])
        found[(points[:, None] == points).all(axis=2)] = 0
        return found[..., 0], found[..., 1]

    def along(self, points, spots, backward):
        """The same between points and spots that lie on the roads, or `backward` from those."""
        self._open, self._ends = self._choices[0]
        ends = [[min(self._spots(spot), key=lambda link: link[2])] for spot in spots]
        starts, ends = [[self._links(point) for point in points], ends][:: -1 if backward else 1]
        searches = [(here, self._search(here)) for here in starts]
        found = np.array([[self._quickest(*own, there) for there in ends] for own in searches])
        return found.T if backward else found.transpose(2, 0, 1)
