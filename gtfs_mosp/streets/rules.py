"""This module decides, from OpenStreetMap's tags, where people may walk.

The tables come first, and docs/streets.md repeats them. Every way can be walked in both directions.
`profiles.py` has the rules for bicycles and cars.
"""

from collections.abc import Callable, Mapping
from enum import IntFlag
from functools import partial
from typing import NamedTuple, TypeAlias

Tags: TypeAlias = Mapping[str, str]
Table: TypeAlias = Mapping[str, set[str]]
"""A table lists values by key. It matches an object that has any one of these tags."""

# fmt: off
WALKABLE: Table = {
    "highway": {
        "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link",
        "tertiary", "tertiary_link", "unclassified", "residential", "living_street", "service",
        "road", "track", "pedestrian", "footway", "path", "steps", "crossing", "cycleway",
        "bridleway", "corridor", "elevator", "platform",
    },
    "railway": {"platform"},
    "public_transport": {"platform"},
    "man_made": {"pier"},
}
# fmt: on
UNBUILT: Table = {"highway": {"construction", "proposed", "planned", "abandoned", "razed", "no"}}

PERMITTED: Table = {
    "foot": {"yes", "designated", "official", "permissive", "destination", "customers"}
}
FORBIDDEN: Table = {
    "foot": {"no", "private", "use_sidepath"},
    "access": {"no", "private", "military"},
}
PRIVATE: Table = {"foot": {"private"}, "access": {"private"}}
LOCKED: Table = {"locked": {"yes"}}
MOTOR_ROADS: Table = {"motorroad": {"yes"}}
BARRIERS: Table = {"barrier": {"wall", "fence", "hedge", "retaining_wall", "city_wall"}}
EMERGENCY_EXITS: Table = {"entrance": {"emergency"}, "exit": {"emergency"}}
CROSSINGS: Table = {"highway": {"crossing", "traffic_signals"}}
STOPS: Table = {"highway": {"bus_stop"}, "railway": {"tram_stop", "stop", "halt", "station"}}
DOORS: Table = {"railway": {"subway_entrance", "train_station_entrance"}}
DOOR_KEYS = {"entrance", "door", "amenity", "shop"}
"""The tags of a node with one of these keys are about going in, and not about passing by."""

PATHS: Table = {
    "highway": {"footway", "path", "steps", "crossing", "cycleway", "bridleway", "corridor"}
}
SIDEWALKS: Table = {"footway": {"sidewalk"}, "path": {"sidewalk"}, "cycleway": {"sidewalk"}}

ACCESSIBLE: Table = {"wheelchair": {"yes", "designated"}, "ramp:wheelchair": {"yes"}}
INACCESSIBLE: Table = {
    "wheelchair": {"no"},
    "highway": {"steps"},
    "barrier": {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "step"},
    "kerb": {"raised"},
}

ENCLOSED: Table = {
    "tunnel": {"yes", "building_passage", "covered", "passage", "culvert", "avalanche_protector"},
    "indoor": {"yes", "corridor", "area", "room"},
    "highway": {"corridor", "elevator"},
    "location": {"underground", "indoor"},
}

WATER: Table = {"natural": {"coastline", "water"}, "waterway": {"river", "canal", "riverbank"}}
OBSTACLES: Table = {
    **BARRIERS,
    "highway": {"motorway", "motorway_link"},
    "railway": {"rail", "light_rail", "subway", "narrow_gauge"},
    "natural": {"cliff"},
    "waterway": {"stream", "drain", "ditch"},
}
"""On the ground, these and water stand in the way of a straight line."""

WAY_KEYS = sorted({*WALKABLE, *WATER, *OBSTACLES})
"""A way without one of these keys matters only as a member of a multipolygon."""

_OF_WAYS = [UNBUILT, PERMITTED, FORBIDDEN, MOTOR_ROADS, ENCLOSED, SIDEWALKS, WAY_KEYS]
_OF_NODES = [LOCKED, EMERGENCY_EXITS, DOOR_KEYS, ACCESSIBLE, INACCESSIBLE]
KEYS = sorted({"level", "layer", "bridge", "area", "type"}.union(*_OF_WAYS, *_OF_NODES))
"""These are all the keys that the rules read."""


class Use(IntFlag):
    """These flags say what a way means to a walker, a cyclist or a driver."""

    OPEN = 1  # The mode may use it, in at least one direction.
    LINK = 2  # Stops and points may be linked to it.
    RAISED = 4  # It is a bridge or a deck.
    STREET = 8  # It is a road, a sidewalk or a platform, which runs past doors and crossings.
    OUTLINE = 16  # It is the edge of an area, which no node cuts.
    PRIVATE = 32  # Only those who live there may use it.
    STEPS = 64  # It could be walked, but not with a wheelchair.
    OBSTACLE = 128
    WATER = 256


class Block(IntFlag):
    """These flags say which ways a node cuts."""

    DOOR = 1  # It cuts the ways that lead through it: enclosed ones, and paths that end at it.
    PATHS = 2  # It cuts all ways but streets.
    ALL = 4
    CLOSED = 8  # It stops the mode, though those who live behind it may have a key.


class Rules(NamedTuple):
    """Rules judge the ways and nodes of a map for one mode."""

    noun: str  # what messages call a way that the mode may use
    keys: list[str]  # all that they read
    way: Callable[[Tags], int]  # its flags of `Use`, and above those its speeds if `is_directed`
    node: Callable[[Tags], int]  # its flags of `Block`
    is_directed: bool


def walking_rules(wheelchair: bool) -> Rules:
    way, node = (partial(rule, wheelchair=wheelchair) for rule in (way_use, node_block))
    return Rules("walkable way", KEYS, way, node, is_directed=False)


def way_use(tags: Tags, wheelchair: bool) -> Use:
    """Judge a way, or a multipolygon whose outline is to be walked."""
    is_enclosed = not is_in_the_open(tags)
    is_raised = tags.get("bridge", "no") != "no" or tags.get("layer", "").lstrip("+") >= "1"
    if has(tags, PERMITTED):
        is_walkable = "highway" in tags or has(tags, WALKABLE)
    else:
        is_walkable = has(tags, WALKABLE) and not has(tags, FORBIDDEN, MOTOR_ROADS)
    if not is_walkable or has(tags, UNBUILT):
        if has(tags, WALKABLE) and has(tags, PRIVATE) and tags.get("foot") != "no":
            return Use.PRIVATE
        if is_enclosed or is_raised:
            return Use(0)
        if has(tags, WATER):
            return Use.OBSTACLE | Use.WATER
        return Use.OBSTACLE if has(tags, OBSTACLES, MOTOR_ROADS) else Use(0)
    if wheelchair and _bars_wheelchairs(tags):
        return Use(0) if is_enclosed else Use.STEPS
    is_area = tags.get("area") == "yes" or tags.get("type") == "multipolygon"
    return Use(
        Use.OPEN
        | Use.LINK * (not is_enclosed)
        | Use.RAISED * is_raised
        | Use.STREET * (has(tags, SIDEWALKS) or not has(tags, PATHS))
        | Use.OUTLINE * is_area
    )


def node_block(tags: Tags, wheelchair: bool) -> Block:
    """Say which ways a node cuts. A bare gate or bollard cuts none."""
    is_closed = has(tags, FORBIDDEN, BARRIERS, EMERGENCY_EXITS) and not has(tags, PERMITTED)
    # The `foot` tag of a locked gate says who may pass, and not that they can.
    is_closed |= has(tags, LOCKED)
    # On a stop, `wheelchair` is about boarding, and not about passing by.
    is_stop = "public_transport" in tags or has(tags, STOPS)
    if not is_closed and not (wheelchair and _bars_wheelchairs(tags) and not is_stop):
        return Block(0)
    if has(tags, CROSSINGS):
        block = Block.PATHS
    elif "barrier" in tags:
        block = Block.ALL
    elif has(tags, EMERGENCY_EXITS):
        block = Block.PATHS | Block.DOOR
    else:
        block = Block.DOOR if has(tags, DOORS) or DOOR_KEYS & tags.keys() else Block.ALL
    return block | Block.CLOSED if is_closed else block


def is_in_the_open(tags: Tags) -> bool:
    return not has(tags, ENCLOSED) and not _is_below_ground(tags)


def _bars_wheelchairs(tags: Tags) -> bool:
    return has(tags, INACCESSIBLE) and not has(tags, ACCESSIBLE)


def _is_below_ground(tags: Tags) -> bool:
    """A negative `layer` counts only for platforms, since a street under a bridge has one too."""
    is_platform = any(tags.get(key) == "platform" for key in WALKABLE)
    return all(level.startswith("-") for level in tags.get("level", "").split(";")) or (
        is_platform and tags.get("layer", "").startswith("-")
    )


def has(tags: Tags, *tables: Table) -> bool:
    """Tell whether the tags match any of the tables."""
    for table in tables:
        for key, values in table.items():
            if key in tags and tags[key] in values:
                return True
    return False
