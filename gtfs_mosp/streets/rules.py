"""This module decides, from OpenStreetMap's tags, where people may walk.

The tables come first, and docs/streets.md repeats them. Every way can be walked in both directions.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import TypeAlias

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
MOTOR_ROADS: Table = {"motorroad": {"yes"}}
BARRIERS: Table = {
    "barrier": {"wall", "fence"},
    "entrance": {"emergency"},
    "exit": {"emergency"},
}

ACCESSIBLE: Table = {"wheelchair": {"yes", "designated"}, "ramp:wheelchair": {"yes"}}
INACCESSIBLE: Table = {"wheelchair": {"no"}, "highway": {"steps"}}

ENCLOSED: Table = {
    "tunnel": {"yes", "building_passage", "covered", "passage", "culvert", "avalanche_protector"},
    "indoor": {"yes", "corridor", "area", "room"},
    "highway": {"corridor", "elevator"},
    "location": {"underground", "indoor"},
}

LEAST_JUNCTIONS = 40
"""A piece of the streets with fewer junctions is an island, and is dropped."""

_TABLES = [WALKABLE, PERMITTED, FORBIDDEN, MOTOR_ROADS, BARRIERS, ACCESSIBLE, ENCLOSED]
KEYS = sorted({"level", "layer"}.union(*_TABLES, UNBUILT, INACCESSIBLE))
"""These are all the keys that the rules read."""


class Use(IntEnum):
    """This says what a walker may do with a way."""

    CLOSED = 0
    THROUGH = 1  # A walk may follow it, but no stop or point is linked to it.
    OPEN = 2


def way_use(tags: Tags, wheelchair: bool) -> Use:
    """Judge a way, or a multipolygon whose outline is to be walked."""
    if _has(tags, UNBUILT) or (wheelchair and _bars_wheelchairs(tags)):
        return Use.CLOSED
    if _has(tags, PERMITTED):
        is_walkable = "highway" in tags or _has(tags, WALKABLE)
    else:
        is_walkable = _has(tags, WALKABLE) and not _has(tags, FORBIDDEN, MOTOR_ROADS)
    if not is_walkable:
        return Use.CLOSED
    return Use.THROUGH if _has(tags, ENCLOSED) or _is_below_ground(tags) else Use.OPEN


def node_blocks(tags: Tags, wheelchair: bool) -> bool:
    """Tell whether a node cuts the ways that pass it. A bare gate or bollard does not."""
    # On a stop, `wheelchair` is about boarding, and not about passing by.
    if wheelchair and _bars_wheelchairs(tags) and "public_transport" not in tags:
        return True
    return _has(tags, FORBIDDEN, BARRIERS) and not _has(tags, PERMITTED)


def _bars_wheelchairs(tags: Tags) -> bool:
    return _has(tags, INACCESSIBLE) and not _has(tags, ACCESSIBLE)


def _is_below_ground(tags: Tags) -> bool:
    """A negative `layer` counts only for platforms, since a street under a bridge has one too."""
    is_platform = any(tags.get(key) == "platform" for key in WALKABLE)
    return all(level.startswith("-") for level in tags.get("level", "").split(";")) or (
        is_platform and tags.get("layer", "").startswith("-")
    )


def _has(tags: Tags, *tables: Table) -> bool:
    return any(tags.get(key) in values for table in tables for key, values in table.items())
