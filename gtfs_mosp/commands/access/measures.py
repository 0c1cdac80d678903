"""This module lists the measures of access that a run asks for, and works them out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.analysis.reach import LaneReach, Reach
from gtfs_mosp.analysis.titles import describe_budgets
from gtfs_mosp.commands.access.decay import weights
from gtfs_mosp.commands.access.indicators import ROUNDING
from gtfs_mosp.commands.access.options import MEAN, AccessOptions
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.results.record import Record


class Measure(NamedTuple):
    """A Measure is one figure per zone: a sum of opportunities, or the minutes to the nearest."""

    opportunity: str
    within: dict[str, float]
    nearest: float | None = None
    percentile: int | str | None = None
    compete: str | None = None  # the column of the people who share the opportunities
    inbound: bool = False

    @property
    def role(self) -> str:
        """This says whether its zones are origins or destinations, as their columns do."""
        return "destination" if self.inbound else "origin"

    @property
    def unit(self) -> str:
        """This says what its values count, such as `jobs per person`."""
        counted = self.opportunity.replace("_", " ") + " per person" * bool(self.compete)
        return "minutes" if self.nearest else counted

    @property
    def name(self) -> str:
        """This is its column in `zones`, such as `jobs_time30_fare5_p50`."""
        amounts = {"nearest": self.nearest} if self.nearest else {}
        parts = [f"{name}{amount:.12g}" for name, amount in (amounts | self.within).items()]
        if self.percentile:
            parts.append(MEAN if self.percentile == MEAN else f"p{self.percentile}")
        return "_".join([self.opportunity, *(part.replace(".", "_") for part in parts)])

    def title(self, decay: str = "step", currency: str | None = None) -> str:
        """Describe the measure, as in `Jobs within 30 min and 1 transfer`."""
        text = self.opportunity.replace("_", " ")
        if self.nearest:
            text = f"minutes to the nearest {self.nearest:,.12g} of {text}"
        text += " per competing person" * bool(self.compete) + " that can arrive" * self.inbound
        if self.within:
            text += f" within {describe_budgets(self.within, currency)}"
        if decay != "step" and "time" in self.within:
            text += f", with {decay.partition(':')[0]} decay"
        if self.percentile:
            text += ", mean" if self.percentile == MEAN else f", percentile {self.percentile}"
        return text[0].upper() + text[1:]


@dataclass(eq=False)
class AccessRecord(Record):
    """This record also lists the measures."""

    measures: list[dict[str, Any]] = field(default_factory=list)
    unknown_fare_pairs: int = 0
    sums: str | None = None  # a digest of the search and its values, by which a rerun knows them


def measures_of(entries: Iterable[Mapping[str, Any]] | None) -> list[Measure]:
    """Return the measures that a record lists. Those of release 0.2.0 lack some fields."""
    return [
        Measure(**{key: one[key] for key in Measure._fields & one.keys()}) for one in entries or ()
    ]


def as_entries(measures: Iterable[Measure]) -> list[dict[str, Any]]:
    return [{"name": one.name, **one._asdict()} for one in measures]


class Sums(NamedTuple):
    """This holds what some origins reach."""

    values: Array  # by origin and measure
    unknown: int  # the destinations that would count for more if unknown fares were within budget


class Tally:
    """A Tally sums the opportunities that an origin reaches, for every measure at once."""

    def __init__(
        self, options: AccessOptions, counts: Mapping[str, Array], percentiles: Sequence[int | str]
    ) -> None:
        """`counts` has each opportunity by destination. Only a window has `percentiles`."""
        self.budgets = list(options.other_budgets)
        self._decay, self._sets = options.decay, options.budget_sets
        self._cutoffs = options.cutoffs or ((math.inf,) if options.within else ())
        self._nearest, self._percentiles = options.nearest or (), percentiles
        self.counts = np.array(list(counts.values()), np.float64)
        times = [({"time": cutoff} if options.cutoffs else {}, None) for cutoff in self._cutoffs]
        kinds = [*times, *(({}, count) for count in self._nearest)]
        samples: Sequence[int | str | None] = list(percentiles) or [None]
        self.measures = [
            Measure(opportunity, time | others, nearest, percentile)
            for opportunity, (time, nearest), others, percentile in product(
                counts, kinds, self._sets, samples
            )
        ]

    def sums(self, reach: Reach | LaneReach) -> Sums:
        """Work out every measure, for all the origins of a reach at once."""
        counts = self.counts.take(reach.destinations, axis=1)
        is_affected, has_unknown = np.zeros(counts.shape[1], bool), reach.has_unknown_amounts
        figures = []
        for budgets in self._sets:
            times = reach.times(budgets)
            figures.append([self._figures(sample, counts) for sample in self._samples(times)])
            if has_unknown:
                is_affected |= self._differ(times, reach.times(budgets, admit_unknown=True))
        unknown = np.count_nonzero(is_affected & counts.any(axis=0)) if has_unknown else 0
        values = np.array(figures).transpose(4, 3, 2, 0, 1)
        return Sums(values.reshape(len(values), -1), int(unknown))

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

    def _figures(self, times: Array, counts: Array) -> list[Any]:
        """Return figures by opportunity and origin, for each cutoff and each nearest number.

        Terms are added one by one, so the zeros of other origins' destinations change no digit.
        """
        shares = (weights(self._decay, cutoff, times).sum(axis=2) for cutoff in self._cutoffs)
        figures = [
            [
                (share * own[:, None]).cumsum(axis=0)[-1:].sum(axis=0) / times.shape[2]
                for own in counts
            ]
            for share in shares
        ]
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
