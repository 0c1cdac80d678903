"""For the oracle: every way between a place and a stop, through entrances and by bike or car."""

import csv
import math
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import NamedTuple

LIMITS = {"bike": ("max_bike", 5000), "car": ("max_drive", 20_000)}
PARK_SECONDS = {"bike": 60, "car": 300}


class Use(NamedTuple):
    """One leg by bike or car. Its seconds include the time to park, and its fee is in cents."""

    mode: str
    metres: int
    seconds: int
    fee: int = 0
    park: str | None = None


class End(NamedTuple):
    """All that comes before a path's first ride or after its last, or a path without rides."""

    walk: int
    walk_s: int
    uses: tuple = ()

    @property
    def seconds(self):
        return self.walk_s + sum(use.seconds for use in self.uses)


def pathways(tables):
    """The seconds and metres of the quickest way by pathways, for each pair that has one."""
    best = {
        (row["from_stop_id"], row["to_stop_id"]): (row["traversal_time"], row["length"])
        for row in tables.get("pathways", [])
    }
    nodes = {node for pair in best for node in pair}
    best |= {(node, node): (0, 0) for node in nodes}
    for via, a, b in product(nodes, repeat=3):
        if (a, via) in best and (via, b) in best:
            way = best[a, via][0] + best[via, b][0], best[a, via][1] + best[via, b][1]
            best[a, b] = min(way, best.get((a, b), way))
    return best


def doors(world, place, inward):
    """Where the street ends for a place, each with the seconds and metres between the two."""
    if (place, place) not in world.inside or place not in world.platforms:
        return [(place, 0, 0)]
    entrances = [stop for stop, row in world.stops.items() if row.get("location_type") == 2]
    return [(door, *world.inside[(door, place) if inward else (place, door)]) for door in entrances]


def mode_at(world, side):
    """The mode of the side `access` or `egress`."""
    options = world.options
    return "bike" if options.get("bike_on_board") else options.get(f"{side}_mode", "walk")


def car_parks(world):
    """Each as its id, its stop or station or `lat,lon`, and its fee. None means every stop."""
    if "park_at" not in world.options:
        return None
    rows = csv.DictReader(Path(world.options["park_at"]).read_text(encoding="utf-8").splitlines())
    return [
        (
            row.get("id") or row["stop_id"],
            row.get("stop_id") or f"{row['lat']},{row['lon']}",
            round(100 * float(row.get("fee") or 0)),
        )
        for row in rows
    ]


def ends(world, place, stop, side):
    """Every way from a place to a boarding at a stop, or for `egress` from an alighting there."""
    inward, mode = side == "access", mode_at(world, side)

    def walks(start):
        return _walks(world, start, stop) if inward else _walks(world, stop, start)

    if mode == "walk":
        return walks(place)
    found, parks = walks(place), car_parks(world)
    parking = world.options.get("park_time", PARK_SECONDS[mode])
    parking *= not world.options.get("bike_on_board")
    for name, where, fee in [(None, stop, 0)] if parks is None else parks:
        if where not in world.stops:
            ways = [(where, walk.walk_s, walk.walk) for walk in walks(where)]
        elif stop not in world.spots(where):
            ways = []
        else:
            ways = [(stop, 0, 0)] if stop in world.spots(place) else doors(world, stop, inward)
        choices = [
            End(walk, walk_s, (Use(mode, ride[0], ride[1] + parking, fee, name),))
            for door, walk_s, walk in ways
            if (ride := _ride(world, mode, place, door))
        ]
        found += sorted(choices, key=lambda end: (end.seconds, end.uses[0].metres, end.walk))[:1]
    return found


def without_transit(world, origin, destination):
    """The walks, and the ride all the way by the mode of either end."""
    modes = sorted({mode_at(world, "access"), mode_at(world, "egress")} - {"walk"})
    rides = {mode: _ride(world, mode, origin, destination) for mode in modes}
    found = [End(0, 0, (Use(mode, *ride),)) for mode, ride in rides.items() if ride]
    return _walks(world, origin, destination) + found


def _walks(world, a, b):
    """The quickest walk, and slower ones that are shorter by another platform of a station."""
    walks, kept = (world.walk(x, y) for x, y in product(world.spots(a), world.spots(b))), []
    for walk in sorted(filter(None, walks), key=lambda walk: walk[::-1]):
        if not kept or walk[0] < kept[-1].walk:
            kept.append(End(*walk))
    return kept


def _ride(world, mode, a, b):
    """The metres and seconds of a straight line, which are the same both ways, or None."""
    options = world.options
    line = min(world.metres(x, y) for x, y in product(world.spots(a), world.spots(b)))
    metres = round(line * options["detour"])
    speed = (
        Fraction(str(options.get("bike_speed", 4))) if mode == "bike" else Fraction(30_000, 3600)
    )
    return (metres, math.ceil(metres / speed)) if metres <= options.get(*LIMITS[mode]) else None
