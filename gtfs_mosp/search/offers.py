"""Whether a vector earns a label in a bag."""

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.bags import (
    Store,
    covers,
    first_slot,
    insert,
    new_label,
    next_slot,
    outruns,
    set_value,
    value_at,
)
from gtfs_mosp.search.lanes import count, get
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
    if count(store.order.carried) and _merges(store, bag, now.since, now.tolerances):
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


@helper
def _merges(store: Store, bag: int, since: int, tolerances: Array) -> bool:
    """Let one path stand for two, if it is within the tolerances of both.

    In a tolerated dimension a label holds the least value among all the paths that it stands for,
    and carries that of its own path. Every step adds the same to both, so the gap between them,
    once within the tolerance, is still within it at the destination. Only labels that have not
    been extended yet take part. Returns whether the probe's path was the one to go.
    """
    compared, tolerated = count(store.order.compared), count(store.order.carried)
    slot = first_slot(store, bag, since)
    while slot != NONE:
        label_will_do = probe_will_do = True
        for dimension in range(compared):
            held, offered = value_at(store, slot, dimension), get(store.probe, dimension)
            if 1 <= dimension <= tolerated:
                own, tolerance = compared + dimension - 1, tolerances[dimension - 1]
                label_will_do &= value_at(store, slot, own) <= offered + tolerance
                probe_will_do &= get(store.probe, own) <= held + tolerance
            else:
                label_will_do &= held <= offered
                probe_will_do &= offered <= held
        if label_will_do or probe_will_do:
            for dimension in range(1, 1 + tolerated):
                least = min(value_at(store, slot, dimension), get(store.probe, dimension))
                store.probe[dimension] = least
                if label_will_do:
                    set_value(store, slot, dimension, least)
            if label_will_do:
                return True
        slot = next_slot(store, slot, since)
    return False
