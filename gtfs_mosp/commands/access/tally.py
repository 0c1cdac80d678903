"""This module works out the measures of access from what origins reach, and keeps no matrix.

With `w` the weight of the time from an origin to a destination, an origin's access is the sum of
`w` times the destinations' counts, and a destination's is the sum of `w` times the origins' counts.
`--compete` is the second sum and then the first: the two-step floating catchment area (2SFCA).
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.analysis.reach import LaneReach, Reach
from gtfs_mosp.commands.access.decay import weights
from gtfs_mosp.commands.access.indicators import ROUNDING
from gtfs_mosp.commands.access.measures import Measure
from gtfs_mosp.commands.access.options import MEAN, AccessOptions
from gtfs_mosp.common.arrays import Array

_NOBODY = 1e-200
"""The far tail of a decay may leave fewer people than this, and dividing by them would overflow."""


class Sums(NamedTuple):
    """This holds what some origins add to the measures of some zones."""

    zones: Array  # origins, or with `--inbound` destinations
    values: Array  # by zone and measure
    unknown: int  # the pairs that would count for more if unknown fares were within budget
    has_ride: bool = False


class Tally:
    """A Tally sums the opportunities within reach of each zone, for every measure at once."""

    def __init__(
        self,
        options: AccessOptions,
        counts: Mapping[str, Array],
        percentiles: Sequence[int | str],
        sizes: tuple[int, int],
    ) -> None:
        """`counts` has each opportunity by destination, or with `--inbound` by origin.

        Only a window has `percentiles`. `sizes` are the numbers of origins and of destinations.
        """
        self._options, self._sizes, self.inbound = options, sizes, options.inbound
        self.budgets = list(options.other_budgets)
        self._decay, self._sets = options.decay, options.budget_sets
        self._cutoffs = options.cutoffs or ((math.inf,) if options.within else ())
        self._nearest, self._percentiles = options.nearest or (), percentiles
        self.counts = np.array(list(counts.values()), np.float64)
        times = [({"time": cutoff} if options.cutoffs else {}, None) for cutoff in self._cutoffs]
        kinds = [*times, *(({}, count) for count in self._nearest)]
        samples: Sequence[int | str | None] = list(percentiles) or [None]
        self.measures = [
            Measure(opportunity, time | others, nearest, percentile, options.compete, self.inbound)
            for opportunity, (time, nearest), others, percentile in product(
                counts, kinds, self._sets, samples
            )
        ]
        self.shape = sizes[self.inbound], len(self.measures)
        """This is the number of zones, and that of measures."""
        self._kinds = len(self._cutoffs), len(self._sets), len(samples)
        self.per_person: Array | None = None  # by cutoff, set, percentile and destination

    def sums(self, origins: Array, reach: Reach | LaneReach) -> Sums:
        """Work out every measure, for all the origins of a reach at once."""
        ends = origins, reach.destinations
        zones, holders = ends[::-1] if self.inbound else ends
        counts, parts = self.counts.take(holders, axis=1), np.ones((*self._kinds, 1))
        if self.per_person is not None:
            parts = self.per_person.take(holders, axis=3)
        is_affected = np.zeros(len(reach.destinations), bool)
        figures, has_unknown = [], reach.has_unknown_amounts
        for number, budgets in enumerate(self._sets):
            times = reach.times(budgets)
            samples = enumerate(self._samples(times))
            figures.append([self._figures(own, counts, parts[:, number, n]) for n, own in samples])
            if has_unknown:
                is_affected |= self._differ(times, reach.times(budgets, admit_unknown=True))
        unknown = np.count_nonzero(is_affected & counts.any(axis=0)) if has_unknown else 0
        values = np.array(figures).transpose(4, 3, 2, 0, 1)
        return Sums(zones, values.reshape(len(zones), len(self.measures)), int(unknown))

    def add_up(self, parts: Iterable[Sums]) -> Sums:
        """Add sums in their order, and return those of the zones that any of them has."""
        values, is_listed = np.zeros(self.shape), np.zeros(self.shape[0], bool)
        unknown, has_ride = 0, False
        for part in parts:
            values[part.zones] += part.values
            is_listed[part.zones] = True
            unknown, has_ride = unknown + part.unknown, has_ride or part.has_ride
        return Sums(np.flatnonzero(is_listed), values[is_listed], unknown, has_ride)

    def total(self, search: Callable[["Tally"], Iterable[Sums]], competitors: Array | None) -> Sums:
        """Return the sums of every zone. `search` gives a tally's sums from all the origins.

        With `competitors` by origin, it is called twice: first to count them at each destination.
        """
        if competitors is not None:
            inward = self._options.model_copy(update={"inbound": True})
            first = Tally(inward, {"people": competitors}, self._percentiles, self._sizes)
            people, second = first.total(search, None).values.T, copy(self)
            second.per_person = 1 / np.where(people > _NOBODY, people, np.inf).reshape(
                *self._kinds, -1
            )
            return second.total(search, None)
        found, values = self.add_up(search(self)), np.zeros(self.shape)
        values[found.zones] = found.values
        return found._replace(zones=np.arange(len(values)), values=values)

    def _samples(self, times: Array) -> list[Array]:
        """Return, for each percentile, the times over whose minutes access is averaged.

        Percentile p is the least time that p percent of the minutes achieve.
        """
        minutes = times.shape[2]
        if minutes == 1 or set(self._percentiles) == {MEAN}:
            return [times] * (len(self._percentiles) or 1)
        ordered = times.copy()  # Its minutes then lie together, and sort much faster.
        ordered.sort()
        return [
            times if percent == MEAN else ordered[..., -(-int(percent) * minutes // 100) - 1, None]
            for percent in self._percentiles
        ]

    def _figures(self, times: Array, counts: Array, parts: Array) -> list[Any]:
        """Return figures by opportunity and zone, for each cutoff and each nearest number.

        `parts` has, by cutoff, the part of a destination's counts that falls to one person.
        Terms are added one by one, so the zeros of other origins' destinations change no digit.
        """
        figures = []
        for cutoff, part in zip(self._cutoffs, parts, strict=True):
            share = weights(self._decay, cutoff, times).sum(axis=2)
            terms = ((share.T if self.inbound else share) * own[:, None] for own in counts * part)
            figures.append([own.cumsum(axis=0)[-1:].sum(axis=0) / times.shape[2] for own in terms])
        return [*figures, *_nearest(times, counts, self._nearest)] if self._nearest else figures

    def _differ(self, times: Array, sooner: Array) -> Array:
        """Mark the destinations that would have more weight, at any minute, if reached sooner."""
        gains = [
            weights(self._decay, cutoff, sooner) > weights(self._decay, cutoff, times)
            for cutoff in self._cutoffs
        ]
        return np.any(gains or [sooner < times], axis=(0, 2, 3))


def _nearest(times: Array, counts: Array, numbers: Sequence[float]) -> Array:
    """Return the minutes needed by number, opportunity and origin, as a mean over the minutes.

    They are NaN if that many are never reached from some minute.
    """
    destinations, origins, minutes = times.shape
    rows = times.reshape(destinations, origins * minutes).T
    order, ordered = (
        rows.argsort(axis=1, kind="stable"),
        np.full((len(rows), destinations + 1), np.inf),
    )
    ordered[:, :-1] = np.take_along_axis(rows, order, axis=1)
    seconds = np.empty((len(numbers), len(counts), origins))
    for opportunity, own in enumerate(counts):
        totals = own[order].cumsum(axis=1)
        for index, number in enumerate(numbers):
            enough = np.count_nonzero(totals < number * ROUNDING, axis=1)
            needed = ordered[np.arange(len(rows)), enough].reshape(origins, minutes)
            seconds[index, opportunity] = needed.mean(axis=1)
    return np.where(np.isinf(seconds), np.nan, seconds / 60)
