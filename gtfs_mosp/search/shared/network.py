"""This module defines what a transit search is given and returns, whichever kernel runs it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.search.shared.bags import Order
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.tickets import Tickets
from gtfs_mosp.search.shared.transit import Ends, Lines, Runs, Steps

Derived = TypeVar("Derived")


class FareRules(Protocol):
    """Tariffs that can run a kernel, and answer its questions about tickets meanwhile."""

    def run(self, first: int, kernel: Callable[[Tickets], Derived]) -> tuple[Derived, Array]: ...


@dataclass(eq=False)
class _Source:
    """Arrays from which a kernel may derive others, in the form that suits it."""

    _derived: dict[Any, Any] = field(default_factory=dict, init=False)

    def derive(self, make: Callable[..., Derived], *more: Any) -> Derived:
        """Return `make(self, *more)`, which is worked out only once."""
        if make not in self._derived:
            self._derived[make] = make(self, *more)
        return self._derived[make]


@dataclass(eq=False)
class SearchNetwork(_Source):
    """A transit network as arrays, with the costs of one set of criteria."""

    lines: Lines
    runs: Runs
    transfers: Steps
    start: int  # the moment before which no path sets out
    order: Order
    large_bags: bool  # whether fronts are likely to be large
    fares: FareRules | None  # if the fare is a criterion
    fare_dimension: int
    times_only: bool  # whether time and boardings are all that counts, and no path is wanted
    only_ties: bool  # whether they are all that counts, and labels only choose among equal paths
    key_shift: int | None  # if time, transfers and walk count, no path is wanted, and keys fit

    @property
    def exits(self) -> int:
        return len(self.transfers.first_onward) - 1

    @property
    def first_destination(self) -> int:
        """The number of exits and entries, after which the destinations' bags come."""
        return len(self.lines.first_boarding) - 1


@dataclass(eq=False)
class Targets(_Source):
    """The destinations of searches on one network."""

    ends: Ends


class Found(NamedTuple):
    """The outcome of a search from one origin. It lies in the workspace, until the next search.

    It has either `rows`, among which is every destination's front, or those `fronts` themselves.
    """

    rows: Array = np.empty(0)
    labels: Array = np.empty(0)  # those that the rows refer to, if the kernel makes any
    fronts: Fronts | None = None
