"""This module finds, for each ride, the departures that are worth taking whichever comes first.

A *passage* is one variant's way from a call to a later one. A ride's *pool* is its quickest
passages, up to the first that takes longer than waiting for those before it and riding them.

Lines give a pool rounded times, and weigh its variants alike at all stops. By those times another
set can be slightly quicker, and a ride could then gain by the loss of a route. So where several
routes serve a ride, the pool of every set of them is tried.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, group_offsets, running_total, spread
from gtfs_mosp.network.services import PoolingTraits
from gtfs_mosp.network.variants import Variants, half_headway
from gtfs_mosp.options.values import Span

MOST_TRIED = 8
"""Every set of a ride's routes is tried if it has no more than this."""


class Ends(NamedTuple):
    """Ends says where a pooled ride must stand in its path, since transfer rules divide its runs.

    Such rules do not matter to a rider who does not transfer there.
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
    passages: pd.DataFrame  # all that serve those rides: `ride`, `board`, `alight`, `is_member`
    errors: Array  # per ride with too many routes to try, the seconds that it is off its exact time
    by_platform: bool  # whether fewer routes might have a pool at platforms that now have none


def find_pools(
    variants: Variants, traits: PoolingTraits, calls: Array, window: Span, ends: Ends
) -> Pools | None:
    """Return the pools among these calls, which are all those of one service, if there are any."""
    board, alight = _passages(variants, traits, calls, ends)
    ride = traits.place[board] << 32 | traits.place[alight]
    board, alight, ride = _shared(board, alight, ride)
    if not len(ride):
        return None
    rules = traits.rules_before[board], traits.rules_after[alight]
    heeded = [classes for classes, ignored in zip(rules, ends, strict=True) if not ignored]
    for classes in [*heeded, traits.costs(board, alight)]:
        ride = pd.factorize(ride << 32 | classes)[0]
    board, alight, ride = _shared(board, alight, ride)
    if not len(ride):
        return None

    order = np.lexsort((variants.arrival[alight] - variants.departure[board], ride))
    board, alight, ride = board[order], alight[order], ride[order]
    is_member, exact = _quickest(variants, board, alight, ride, window)
    rank = pd.Series(variants.route[board]).groupby(ride).rank(method="dense").to_numpy(np.int64)
    routes = np.maximum.reduceat(rank, np.flatnonzero(firsts(ride)))
    tried = np.flatnonzero(((routes > 1) & (routes <= MOST_TRIED))[ride])
    numbers = pd.factorize(ride[tried])[0]
    is_member[tried] = _of_best_routes(
        variants, board[tried], alight[tried], numbers, rank[tried], window
    )

    pooled = np.bincount(ride, is_member) > 1
    rules = traits.rules_before[board], traits.rules_after[alight]
    for classes, ignored in zip(rules, ends, strict=True):
        if ignored:  # Where the members have the same rules, an ordinary pool has them all.
            pooled &= np.bincount(ride, is_member & (classes != classes[firsts(ride)][ride])) > 0
    if not pooled.any():
        return None
    columns = {"ride": np.cumsum(pooled)[ride] - 1, "board": board, "alight": alight}
    passages = pd.DataFrame({**columns, "is_member": is_member})[pooled[ride]]
    members, first, seconds = _describe(variants, passages, window)
    errors = np.abs(seconds - exact[pooled])[routes[pooled] > MOST_TRIED]
    # Without its leading route, a ride with three passages can still have a pool.
    rivals = passages[((routes > 1) & (np.bincount(ride) > 2))[pooled][passages.ride]]
    led = platforms_of(variants, rivals).isin(platforms_of(variants, members[members.is_lead]))
    return Pools(members, first, passages, errors, not led.all())


def platforms_of(variants: Variants, passages: pd.DataFrame) -> pd.MultiIndex:
    """Return the ride of each passage, with the stops at which it starts and ends."""
    stop = variants.stop
    return pd.MultiIndex.from_arrays([passages.ride, stop[passages.board], stop[passages.alight]])


def mean_time(times: Array, weights: Array) -> Array:
    """Average the rows of times by their weights.

    Rounding down keeps the difference of two such means exact wherever it is a whole number.
    """
    return weights @ times // weights.sum()


def _passages(
    variants: Variants, traits: PoolingTraits, calls: Array, ends: Ends
) -> tuple[Array, Array]:
    """Return the first and last calls of the passages that other passages may share a ride with.

    A vehicle that loops counts once: from its last call at one place to its first at the other.
    """
    place, variant = traits.place, variants.variant
    masks, rules = (traits.can_board, traits.can_alight), (traits.rules_before, traits.rules_after)
    sides = []
    for usable, classes, ignored in zip(masks, rules, ends, strict=True):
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


def _quickest(
    variants: Variants, board: Array, alight: Array, ride: Array, window: Span
) -> tuple[Array, Array]:
    """Mark the passages worth taking, and return each ride's exact time with them.

    The passages are in order of their ride, and then of their time.
    """
    time, count = variants.arrival[alight] - variants.departure[board], variants.departures[board]
    # The quicker passages take (window / 2 + their total time) / their departures, with the wait.
    quicker, their_time = (running_total(each, ride) - each for each in (count, count * time))
    is_member = 2 * time * quicker <= window.end - window.start + 2 * their_time
    riding, departures = (_totals(is_member * each, ride) for each in (count * time, count))
    return is_member, ((window.end - window.start) / 2 + riding) / departures


def _of_best_routes(
    variants: Variants, board: Array, alight: Array, ride: Array, rank: Array, window: Span
) -> Array:
    """Mark the pool of that set of a ride's routes which a line would offer in the least time.

    `rank` numbers the routes of each ride from 1. Of equal pools, take the one with the least exact
    time, and then the largest.
    """
    routes = np.maximum.reduceat(rank, np.flatnonzero(firsts(ride)))
    least, is_member = np.full((3, len(routes)), np.inf), np.zeros(len(ride), bool)
    for most in range(1, rank.max(initial=0) + 1):
        rows = np.flatnonzero(routes[ride] >= most)
        for chosen in range(2 ** (most - 1), 2**most):  # Each bit stands for a route.
            own = rows[chosen >> (rank[rows] - 1) & 1 > 0]
            worthwhile, exact = _quickest(variants, board[own], alight[own], ride[own], window)
            pool = own[worthwhile]
            offered = _offered(variants, board[pool], alight[pool], ride[pool], window)
            rides = ride[pool][firsts(ride[pool])]
            scores = np.array([offered, exact, -np.bincount(ride[pool])[rides]])
            wins = np.zeros(len(routes), bool)
            wins[rides] = [4, 2, 1] @ np.sign(scores - least[:, rides]) < 0
            least[:, wins] = scores[:, wins[rides]]
            is_member[rows[wins[ride[rows]]]] = False
            is_member[pool[wins[ride[pool]]]] = True
    return is_member


def _offered(variants: Variants, board: Array, alight: Array, ride: Array, window: Span) -> Array:
    """Return the wait and the mean time that a line gives each ride, with these passages pooled."""
    weight = variants.weight[board]
    arrival, departure = (
        _totals(weight * times, ride) // _totals(weight, ride)
        for times in (variants.arrival[alight], variants.departure[board])
    )
    return half_headway(window, _totals(variants.departures[board], ride)) + arrival - departure


def _totals(values: Array, ride: Array) -> Array:
    return np.add.reduceat(values, np.flatnonzero(firsts(ride)))


def _describe(
    variants: Variants, passages: pd.DataFrame, window: Span
) -> tuple[pd.DataFrame, Array, Array]:
    """Return the members with their leads marked, each pool's first member, and its time."""
    members = passages[passages.is_member]
    ride, board, alight = (members[name].to_numpy() for name in ["ride", "board", "alight"])
    first = group_offsets(ride, ride[-1] + 1)
    seconds = _offered(variants, board, alight, ride, window)

    weight, route = variants.weight[board], variants.route[board]
    on_route = pd.factorize(ride << 32 | route)[0]
    frequency = np.bincount(on_route, weight)[on_route]
    top = np.flatnonzero(frequency == np.maximum.reduceat(frequency, first[:-1])[ride])
    metres = variants.distance_m[alight] - variants.distance_m[board]
    top = top[np.lexsort((board[top], metres[top], -weight[top], route[top]))]
    platforms = pd.factorize(variants.stop[board].astype(np.int64) << 32 | variants.stop[alight])[0]
    is_lead = np.zeros(len(ride), bool)
    is_lead[top] = ~pd.Index((ride << 32 | platforms)[top]).duplicated()
    return members.assign(is_lead=is_lead), first, seconds
