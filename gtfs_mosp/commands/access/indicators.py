"""This module describes how a measure of access is spread over a population."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array

FIGURES = ["population", "mean", "p25", "p50", "p75", "share_none", "gini", "palma"]

_POOREST, _RICHEST = 0.4, 0.1


class Residents(NamedTuple):
    """The people of each zone, with their income (NaN if unknown) and their group (or None)."""

    population: Array
    income: Array | None = None
    group: Array | None = None

    def take(self, rows: Array | list[int]) -> "Residents":
        income, group = (None if own is None else own[rows] for own in (self.income, self.group))
        return Residents(self.population[rows], income, group)


def indicators(values: Array, residents: Residents, *, is_time: bool = False) -> pd.DataFrame:
    """Return the FIGURES of one measure, for everyone (`group` is null) and then for each group.

    A time to the nearest is NaN where there is none. Those zones count only in `share_none`.
    """
    people, (poorest, richest) = residents.population, income_classes(residents)
    has_none = np.isnan(values) if is_time else values == 0
    rows = []
    for group, members in groups_of(residents).items():
        own = members[~np.isnan(values[members])]
        poor, rich = own[poorest[own]], own[richest[own]]
        rows.append(
            [
                group,
                people[members].sum(),
                mean(values[own], people[own]),
                *quantiles(values[own], people[own], [0.25, 0.5, 0.75]),
                mean(has_none[members], people[members]),
                gini(values[own], people[own]),
                _ratio(mean(values[rich], people[rich]), mean(values[poor], people[poor])),
            ]
        )
    return pd.DataFrame(rows, columns=["group", *FIGURES]).astype({"group": "str"})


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


def income_classes(residents: Residents) -> tuple[Array, Array]:
    """Mark the zones of the poorest 40% and of the richest 10% of those whose income is known.

    A zone is not split: one at the lower line is among the poorest, and one at the upper line is
    not among the richest.
    """
    people, income = residents.population, residents.income
    if income is None:
        return np.zeros(len(people), bool), np.zeros(len(people), bool)
    known = ~np.isnan(income)
    low, high = quantiles(income[known], people[known], [_POOREST, 1 - _RICHEST])
    return income <= low, income > high


def groups_of(residents: Residents) -> dict[str | None, Array]:
    """List the zones of everyone and of each group. Groups named by numbers are in their order."""
    everyone = {None: np.arange(len(residents.population))}
    if residents.group is None:
        return dict(everyone.items())
    groups = pd.Series(residents.group).groupby(residents.group).indices
    numbers = pd.to_numeric(pd.Series(list(groups), list(groups)), errors="coerce")
    return everyone | {name: groups[name] for name in numbers.sort_values(kind="stable").index}


def _ratio(amount: float, base: float) -> float:
    return amount / base if base > 0 else np.nan
