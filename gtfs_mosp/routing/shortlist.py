"""The shortlist: the paths of a front that some rider within the ranges of `--worth` may prefer.

A rider's cost is linear in the criteria, so a path that costs no more than another at every corner
of the ranges costs no more for any rider between them. docs/shortlist.md has the whole rule.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.search.shared.fronts import Fronts

_SAME_S = 1e-7
"""Costs that differ by less than this many seconds are equal. It absorbs rounding errors."""


def cost_rates(options: Mapping[str, Any]) -> dict[str, list[float]]:
    """Convert each range of `--worth` to the seconds that one unit of its column adds to the cost.

    `options` are a model's `vars`, or those of run.json.
    """
    by_metre = ["walk", *vehicle_criteria(options)]

    def rate(name: str, minutes: float) -> float:
        if name not in by_metre:
            return 60 * minutes
        if name == "drive":
            return 60 * minutes / 1000
        # The time already counts each second of walking or cycling once.
        return float((minutes - 1) / options[f"{name}_speed"])

    return {name: [rate(name, end) for end in ends] for name, ends in options["worth"].items()}


class Shortlist(NamedTuple):
    """The rule, for fronts that are given as a row of values per criterion and a column per path.

    One more row may follow the criteria: the departure in a window, or else the time if that is no
    criterion.
    """

    priced: Array  # the rows that add to the cost
    rates: Array  # for each of them, the least and the most seconds that a unit costs
    unpriced: Array  # the rows in which a path must be no worse to beat another
    signs: Array  # for each of them, 1 if less is better, and else -1
    time: int  # the row of the time

    @classmethod
    def of(
        cls,
        options: Mapping[str, Any],
        *,
        in_window: bool,
        units: Mapping[str, float] | None = None,
    ) -> Self:
        """Make the rule. `units` converts the values of some criteria to their columns' units."""
        criteria, rates = options["criteria"], cost_rates(options) | {"time": [1, 1]}
        priced = {
            row: [rate * (units or {}).get(name, 1) for rate in rates[name]]
            for row, name in enumerate(criteria)
            if name in rates
        }
        signs = {row: 1 for row in range(len(criteria)) if row not in priced}
        if in_window and len(priced) > 1:
            # A rider who is ready in time for both of two paths pays until the arrival.
            priced[len(criteria)], signs[len(criteria)] = [1, 1], -1
        return cls(
            np.array(list(priced), np.int64),
            np.array(list(priced.values()), np.float64).reshape(-1, 2),
            np.array(list(signs), np.int64),
            np.array(list(signs.values()), np.float64),
            [*criteria, "time"].index("time"),
        )

    def mark(self, values: Array, counts: Array) -> tuple[Array, Array]:
        """Tell which paths are shortlisted, and how many of each front.

        The fronts are laid end to end in `values`, and `counts` gives the size of each.
        """
        counts = np.ascontiguousarray(counts, np.int64)
        if len(self.priced) < 2:  # To beat a path in cost is then to dominate it.
            return np.ones(counts.sum(), bool), counts.astype(np.int32)
        marks, totals = np.zeros(counts.sum(), bool), np.empty(len(counts), np.int32)
        room = np.empty(counts.max(initial=0), np.int64)
        _mark(np.ascontiguousarray(values), counts, self, room, marks, totals)
        return marks, totals

    def cut(self, fronts: Fronts) -> Fronts:
        """Keep only the shortlisted paths of fronts."""
        marks, totals = self.mark(fronts.values, fronts.counts)
        kept = np.flatnonzero(marks)
        rows = fronts.rows[kept] if len(fronts.rows) else fronts.rows
        return Fronts(totals.astype(np.int64), rows, fronts.values.take(kept, axis=1))


@kernel
def _mark(
    values: Array, counts: Array, rule: Shortlist, kept: Array, marks: Array, totals: Array
) -> None:
    """Mark the paths of each front that no other beats, and its fastest. `kept` is room to work."""
    end = 0
    for front in range(len(counts)):
        start, end = end, end + counts[front]
        size, fastest = 0, start
        for path in range(start, end):
            size = _offer(values, rule, kept, size, path)
            if values[rule.time, path] < values[rule.time, fastest]:
                fastest = path
        for index in range(size):
            marks[get(kept, index)] = True
        if size and not marks[fastest]:
            marks[fastest] = True
            size += 1
        totals[front] = size


@helper
def _offer(values: Array, rule: Shortlist, kept: Array, size: int, path: int) -> int:
    """Add a path to the `size` that are kept, unless one beats it, and drop those that it beats.

    Return their new number. Beating is transitive, so a path that was dropped is not needed again.
    """
    for index in range(size - 1, -1, -1):
        outcome = _compare(values, rule, get(kept, index), path)
        if outcome < 0:
            return size
        if outcome > 0:
            size -= 1
            put(kept, index, get(kept, size))
    put(kept, size, path)
    return size + 1


@helper
def _compare(values: Array, rule: Shortlist, a: int, b: int) -> int:
    """Return -1 if path `a` beats path `b`, 1 if `b` beats `a`, and else 0."""
    least = most = 0.0  # By so much does `a` cost more, at the corners best and worst for it.
    for index in range(len(rule.priced)):
        more = _surplus(values, get(rule.priced, index), a, b)
        low, high = more * rule.rates[index, 0], more * rule.rates[index, 1]
        least, most = least + min(low, high), most + max(low, high)
    outcome = int(most > _SAME_S) - int(least < -_SAME_S)
    for index in range(len(rule.unpriced)):
        if outcome * rule.signs[index] * _surplus(values, get(rule.unpriced, index), a, b) < 0:
            return 0
    return outcome


@helper
def _surplus(values: Array, row: int, a: int, b: int) -> float:
    """Return one path's value less another's. Unsigned indices spare a test for negative ones."""
    return float(values[np.uintp(row), np.uintp(a)] - values[np.uintp(row), np.uintp(b)])
