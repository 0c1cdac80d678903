"""Whether a vector earns a label in a bag."""

from gtfs_mosp.arrays import NONE
from gtfs_mosp.jit import helper
from gtfs_mosp.search.bags import (
    Store,
    covers,
    insert,
    new_label,
    outruns,
)
from gtfs_mosp.search.lanes import count, get
from gtfs_mosp.search.merging import merges
from gtfs_mosp.search.transit import TIME, Round

_FAR = 2**30


@helper
def offer(store: Store, bag: int, parent: int, step: int, now: Round) -> bool:
    """Make a label of the probe, unless it is late or no better than one already known.

    Costs are never negative, so what the destination's bag covers cannot lead to its front.
    """
    if covers(store, bag) or get(store.probe, TIME) > now.deadline:
        return False
    if now.target != NONE and covers(store, now.target):
        return False
    if now.slack != NONE and _is_too_slow(store, bag, now):
        return False
    if count(store.order.carried) and merges(store, bag, now.since, now.tolerances):
        return False
    insert(store, bag, new_label(store, parent, step, NONE))
    return True


@helper
def restrict(store: Store, dimension: int, number: int) -> None:
    """Make the probe comparable only with vectors of the same number, and with those of none.

    The number is held twice, rising and falling; NONE is (0, 0), which covers all.
    """
    store.probe[dimension] = number + 1
    store.probe[dimension + 1] = 0 if number == NONE else _FAR - number


@helper
def _is_too_slow(store: Store, bag: int, now: Round) -> bool:
    """With fixed attributes a lead lasts to the end. On a timetable a wait may undo it."""
    if now.slack_at_stops and outruns(store, bag, now.slack):
        return True
    return now.target != NONE and outruns(store, now.target, now.slack)
