"""This module finds, for each ride, the departures that are worth taking whichever comes first.

A *passage* is one variant's way from a call to a later one. A ride's *pool* is its quickest
passages, up to the first that takes longer than waiting for those before it and riding them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, group_offsets, running_total, spread
from gtfs_mosp.network.services import Likeness
from gtfs_mosp.network.variants import Variants, half_headway
from gtfs_mosp.options.values import Span


class Ends(NamedTuple):
    """Ends says where a pooled ride must stand in its path, since transfer rules divide its runs.

    Such rules do not matter to a rider who does not change there.
    """

    starts_path: bool
    ends_path: bool


class Pools(NamedTuple):
    """Pools holds the rides of one service that have a pool of several passages.

    A pool's *leads* are the passages that results show for it: one of its most frequent route for
    each pair of platforms which that route uses.
    """

    members: pd.DataFrame  # the passages of the pools, by `ride`: `board`, `alight`, `is_lead`
    first_member: Array  # per ride
    seconds: Array  # per ride, the pooled wait and mean time together
    passages: pd.DataFrame  # all that serve those rides: `ride`, `board`, `alight`, `is_member`


def find_pools(
    variants: Variants, likeness: Likeness, calls: Array, window: Span, ends: Ends
) -> Pools | None:
    """Return the pools among these calls, which are all those of one service, if there are any."""
    board, alight = _passages(variants, likeness, calls, ends)
    ride = likeness.place[board] << 32 | likeness.place[alight]
    board, alight, ride = _shared(board, alight, ride)
    if not len(ride):
        return None
    rules = likeness.rules_before[board], likeness.rules_after[alight]
    heeded = [classes for classes, ignored in zip(rules, ends, strict=True) if not ignored]
    for classes in [*heeded, likeness.costs(board, alight)]:
        ride = pd.factorize(ride << 32 | classes)[0]
    board, alight, ride = _shared(board, alight, ride)

    time = variants.arrival[alight] - variants.departure[board]
    order = np.lexsort((time, ride))
    board, alight, ride, time = board[order], alight[order], ride[order], time[order]
    count = variants.departures[board]
    # The quicker passages take (window / 2 + their total time) / their departures, with the wait.
    quicker, their_time = (running_total(each, ride) - each for each in (count, count * time))
    is_member = 2 * time * quicker <= window.end - window.start + 2 * their_time

    pooled = np.bincount(ride, is_member) > 1
    rules = likeness.rules_before[board], likeness.rules_after[alight]
    for classes, ignored in zip(rules, ends, strict=True):
        if ignored:  # Where the members have the same rules, an ordinary pool has them all.
            pooled &= np.bincount(ride, is_member & (classes != classes[firsts(ride)][ride])) > 0
    if not pooled.any():
        return None
    columns = {"ride": np.cumsum(pooled)[ride] - 1, "board": board, "alight": alight}
    passages = pd.DataFrame({**columns, "is_member": is_member})[pooled[ride]]
    return _describe(variants, passages, window)


def mean_time(times: Array, weights: Array) -> Array:
    """Average the rows of times by their weights.

    Rounding down keeps the difference of two such means exact wherever it is a whole number.
    """
    return weights @ times // weights.sum()


def _passages(
    variants: Variants, likeness: Likeness, calls: Array, ends: Ends
) -> tuple[Array, Array]:
    """Return the first and last calls of the passages that other passages may share a ride with.

    A vehicle that loops counts once: from its last call at one place to its first at the other.
    """
    place, variant = likeness.place, variants.variant
    sides = []
    for usable, classes, ignored in zip(
        (likeness.can_board, likeness.can_alight),
        (likeness.rules_before, likeness.rules_after),
        ends,
        strict=True,
    ):
        own = calls[usable[calls]]
        own = own[pd.Index(place[own]).duplicated(keep=False)]
        sides.append(own[np.isin(place[own], place[own][classes[own] > 0])] if ignored else own)
    boards, alights = sides

    last = variant.searchsorted(variant[boards], "right") - 1
    until = np.minimum(last, _neighbour(boards, place, +1, len(place)))
    low, high = alights.searchsorted(boards, "right"), alights.searchsorted(until, "right")
    start, end = spread(low, high - low)
    board, alight = boards[start], alights[end]
    direct = (_neighbour(alights, place, -1, NONE)[end] <= board) & (place[board] != place[alight])
    return board[direct], alight[direct]


def _neighbour(calls: Array, place: Array, step: int, otherwise: int) -> Array:
    """Return for each of these calls the next of them at its place, or with step -1 the last."""
    order = np.argsort(place[calls], kind="stable")[::step]
    ranked, found = calls[order], np.full(len(calls), otherwise)
    found[order[:-1]] = np.where(place[ranked[1:]] == place[ranked[:-1]], ranked[1:], otherwise)
    return found


def _shared(board: Array, alight: Array, ride: Array) -> tuple[Array, Array, Array]:
    """Keep the passages whose ride has several, and number those rides from 0."""
    ride = pd.factorize(ride)[0]
    several = np.bincount(ride) > 1
    kept = several[ride]
    return board[kept], alight[kept], (np.cumsum(several) - 1)[ride[kept]]


def _describe(variants: Variants, passages: pd.DataFrame, window: Span) -> Pools:
    """Work out what each pool takes, and choose its leads."""
    members = passages[passages.is_member]
    ride, board, alight = (members[name].to_numpy() for name in ["ride", "board", "alight"])
    first = group_offsets(ride, ride[-1] + 1)

    def total(values: Array) -> Array:
        return np.add.reduceat(values, first[:-1])

    weight, route = variants.weight[board], variants.route[board]
    seconds = half_headway(window, total(variants.departures[board]))
    seconds += total(weight * variants.arrival[alight]) // total(weight)
    seconds -= total(weight * variants.departure[board]) // total(weight)

    on_route = pd.factorize(ride << 32 | route)[0]
    frequency = np.bincount(on_route, weight)[on_route]
    top = np.flatnonzero(frequency == np.maximum.reduceat(frequency, first[:-1])[ride])
    metres = variants.distance_m[alight] - variants.distance_m[board]
    top = top[np.lexsort((board[top], metres[top], -weight[top], route[top]))]
    platforms = pd.factorize(variants.stop[board].astype(np.int64) << 32 | variants.stop[alight])[0]
    is_lead = np.zeros(len(ride), bool)
    is_lead[top] = ~pd.Index((ride << 32 | platforms)[top]).duplicated()
    return Pools(members.assign(is_lead=is_lead), first, seconds, passages)
