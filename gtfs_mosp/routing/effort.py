"""With `--shortlist`, the headway search compares a path's *effort* in place of its walk.

Effort is the cost of a path's time and walk to the rider who minds walking most. Say a label is no
later than another, has no more transfers, and takes no more effort. Then either it walks no more,
and so dominates the other, or it is faster and costs less at every corner of the ranges. Costs add
up, so the same holds for whatever follows, within any limits on time and transfers. The other label
thus leads to no shortlisted path, and not to the fastest.

Any other criterion, such as the metres cycled or driven, is still compared as it is.

On a timetable a wait can undo a lead in time, so that search keeps the walk.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.fares.costs import OWN_MODES, Cost
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.shortlist import cost_rates
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.rows import TRANSFERS, VECTOR
from gtfs_mosp.search.shared.transit import TIME

_PER_SECOND = 32
_MOST_SECONDS_PER_METRE = 60
"""Above this, effort would prune next to nothing, and might need 64 bits."""


def effort_per_metre(options: PathOptions) -> int | None:
    """Return the effort that a metre on foot adds, or None if the search must keep the walk.

    It is rounded up by a margin, so that a label is never dropped for one of just the same cost.
    """
    if not options.shortlist or options.timetabled or any(options.tolerance.values()):
        return None
    seconds = cost_rates(vars(options))["walk"][1]
    if not {"time", "walk"} <= set(options.criteria) or seconds > _MOST_SECONDS_PER_METRE:
        return None
    return math.ceil(_PER_SECOND * seconds + 0.1)


def effort_cost(per_metre: int, routes: int) -> Cost:
    """Give effort in the form of a user's own cost, for this many routes."""
    nothing = np.zeros(routes + OWN_MODES, np.int64)
    return Cost(
        column="effort",
        unit=Fraction(1, _PER_SECOND),
        per_metre=np.append(nothing[:-1], per_metre),
        per_second=nothing + _PER_SECOND,
        per_boarding=nothing,
        per_second_waited=_PER_SECOND,
        transfer=np.zeros((len(MODES), len(MODES)), np.int64),
    )


def restore_walk(rows: Array, dimension: int, per_metre: int) -> None:
    """Turn the effort in a dimension of a search's rows back into the metres walked."""
    walking = rows[:, VECTOR + dimension] - _PER_SECOND * rows[:, VECTOR + TIME]
    rows[:, VECTOR + dimension] = walking // per_metre


class Penalty(NamedTuple):
    """A Penalty is what every rider minds a transfer at least, and a network that charges it.

    A search on that network drops a label that saves less than this for each further transfer, and
    so is nobody's best. It may drop the fastest path. It may also find paths that pass the limit on
    time, and these may have displaced others.
    """

    seconds: int
    network: SearchNetwork
    added: Array  # to each dimension, by a transfer

    @classmethod
    def of(cls, network: SearchNetwork, effort: int | None, options: PathOptions) -> Self | None:
        """Return the penalty, if one can be used. `effort` is that dimension, if there is one."""
        seconds = min(math.ceil(60 * options.worth["transfers"][0]) - 1, options.max_seconds)
        if seconds <= 0 or "transfers" not in options.criteria or options.timetabled:
            return None
        if network.fares:  # A ticket's clock needs the true time.
            return None
        added = np.zeros(network.order.dimensions, network.transfers.cost.dtype)
        added[TIME] = seconds
        if effort is not None:
            added[effort] = _PER_SECOND * seconds
        transfers = network.transfers._replace(cost=network.transfers.cost + added)
        return cls(seconds, replace(network, transfers=transfers), added)

    def refund(self, rows: Array) -> None:
        """Take the penalties out of the rows of a search."""
        for dimension in np.flatnonzero(self.added):
            rows[:, VECTOR + dimension] -= self.added[dimension] * rows[:, TRANSFERS]
