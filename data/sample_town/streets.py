"""The town's streets, in OpenStreetMap's format, and its car parks."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from sample_town.places import STATIONS, STOPS, Point, degrees, is_in_town, slug

BLOCK_KM = 0.25
# The river runs east into the bay, between Old Town and Town Hall. One street crosses it.
RIVER_NORTH_KM, BRIDGE_EAST_KM = 0.22, -3.625
# Orchard Road is one-way, north from Orchard to Hillside Green.
ONE_WAY_EAST_KM = -4.625

# One car park is at a station. The other is free, and a walk from one.
CAR_PARKS: list[tuple[str, Point | None, str]] = [
    ("Market", None, "2.00"),
    ("Foundry Yard", (-2.875, -1.625), ""),
]


def crosses_river(a: Point, b: Point) -> bool:
    return a[0] < 0 and min(a[1], b[1]) < RIVER_NORTH_KM < max(a[1], b[1])


def street_ways() -> Iterator[tuple[list[Point], dict[str, str]]]:
    """A grid of streets with one bridge, and footways from each stop to what is near it."""
    steps = [BLOCK_KM * (step + 0.5) for step in range(-26, 26)]
    corners = [(x, y) for x in steps for y in steps if is_in_town((x, y))]
    for line in [
        *([(x, y) for x in steps] for y in steps),
        *([(x, y) for y in steps] for x in steps),
    ]:
        street: list[Point] = []
        for a, b in pairwise(line):
            is_built = a in corners and b in corners
            if is_built and not crosses_river(a, b):
                street = [*(street or [a]), b]
                continue
            if street:
                is_one_way = a[0] == b[0] == ONE_WAY_EAST_KM and street[0][1] > RIVER_NORTH_KM
                one_way = {"oneway": "yes", "name": "Orchard Road"} if is_one_way else {}
                yield street, {"highway": "residential", **one_way}
            if is_built and a[0] == BRIDGE_EAST_KM:
                yield [a, b], {"highway": "residential", "bridge": "yes", "name": "Mill Bridge"}
            street = []
    places = list((STATIONS | STOPS).values())
    for number, place in enumerate(places):
        near = [corner for corner in corners if math.dist(place, corner) < BLOCK_KM * 0.8]
        near += [other for other in places[:number] if math.dist(place, other) < 0.35]
        for end in near:
            if not crosses_river(place, end):
                yield [place, end], {"highway": "footway"}
    yield [(-6, RIVER_NORTH_KM), (-1.2, RIVER_NORTH_KM)], {"waterway": "river"}


def write_streets(path: Path) -> None:
    nodes: dict[Point, int] = {}
    ways = []
    for number, (points, tags) in enumerate(street_ways(), 1):
        parts = [f'<nd ref="{nodes.setdefault(point, len(nodes) + 1)}"/>' for point in points]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        ways.append(f'<way id="{number}">{"".join(parts)}</way>')
    lines = ['<node id="{}" lat="{}" lon="{}"/>'.format(n, *degrees(at)) for at, n in nodes.items()]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, *ways]
    path.write_text("\n".join([*lines, "</osm>\n"]), "utf-8", newline="\n")


def write_car_parks(path: Path) -> None:
    lines = ["name,stop_id,lat,lon,fee"]
    for name, point, fee in CAR_PARKS:
        place = ["", *degrees(point)] if point else [slug(name), "", ""]
        lines.append(",".join([name, *place, fee]))
    path.write_text("\n".join([*lines, ""]), "utf-8", newline="\n")
