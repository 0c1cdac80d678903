"""This module decides, from OpenStreetMap's tags, where and how fast bicycles and cars may go.

The tables come first, and docs/roads.md repeats them. A way is judged once for each direction:
`forward` follows the order of its nodes, and `backward` goes against it.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.streets import rules
from gtfs_mosp.streets.rules import Block, Rules, Table, Tags, Use, has

# fmt: off
CAR_KMH = {
    "motorway": 100, "motorway_link": 60,
    "trunk": 80, "trunk_link": 50,
    "primary": 60, "primary_link": 40,
    "secondary": 50, "secondary_link": 40,
    "tertiary": 40, "tertiary_link": 30,
    "unclassified": 40, "residential": 30, "road": 30, "service": 20, "living_street": 10,
}
"""Cars may use these classes of `highway`. This is the limit on those that have no `maxspeed`."""

SLOW_KMH = 10
"""This is the limit on these service roads, and on other classes that a tag opens to cars."""
SLOW_ROADS: Table = {"service": {"driveway", "parking_aisle", "drive-through"}}

NAMED_KMH = {"walk": 6, "living_street": 10, "bicycle_road": 30, "urban": 50}
"""These are values of `maxspeed`, also after a country's code. Others give the class's limit."""
KMH_PER_UNIT = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344}
PLAUSIBLE_KMH = 3, 200

MOTORWAYS: Table = {"highway": {"motorway", "motorway_link"}, **rules.MOTOR_ROADS}
"""No place is linked to these, and bicycles need a permission of their own on them."""
CYCLED: Table = {"highway": {*CAR_KMH, "track", "path", "cycleway"}}
"""Bicycles are ridden on these. They are pushed on other walkable ways, but never on a road."""
NEVER_RIDDEN: Table = {"highway": {"steps", "elevator"}}
DISMOUNT: Table = {"bicycle": {"dismount"}}
EMERGENCY_ROADS: Table = {"service": {"emergency_access"}}

ALLOWED = {
    "yes", "designated", "official", "permissive", "destination", "customers", "dismount",
    "optional_sidepath",
}
DENIED = {
    "no", "private", "military", "permit", "residents", "use_sidepath", "agricultural", "forestry",
    "delivery", "emergency", "psv", "bus",
}
"""These are the values of the access keys. Any other leaves the decision to the next key."""

FORWARD, BACKWARD = "forward", "backward"
ONE_WAY = {
    **dict.fromkeys(["yes", "true", "1"], (FORWARD,)),
    **dict.fromkeys(["-1", "reverse"], (BACKWARD,)),
    **dict.fromkeys(["no", "false", "0", "alternating"], (FORWARD, BACKWARD)),
    "reversible": (),  # Its direction depends on the time of day.
}
"""These are the directions that each value of `oneway` leaves open."""
IMPLIED_ONE_WAY: Table = {"highway": {"motorway"}, "junction": {"roundabout", "circular"}}
LANES = ["cycleway", "cycleway:left", "cycleway:right", "cycleway:both"]
"""A cycle lane lifts a one-way rule if it is `opposite...`, or has a `:oneway` that says so."""

CYCLE_BARRIERS = {
    *rules.BARRIERS["barrier"], "stile", "turnstile", "full-height_turnstile", "kissing_gate",
}
CAR_BARRIERS = {
    *CYCLE_BARRIERS, "bollard", "block", "planter", "jersey_barrier", "chain", "log", "debris",
    "cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster",
}
"""These stop a mode unless a tag allows it. A gate or the like does so if a tag denies it."""
# fmt: on

CLOSED, PUSHED, RIDDEN = 0, 1, 3
"""A bicycle has one of these in each direction. A car has CLOSED, or its limit in km/h times 100.

RIDDEN has the bit of PUSHED, so a street keeps its speed where it is the outline of a square.
"""

_NEVER = 1e30
_SPEED = re.compile(r"(?:[a-z-]+:)?(?:zone:?)?(\d+(?:\.\d+)?) ?([a-z/]*)")


class Profile(NamedTuple):
    """A Profile holds what differs between bicycles and cars."""

    noun: str
    own_keys: list[str]  # the access keys that can open any way, the most specific first
    barriers: set[str]
    speed: Callable[["Profile", Tags, str], int]  # in a direction that is not against the flow

    def access(self, tags: Tags, direction: str = "") -> tuple[str, bool | None]:
        """Return the most specific key that allows or denies this mode, and whether it allows."""
        for key in [*self.own_keys, "vehicle", "access"]:
            for text in (tags.get(f"{key}:{direction}", ""), tags.get(key, "")):
                values = {value.strip() for value in text.split(";")}
                if values & ALLOWED or values & DENIED:
                    return key, bool(values & ALLOWED)
        return "", None

    def may_use(self, tags: Tags, direction: str, is_usual: bool) -> bool:
        """Tell whether a highway is open. One that `is_usual` for the mode needs no permission."""
        key, is_allowed = self.access(tags, direction)
        if "highway" not in tags or has(tags, rules.UNBUILT, NEVER_RIDDEN) or is_allowed is False:
            return False
        return is_usual or key in self.own_keys


def _bicycle_speed(profile: Profile, tags: Tags, direction: str) -> int:
    if profile.may_use(tags, direction, has(tags, CYCLED) and not has(tags, MOTORWAYS)):
        return PUSHED if has(tags, DISMOUNT) else RIDDEN
    is_path = tags.get("highway") not in CAR_KMH and tags.get("bicycle") != "private"
    return PUSHED if is_path and rules.way_use(tags, False) & Use.OPEN else CLOSED


def _car_speed(profile: Profile, tags: Tags, direction: str) -> int:
    usual = None if has(tags, EMERGENCY_ROADS) else CAR_KMH.get(tags.get("highway", ""))
    if tags.get("type") == "multipolygon" or not profile.may_use(tags, direction, bool(usual)):
        return CLOSED
    posted = _kmh(tags.get(f"maxspeed:{direction}", "")) or _kmh(tags.get("maxspeed", ""))
    return round(100 * (posted or (usual if usual and not has(tags, SLOW_ROADS) else SLOW_KMH)))


PROFILES = {
    "bike": Profile("way for bicycles", ["bicycle"], CYCLE_BARRIERS, _bicycle_speed),
    "car": Profile("road for cars", ["motorcar", "motor_vehicle"], CAR_BARRIERS, _car_speed),
}


def road_rules(mode: str) -> Rules:
    """Return the rules of "bike" or "car"."""
    profile = PROFILES[mode]
    access = [*profile.own_keys, "vehicle", "access"]
    keys = {*rules.KEYS, "junction", "service", "oneway", *(f"oneway:{key}" for key in access)}
    keys |= {f"{lane}{end}" for lane in LANES for end in ["", ":oneway"]}
    for key in [*access, "maxspeed"] if mode == "car" else access:
        keys |= {key, f"{key}:{FORWARD}", f"{key}:{BACKWARD}"}
    way, node = partial(_way_use, profile), partial(_node_block, profile)
    return Rules(profile.noun, sorted(keys), way, node, is_directed=True)


def speeds(use: Array) -> Array:
    """Return the speeds of some ways, forward and backward, as `CLOSED` describes them."""
    return np.stack([use >> 16 & 0xFFFF, use >> 32], axis=1)


def seconds_per_metre(use: Array, mode: str, pace: float, walk_speed: float) -> Array:
    """Return these for some ways, forward and backward. No search can afford a closed direction.

    `pace` is a bicycle's metres a second, or the share of the limit that a car does.
    """
    code = speeds(use)
    speed = np.where(code == PUSHED, walk_speed, pace) if mode == "bike" else code / 360 * pace
    return np.divide(1, speed, out=np.full(code.shape, _NEVER), where=code != CLOSED)


def _way_use(profile: Profile, tags: Tags) -> int:
    """Judge a way, or a multipolygon. Return its flags of `Use`, and its speeds above them."""
    is_area = tags.get("area") == "yes" or tags.get("type") == "multipolygon"
    both = {direction: profile.speed(profile, tags, direction) for direction in (FORWARD, BACKWARD)}
    # Where nobody rides a bicycle, `oneway` is not about it.
    is_two_way = is_area or (max(both.values()) == PUSHED and tags.get("highway") not in CAR_KMH)
    directions = both if is_two_way else _directions(profile, tags)
    forward, backward = (speed * (direction in directions) for direction, speed in both.items())
    use = rules.way_use(tags, False) & (Use.OBSTACLE | Use.WATER)
    if not forward and not backward:
        is_private = "highway" in tags and tags.get(profile.access(tags)[0]) == "private"
        return use | Use.PRIVATE * is_private
    use |= Use.OPEN | Use.OUTLINE * is_area | Use.RAISED * (tags.get("bridge", "no") != "no")
    use |= Use.LINK * (rules.is_in_the_open(tags) and not has(tags, MOTORWAYS))
    return int(use) | forward << 16 | backward << 32


def _directions(profile: Profile, tags: Tags) -> set[str]:
    """Return the directions that one-way rules leave open."""
    for key in [*profile.own_keys, "vehicle"]:
        if (value := tags.get(f"oneway:{key}", "")) in ONE_WAY:
            return set(ONE_WAY[value])
    implied = ONE_WAY["yes" if has(tags, IMPLIED_ONE_WAY) else "no"]
    directions = set(ONE_WAY.get(tags.get("oneway", ""), implied))
    for lane in LANES if "bicycle" in profile.own_keys else []:
        if tags.get(lane, "").startswith("opposite"):
            return {FORWARD, BACKWARD}
        if tags.get(lane) not in ("no", "none", "separate"):
            directions.update(ONE_WAY.get(tags.get(f"{lane}:oneway", ""), ()))
    return directions


def _node_block(profile: Profile, tags: Tags) -> int:
    """Only a barrier cuts a way. The access tags of a crossing or a door are not about the road."""
    key, is_allowed = profile.access(tags)
    is_shut = tags.get("barrier") in profile.barriers and key not in profile.own_keys
    is_shut |= is_allowed is False or has(tags, rules.LOCKED)
    return Block.ALL | Block.CLOSED if is_shut and "barrier" in tags else 0


def _kmh(maxspeed: str) -> float | None:
    """Return the lowest limit that a value of `maxspeed` lists, or None if it has none."""
    limits: list[float] = []
    for text in map(str.strip, re.split("[;|]", maxspeed.lower())):
        if found := _SPEED.fullmatch(text):
            limits.append(float(found[1]) * KMH_PER_UNIT.get(found[2], 0))
        else:
            limits.append(NAMED_KMH.get(text.rpartition(":")[2], 0))
    least, most = PLAUSIBLE_KMH
    return min((limit for limit in limits if least <= limit <= most), default=None)
