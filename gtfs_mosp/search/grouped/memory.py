"""This module defines what a pass of 64 searches is given, and the memory in which it works."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.search.shared.workspace import Part, Usage, aligned

LEVELS = 0
"""The part of the memory that holds the levels."""


class Origins(NamedTuple):
    """The steps from all the origins of a query, to entries and to destinations."""

    first: Array  # per origin
    bag: Array
    seconds: Array


class Lanes(NamedTuple):
    """The searches of one pass, of which there are at most 64, and the limits that they share."""

    origin: Array
    departure: Array
    waits: Array  # 1 if the lane may wait for its first vehicle, and 0 if it must just catch it
    max_time: int
    max_boardings: int
    counts_boardings: bool


class Memory(NamedTuple):
    """The memory of one pass. Bags are numbered as in a `Request`."""

    best: Array  # per bag, the vector of its earliest times so far
    ready: Array  # per entry, the lanes that the last round improved, and BLANK in the others
    soonest: Array  # per bag, the least of `ready`, or BLANK
    latest: Array  # per bag, the greatest of `ready`
    pending: Array  # per bag, whether it has an improvement to pass on or to take in
    due: Array  # per line, the first call at which someone is ready
    seated: Array  # per line, a vector with 0 for those who have stayed on from another
    limits: Array  # the vectors of the departures, of the first times too late, and of `waits`
    levels: Array  # by level and destination
    is_reached: Array  # per destination
    usage: Usage


class Layout(NamedTuple):
    """The sizes from which a workspace makes the `Memory`."""

    exits: int
    first_destination: int
    destinations: int
    lines: int
    seats: int  # the number of lines if riders may stay seated, and else 0

    def parts(self) -> list[Part]:
        vectors = 2 * self.first_destination - self.exits + self.destinations + self.seats
        return [Part(2 * WIDTH * self.destinations, 8, 2), Part(2 * WIDTH * vectors, 0)]

    def allocate(self, usage: Usage) -> Memory:
        bags, levels = self.first_destination + self.destinations, int(usage.capacity[LEVELS])
        rows = bags, self.first_destination - self.exits, self.seats, 3, levels * self.destinations
        best, ready, seated, limits, found = (aligned(WIDTH * n, np.uint16) for n in rows)
        soonest, latest, due = map(aligned, (bags, bags, self.lines))
        pending, is_reached = np.empty(bags, np.int8), np.empty(self.destinations, np.int8)
        return Memory(
            best, ready, soonest, latest, pending, due, seated, limits, found, is_reached, usage
        )
