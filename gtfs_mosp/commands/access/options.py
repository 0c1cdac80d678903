"""This module defines the options of `access`."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.options import groups, values
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.budgets import BudgetOptions
from gtfs_mosp.options.usage import flag

MEAN: Literal["mean"] = "mean"

EXPONENTIAL_END_MINUTES = 120
"""As in R5, exponential decay gives no weight from this time on."""

_DECAYS = {"step": None, "linear": "WIDTH", "logistic": "SD", "exponential": None}


class Decay(NamedTuple):
    """A Decay is the way in which an opportunity's weight falls with the time to reach it."""

    kind: str
    minutes: float = 0  # the width of a linear decay, or the standard deviation of a logistic one

    def __str__(self) -> str:
        return f"{self.kind}:{self.minutes:g}" if self.minutes else self.kind

    def end(self, cutoff: float) -> float | None:
        """Return the minutes beyond which nothing has weight, or None if the weight never ends."""
        ends = {"step": cutoff, "linear": cutoff + self.minutes / 2}
        return {**ends, "exponential": EXPONENTIAL_END_MINUTES}.get(self.kind)


def _decay(value: str) -> Decay:
    kind, colon, number = (part.strip() for part in str(value).lower().partition(":"))
    if kind not in _DECAYS:
        known = "step, linear:WIDTH, logistic:SD or exponential"
        raise ValueError(f"it is one of {known}.{suggest(kind, _DECAYS)}")
    if not _DECAYS[kind]:
        if colon:
            raise ValueError(f"{kind} takes no number; the budget of time sets its scale")
        return Decay(kind)
    try:
        minutes = float(number)
    except ValueError:
        minutes = math.nan
    if not 0 < minutes <= 100_000:
        raise ValueError(f"write {kind}:{_DECAYS[kind]} with minutes above 0, as in {kind}:10")
    return Decay(kind, minutes)


def _percentiles(value: str | int | Iterable[str | int]) -> list[int | str]:
    words = values.words(values.strings(value))
    if not all(word == MEAN or (word.isdecimal() and 1 <= int(word) <= 100) for word in words):
        raise ValueError("give whole numbers from 1 to 100, or mean")
    return list(dict.fromkeys(word if word == MEAN else int(word) for word in words))


def _counts(value: str | float | Iterable[str | float]) -> list[float]:
    try:
        counts = sorted(
            {float(word) for word in values.words(list(map(str, values.as_list(value))))}
        )
    except ValueError:
        counts = []
    if not counts or not all(0 < count < math.inf for count in counts):
        raise ValueError("give numbers of opportunities, each above 0")
    return counts


Counts = Annotated[tuple[float, ...], BeforeValidator(_counts)]


class Measuring(Options):
    """These options say what is counted, and for whom."""

    opportunities: Annotated[values.Columns | None, values.REPEATS] = Field(
        None,
        title="LIST",
        description="The destinations' columns to sum. [default: each destination counts as 1]",
    )
    decay: Annotated[Decay, PlainValidator(_decay), PlainSerializer(Decay.__str__)] = Field(
        "step",  # type: ignore[assignment]
        title="step|linear:WIDTH|logistic:SD|exponential",
        description="How weight falls around the budget of time.",
    )
    nearest: Annotated[Counts | None, values.REPEATS] = Field(
        None, title="N", description="Also give the minutes needed to reach N opportunities."
    )
    compete: str | None = Field(
        None,
        title="COLUMN",
        description="Share each opportunity among the people, in this column of the origins, who "
        "can reach it (2SFCA).",
    )
    inbound: bool = Field(
        False,
        description="Give each destination the sum over the origins that can reach it. Origins and "
        "destinations then swap parts in the other options.",
    )
    population: str | None = Field(
        None, title="COLUMN", description="The origins' column of people, to weight indicators."
    )
    income: str | None = Field(
        None,
        title="COLUMN",
        description="The origins' income per head, for Palma and the like.",
    )
    poverty_line: float | None = Field(
        None, gt=0, title="AMOUNT", description="Also give the share of people with less access."
    )
    group: str | None = Field(
        None, title="COLUMN", description="Also give indicators for each value of this column."
    )
    grid: float | None = Field(
        None,
        ge=10,
        le=100_000,
        title="METRES",
        description="Make the origins: hexagons this wide over the served area.",
    )


class AccessOptions(groups.Saving, groups.Sharing, BudgetOptions, Measuring):
    """These are the options of `access`."""

    percentiles: Annotated[tuple[int | str, ...], BeforeValidator(_percentiles)] = Field(  # type: ignore[assignment]
        (50,),
        title="LIST",
        description="Percentiles of travel time over a timetable window, or mean.",
    )

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        if self.decay.kind != "step" and not self.cutoffs:
            raise ValueError("--decay needs a budget of time, such as --within time=30")
        for name in ["income", "group", "poverty_line"]:
            if getattr(self, name) and not self.population:
                raise ValueError(f"{flag(name)} is for the indicators, which need --population")
        if self.poverty_line and self.nearest and not self.within:
            raise ValueError("--poverty-line is a number of opportunities, so it needs --within")
        kinds = [flag(name) for name in ["compete", "inbound", "nearest"] if getattr(self, name)]
        if len(kinds) > 1:
            raise ValueError(
                f"{kinds[0]} and {kinds[1]} are different measures. Make a run for each"
            )
        for name in ["population", "compete"]:
            if self.grid and getattr(self, name):
                raise ValueError(
                    f"--{name} is a column of the {self.roles[0]}, and the hexagons of --grid have "
                    f"none. Give the zones with their people as --{self.roles[0]}"
                )
        return self

    @property
    def roles(self) -> tuple[str, str]:
        """These are the places whose access is measured, and those that hold the opportunities."""
        return ("destinations", "origins") if self.inbound else ("origins", "destinations")

    @property
    def longest_minutes(self) -> float | None:
        return None if self.nearest or not self.cutoffs else self.decay.end(self.cutoffs[-1])

    def limit_warnings(self) -> list[str]:
        limit, found = self.for_search().max_time, super().limit_warnings()
        return found if limit < max(self.cutoffs, default=0) else found + self.decay_warnings(limit)

    def decay_warnings(self, limit: float) -> list[str]:
        """Say so if a search that ends after `limit` minutes misses times that have weight."""
        if not self.cutoffs:
            return []
        end = self.decay.end(self.cutoffs[-1]) or self.cutoffs[-1] + 4 * self.decay.minutes
        text = f"The decay runs on to {end:g} minutes, but the paths end at --max-time {limit:g}."
        return [text] * (end > limit)

    @property
    def is_timed(self) -> bool:
        """This is true if any measure depends on the time of a path."""
        return bool(self.cutoffs or self.nearest)
