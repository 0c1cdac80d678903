"""This module holds the answer to a query as arrays, before it becomes tables."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, offsets, running_total
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get
from gtfs_mosp.routing.legs import LEG, PATH
from gtfs_mosp.routing.pricing import CHARGE, Bills
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.parents import unwind
from gtfs_mosp.search.shared.rows import read, write
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE

MISSING = np.iinfo(np.int64).max
"""The value of a figure that does not exist."""

BYTES_PER_LEG = 100
"""Roughly the memory that a leg takes, once it is in the tables of a result."""


class Answer(NamedTuple):
    """The fronts of one origin, or of several laid end to end."""

    pairs: Array  # [origin, destination, number of paths] of every pair that was asked, in order
    figures: Array  # per pair: the least of each criterion, then any percentiles
    rides: Array  # per origin, the boardings in all its paths
    vectors: Array = np.empty((0, 0))  # in place of paths, if asked
    paths: Array = np.empty(0, PATH)  # by pair, then by criteria
    legs: Array = np.empty(0, LEG)
    leg_count: int = 0  # of all its paths together
    bills: Bills = Bills(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, CHARGE))
    shortlisted: Array = np.empty(0, bool)  # per path
    n_shortlisted: Array = np.empty(0, np.int32)  # per pair, unless there are vectors to tell it

    @classmethod
    def join(cls, answers: Sequence[Self]) -> Self:
        """Lay several answers end to end, and renumber their references to legs and charges."""
        if len(answers) == 1:
            return answers[0]
        pairs, figures, rides, marks, totals = (
            np.concatenate([getattr(a, name) for a in answers])
            for name in ["pairs", "figures", "rides", "shortlisted", "n_shortlisted"]
        )
        vectors = np.concatenate([a.vectors for a in answers], axis=1)
        if not any(len(a.paths) for a in answers):
            return cls(pairs, figures, rides, vectors, n_shortlisted=totals)
        legs, paths = _join([a.legs for a in answers]), _join([a.paths for a in answers])
        _shift(legs["parent"], [a.legs for a in answers], [a.legs for a in answers])
        _shift(paths["leg"], [a.paths for a in answers], [a.legs for a in answers])
        fares, tips, charges = zip(*(a.bills for a in answers), strict=True)
        bills = Bills(_join(fares), _join(tips), _join(charges))
        _shift(bills.tips, tips, charges)
        _shift(bills.charges["parent"], charges, charges)
        leg_count = sum(a.leg_count for a in answers)
        return cls(pairs, figures, rides, vectors, paths, legs, leg_count, bills, marks, totals)

    @property
    def size(self) -> int:
        """Roughly the bytes that its paths take, once they are in the tables of a result."""
        legs = 2 * sum(self.rides.tolist()) if len(self.paths) else 0
        return BYTES_PER_LEG * (legs + self.vectors.shape[1])

    def reached(self) -> Self:
        """Return the answer without the pairs that have neither a path nor a percentile.

        A pair can have only percentiles, if all its journeys set out just after the window.
        """
        kept = self.pairs[:, 2] > 0
        kept[~kept] = (self.figures[~kept] != MISSING).any(axis=1)
        return self._replace(
            pairs=self.pairs.compress(kept, axis=0),
            figures=self.figures.compress(kept, axis=0),
            n_shortlisted=self.n_shortlisted[kept[: len(self.n_shortlisted)]],
        )


def summarise(origin: int, wanted: Array, found: Fronts, criteria: int) -> Answer:
    """Make an answer with each pair's number of paths and least value of each criterion."""
    count = np.count_nonzero(wanted)
    answer = Answer(
        np.empty((count, 3), np.int32), np.empty((count, criteria), np.int64), np.empty(1, np.int64)
    )
    answer.rides[0] = _summarise(origin, wanted, found.counts, found.values, *answer[:2])
    return answer


@kernel
def _summarise(
    origin: int, wanted: Array, counts: Array, values: Array, pairs: Array, figures: Array
) -> int:
    """Fill `pairs` and `figures`. Return the sum of the last row of values: the boardings."""
    pair = end = rides = 0
    for place in range(len(wanted)):
        start, end = end, end + get(counts, place)
        if get(wanted, place):
            for column, value in enumerate((origin, place, end - start)):
                write(pairs, pair, column, value)
            for criterion in range(figures.shape[1]):
                least = MISSING
                for index in range(start, end):
                    least = min(least, read(values, criterion, index))
                write(figures, pair, criterion, least)
            pair += 1
    for index in range(end):
        rides += read(values, len(values) - 1, index)
    return rides


def unpriced_routes(route: Array, answer: Answer) -> set[int]:
    """Find the routes of the rides at which a path's fare becomes unknown.

    `route` gives the route of each call.
    """
    fares, tips, charges = answer.bills
    lost = (fares == UNKNOWN_FARE).nonzero()[0] if len(fares) else fares
    if not len(lost):
        return set()
    first, steps = unwind(charges["parent"], tips[lost])
    boards = answer.legs["board"][unwind(answer.legs["parent"], answer.paths["leg"][lost]).steps]
    path = np.arange(len(lost)).repeat(np.diff(first))
    is_lost = charges["paid"][steps] == UNKNOWN_FARE
    culprits = boards[boards != NONE][is_lost & (running_total(is_lost, path) == 1)]
    return set(np.unique(route[culprits]).tolist())


def new_records(count: int, dtype: np.dtype) -> Array:
    """Make an array without values, in pages that Arrow has freed, which need no clearing."""
    return np.frombuffer(pa.allocate_buffer(int(count) * dtype.itemsize), dtype)


def _join(parts: Sequence[Array]) -> Array:
    """Lay arrays end to end. Arrow does that faster than NumPy, since it reuses freed pages."""
    joined = pa.concat_arrays([pa.array(part.view(np.uint8)) for part in parts])
    return np.frombuffer(joined.buffers()[1], parts[0].dtype)


def _shift(references: Array, holders: Sequence[Array], tables: Sequence[Array]) -> None:
    """Move each answer's references past the rows of the answers before it."""
    own = np.split(references, offsets([len(part) for part in holders])[1:-1])
    for part, shift in zip(own[1:], offsets([len(table) for table in tables])[1:], strict=False):
        np.add(part, int(shift), out=part, where=part != NONE)
