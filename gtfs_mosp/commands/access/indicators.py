"""This module describes how a measure of access is spread over a population."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.text import some_of

_POOREST, _RICHEST = 0.4, 0.1

ROUNDING = 1 - 1e-9
"""A sum that falls short of an amount only by this factor reaches it, as ten times 0.1 does 1."""


class Residents(NamedTuple):
    """The people of each zone, with their income (NaN if unknown) and their group (or None)."""

    population: Array
    income: Array | None = None
    group: Array | None = None

    def take(self, rows: Array | list[int]) -> "Residents":
        income, group = (None if own is None else own[rows] for own in (self.income, self.group))
        return Residents(self.population[rows], income, group)


def indicators(
    values: Array, residents: Residents, *, is_time: bool = False, poverty_line: float | None = None
) -> pd.DataFrame:
    """Return the figures of one measure, for everyone (`group` is null) and then for each group.

    A time to the nearest is NaN where there is none. Those zones count only in `share_none`.
    """
    population, income = residents.population, residents.income
    has_none, classes = np.isnan(values) if is_time else values == 0, income_classes(residents)
    rows = []
    for group, members in groups_of(residents).items():
        zones = members[~np.isnan(values[members])]
        own, people = values[zones], population[zones]
        poor, rich = _class_means(values, population, classes, members)
        quartiles = quantiles(own, people, [0.25, 0.5, 0.75])
        row = {
            "group": group,
            "population": population[members].sum(),
            "mean": mean(own, people),
            **dict(zip(["p25", "p50", "p75"], quartiles, strict=True)),
            "share_none": mean(has_none[members], population[members]),
            "gini": gini(own, people),
            "palma": _ratio(rich, poor),
            "theil": theil(own, people),
        }
        if income is not None:
            row["concentration"] = concentration(own, people, income[zones])
        if poverty_line:
            gaps = np.where(own < poverty_line * ROUNDING, 1 - own / poverty_line, 0)
            row["share_below"] = np.nan if is_time else mean(gaps > 0, people)
            row["shortfall"] = np.nan if is_time else mean(gaps, people)
        rows.append(row)
    return pd.DataFrame(rows).astype({"group": "str"})


def why_no_palma(measures: Mapping[str, Array], residents: Residents | None) -> list[str]:
    """Return a sentence for each reason why a Palma ratio is null, although incomes were given."""
    if not residents or residents.income is None:
        return []
    people, groups = residents.population, groups_of(residents)
    classes = [marks & (people > 0) for marks in income_classes(residents)]
    if not classes[0].any():
        return ["There is no Palma ratio, since no zone with people has a known income."]
    if not classes[1].any():
        return [
            "There is no Palma ratio, since over 10% of the people live in the zones that have the "
            "highest income, and a zone is never split. Use smaller zones or finer incomes."
        ]
    cases = defaultdict(list)
    for group, members in groups.items():
        if not all(marks[members].any() for marks in classes):
            reason = "those groups lack anyone of the poorest 40% or of the richest 10%"
            cases[reason].append(str(group))
            continue
        for name, values in measures.items():
            poor, rich = _class_means(values, people, classes, members)
            case = name if group is None else f"{name} in {group}"
            if np.isnan(poor + rich):
                cases["nobody of the poorest 40% or of the richest 10% reaches enough"].append(case)
            elif not poor:
                cases["it would divide by the mean of the poorest 40%, which is 0"].append(case)
    return [f"There is no Palma ratio for {some_of(own)}: {why}." for why, own in cases.items()]


def mean(values: Array, people: Array) -> float:
    return _ratio((values * people).sum(), people.sum())


def quantiles(values: Array, people: Array, shares: list[float]) -> Array:
    """Return, for each share, the least value that this share of the people do not exceed."""
    if not people.any():
        return np.full(len(shares), np.nan)
    return np.quantile(values, shares, weights=people, method="inverted_cdf")


def gini(values: Array, people: Array) -> float:
    """Return one minus twice the area under the Lorenz curve, or NaN if nobody has anything."""
    order = values.argsort(kind="stable")
    held = (values * people)[order]
    under = (people[order] * (2 * held.cumsum() - held)).sum()
    return float(np.maximum(1 - _ratio(under, people.sum() * held.sum()), 0))


def theil(values: Array, people: Array) -> float:
    """Return Theil's T, or NaN if nobody has anything. Those who have nothing count too."""
    relative = values * _ratio(1, mean(values, people))
    return float(np.maximum(mean(xlogy(relative, relative), people), 0))


def concentration(values: Array, people: Array, income: Array) -> float:
    """Return the concentration index among those whose income is known.

    Zones with equal incomes share one rank, so the order of the rows does not matter.
    """
    known = ~np.isnan(income)
    values, people = values[known], people[known]
    level = np.unique(income[known], return_inverse=True)[1]
    at_level = np.bincount(level, people)
    rank = (at_level.cumsum() - at_level / 2)[level] * _ratio(1, people.sum())
    average = mean(values, people)
    return _ratio(2 * mean((rank - 0.5) * (values - average), people), average)


def income_classes(residents: Residents) -> list[Array]:
    """Mark the zones of the poorest 40% and of the richest 10% of those whose income is known.

    A zone is not split: one at the lower line is among the poorest, and one at the upper line is
    not among the richest.
    """
    people, income = residents.population, residents.income
    if income is None:
        return [np.zeros(len(people), bool)] * 2
    known = ~np.isnan(income)
    low, high = quantiles(income[known], people[known], [_POOREST, 1 - _RICHEST])
    return [income <= low, income > high]


def groups_of(residents: Residents) -> dict[str | None, Array]:
    """List the zones of everyone and of each group. Groups named by numbers are in their order."""
    everyone = {None: np.arange(len(residents.population))}
    if residents.group is None:
        return dict(everyone.items())
    groups = pd.Series(residents.group).groupby(residents.group).indices
    numbers = pd.to_numeric(pd.Series(list(groups), list(groups)), errors="coerce")
    return everyone | {name: groups[name] for name in numbers.sort_values(kind="stable").index}


def _class_means(values: Array, people: Array, classes: list[Array], members: Array) -> list[float]:
    """Return the mean of each class of income, among those of some zones that have a value."""
    zones = members[~np.isnan(values[members])]
    return [mean(values[own], people[own]) for own in (zones[marks[zones]] for marks in classes)]


def _ratio(amount: float, base: float) -> float:
    return amount / base if base > 0 else np.nan
