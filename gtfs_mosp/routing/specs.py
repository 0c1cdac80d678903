"""These specs hold all that decides how a network is prepared for searching."""

from typing import NamedTuple


class ApproachSpec(NamedTuple):
    """This decides the walks to and from points."""

    max_access: float
    walk_speed: float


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
