"""This module divides riders among the paths of a front, exactly.

A rider's tastes are a point in the box that the ranges of `--worth` span, and a path's cost is
linear there. The box is cut into simplices: triangles for two ranges, tetrahedra for three. If one
path is cheapest at all corners of a simplex, it is so throughout, and gains that volume. Otherwise
two paths cost the same at some point of an edge, and the simplex is cut in two at that point.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.routing.shortlist import Shortlist
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE

_SAME = 1e-11
"""Costs are equal if they differ by less than this part of the highest. That absorbs rounding."""

_DEPTH = 32
"""The smaller half of a simplex is cut first, so one this deep has under a billionth of riders."""


class _Stack(NamedTuple):
    """This holds the simplices that are still to be divided, each with the paths that may win."""

    volume: Array
    size: Array
    paths: Array  # per simplex and place
    costs: Array  # per simplex, place and corner
    corners: tuple[int, ...]  # A tuple's length is known when compiling, which unrolls the loops.


class Tastes:
    """Tastes are spread evenly over the ranges of a shortlist, in which every criterion has one."""

    def __init__(self, rule: Shortlist, fare: int | None) -> None:
        """Cut the box into simplices of equal volume. `fare` is that criterion's row, if any."""
        low, high = rule.rates.T
        self._rows, self._high = rule.priced, high
        self._fare = fare if fare is not None and high[fare] > 0 else None
        # Each order in which the rates can be raised, one by one, gives the corners of a simplex.
        orders = list(permutations(np.flatnonzero(high > low).tolist()))
        raised = [[np.isin(rule.priced, own[:n]) for n in range(len(own) + 1)] for own in orders]
        self._corners = np.where(raised, high, low)

    def divide(self, fronts: Fronts) -> tuple[Array, Array]:
        """Return each path's share of its front's riders, and the mean cost of each front's riders.

        An unknown fare is dearer than any known one, and makes that mean NaN.
        """
        counts = np.ascontiguousarray(fronts.counts, np.int64)
        values = np.ascontiguousarray(fronts.values[self._rows, : counts.sum()].T, np.float64)
        shares, means, extra = np.zeros(len(values)), np.zeros(len(counts)), np.zeros(len(values))
        if self._fare is not None and (is_unknown := values[:, self._fare] == UNKNOWN_FARE).any():
            values[is_unknown, self._fare] = 0
            extra[is_unknown] = 1 + values.max(axis=0) @ self._high
        shape = _DEPTH, counts.max(initial=0), self._corners.shape[1]
        sizes, paths = np.empty(_DEPTH, np.int64), np.empty(shape[:2], np.int64)
        stack = _Stack(np.empty(_DEPTH), sizes, paths, np.empty(shape), (0,) * shape[2])
        _divide(values, extra, counts, self._corners, stack, shares, means)
        if extra.any():
            means[np.arange(len(counts)).repeat(counts)[extra * shares > 0]] = np.nan
        return shares / len(self._corners), means / len(self._corners)


@kernel
def _divide(
    values: Array,
    extra: Array,
    counts: Array,
    simplices: Array,
    stack: _Stack,
    shares: Array,
    means: Array,
) -> None:
    """Add up each path's volume, and each front's cost, taking a whole simplex as 1."""
    end, costs, corners = 0, stack.costs, len(stack.corners)
    for front in range(len(counts)):
        start, end = end, end + counts[front]
        for simplex in range(len(simplices) * (end > start)):
            highest = 1.0
            for place in range(end - start):
                stack.paths[0, place] = start + place
                for corner in range(corners):
                    cost = extra[start + place]
                    for row in range(values.shape[1]):
                        cost += values[start + place, row] * simplices[simplex, corner, row]
                    costs[0, place, corner], highest = cost, max(highest, cost)
            stack.volume[0], stack.size[0] = 1.0, end - start
            top, same, was_cut = 0, _SAME * highest, False
            while top >= 0:
                # Two paths are parted wholly before any others, or the cutting might never end.
                if was_cut and _cut(stack, top, same):
                    top += 1
                    continue
                total = _rank(stack, top, same)
                was_cut = stack.size[top] > 1 and _cut(stack, top, same)
                if was_cut:
                    top += 1
                else:
                    shares[stack.paths[top, 0]] += stack.volume[top]
                    means[front] += stack.volume[top] * total / corners
                    top, was_cut = top - 1, True


@helper
def _rank(stack: _Stack, top: int, same: float) -> float:
    """Put first the path that is cheapest in the middle of a simplex, and second its best rival.

    Drop the paths that beat it at no corner, and return the sum of its costs at the corners.
    """
    costs, paths, corners = stack.costs, stack.paths, len(stack.corners)
    best, least = 0, np.inf
    for place in range(stack.size[top]):
        total = 0.0
        for corner in range(corners):
            total += costs[top, place, corner]
        is_tied = total <= least + same and paths[top, place] < paths[top, best]
        if total < least - same or is_tied:
            best, least = place, total
    _swap(stack, top, 0, best)
    kept, most = 1, 0.0
    for place in range(1, stack.size[top]):
        saving = 0.0
        for corner in range(corners):
            saving = max(saving, costs[top, 0, corner] - costs[top, place, corner])
        if saving > 2 * corners * same:
            _swap(stack, top, kept, place)
            if saving > most:
                _swap(stack, top, 1, kept)
            kept, most = kept + 1, max(most, saving)
    stack.size[top] = kept
    return least


@helper
def _cut(stack: _Stack, top: int, same: float) -> bool:
    """Cut a simplex where its first two paths cost the same, if each is cheaper at some corner."""
    costs, corners = stack.costs, len(stack.corners)
    a = b = 0
    above = below = 0.0
    for corner in range(corners):
        more = costs[top, 0, corner] - costs[top, 1, corner]
        if more > above:
            a, above = corner, more
        if -more > below:
            b, below = corner, -more
    if min(above, below) <= same or top + 1 == _DEPTH:
        return False
    if above > below:
        a, b = b, a
    part = min(above, below) / (above + below)  # of the way from corner a, which is the nearer
    for place in range(stack.size[top]):
        stack.paths[top + 1, place] = stack.paths[top, place]
        for corner in range(corners):
            costs[top + 1, place, corner] = costs[top, place, corner]
        between = costs[top, place, a] + part * (costs[top, place, b] - costs[top, place, a])
        costs[top + 1, place, b] = costs[top, place, a] = between
    stack.size[top + 1], stack.volume[top + 1] = stack.size[top], part * stack.volume[top]
    stack.volume[top] -= stack.volume[top + 1]
    return True


@helper
def _swap(stack: _Stack, top: int, a: int, b: int) -> None:
    if a != b:
        costs, paths = stack.costs, stack.paths
        paths[top, a], paths[top, b] = paths[top, b], paths[top, a]
        for corner in range(len(stack.corners)):
            costs[top, a, corner], costs[top, b, corner] = (
                costs[top, b, corner],
                costs[top, a, corner],
            )
