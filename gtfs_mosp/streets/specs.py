"""These specs hold all that decides the streets of a query."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.files import Extract


@dataclass(frozen=True)
class HashedExtract:
    """This is an extract on this machine. Its digest alone says which one it is."""

    sha256: str
    extract: Extract = field(compare=False, repr=False)
    stamp: tuple[int, int] | None = field(compare=False, repr=False)  # its size and time then


class GraphSpec(NamedTuple):
    """This decides the walking graph."""

    extracts: tuple[HashedExtract, ...]
    area: Area
    piers: list[list[float]]  # the positions at which ferries call
    wheelchair: bool


@dataclass(frozen=True)
class StreetSpec:
    """This decides how places are linked to that graph."""

    graph: GraphSpec
    max_snap: float
    detour: float
    threads: int = field(repr=False)  # It changes no walk, so networks on disk do not depend on it.


class RoadSpec(NamedTuple):
    """This decides every ride by one mode."""

    mode: str  # "bike" or "car"
    streets: StreetSpec | None
    detour: float
    pace: float  # a bicycle's metres a second, or the share of the speed limit that a car does
    walk_speed: float
