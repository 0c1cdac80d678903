"""These specs hold all that decides how a network is prepared for searching."""

from typing import NamedTuple

from gtfs_mosp.inputs.car_parks import CarPark
from gtfs_mosp.streets.specs import RoadSpec


class RideSpec(NamedTuple):
    """This decides the rides by bicycle or car at one end of a path."""

    roads: RoadSpec
    most_m: float
    park_s: int


class VehicleSpec(NamedTuple):
    """This decides all steps by bicycle or car."""

    rides: tuple[RideSpec | None, RideSpec | None]  # from the origin, and to the destination
    parks: tuple[CarPark, ...]  # If there are none, a vehicle may be left at any stop.
    bike_on_board: bool
    max_seconds: int
    memory_limit: int


class ApproachSpec(NamedTuple):
    """This decides the steps to and from places."""

    max_access: float
    walk_speed: float
    vehicles: VehicleSpec | None


class SearchSpec(NamedTuple):
    """This decides the cost vector. A field is named after its option, if it has one."""

    criteria: tuple[str, ...]  # those that labels carry
    tolerance: dict[str, float]
    max_transfers: int
    max_seconds: int
    timetabled: bool
    is_profile: bool
    itineraries: bool
    effort_per_metre: int | None
