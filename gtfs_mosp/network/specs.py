"""These specs hold all that decides a network. A field is named after its option, if it has one."""

from typing import NamedTuple

from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options.values import Span
from gtfs_mosp.streets.specs import StreetSpec


class WalkSpec(NamedTuple):
    """This decides every walk."""

    streets: StreetSpec | None
    max_walk: float
    detour: float
    walk_speed: float
    wheelchair: bool
    exclude_stop: tuple[str, ...]
    uses_stops: bool = True  # It is false if there is no transit, and every place is a point.


class TripSpec(NamedTuple):
    """This decides which trips may be used."""

    modes: tuple[str, ...] | None
    exclude_route: tuple[str, ...]
    wheelchair: bool


class NetworkSpec(NamedTuple):
    """This decides a network, together with the prices that tell which rides may share a wait."""

    walks: WalkSpec
    trips: TripSpec
    clock: Clock
    span: Span
    seating: str | None  # the rule for staying seated in a timetable, or None for headways
    by_mode: bool  # whether transfers are priced by mode
    common_lines: bool
    min_transfer: int
    with_bike: bool  # whether it has only the trips that allow bicycles
