"""This module lists the measures of access that a run asks for, and puts them into words."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from gtfs_mosp.analysis.titles import describe_budgets
from gtfs_mosp.commands.access.options import MEAN
from gtfs_mosp.results.means import ridden_in, shared_means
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

    def without(self, budgets: Collection[str]) -> Self:
        """Return the same measure without these budgets."""
        return self._replace(within={n: own for n, own in self.within.items() if n not in budgets})

    def title(self, record: Record, currency: str | None, *, with_means: bool = True) -> str:
        """Describe the measure, as in `Jobs within 30 min and 1 transfer`."""
        decay = record.sides[-1].options["decay"]
        text = self.opportunity.replace("_", " ")
        if self.nearest:
            text = f"minutes to the nearest {self.nearest:,.12g} of {text}"
        if self.inbound:
            text += " that can arrive"
        if self.within:
            text += f" within {describe_budgets(self.within, currency, ridden_in(record))}"
        if with_means and (means := shared_means(record)):
            text += f", {means}"
        if self.compete:
            text += ", per competing person"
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
