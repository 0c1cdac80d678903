"""This module finds which Fares v2 products a leg may be paid with, and when."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Hashable
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.calendar import services_on
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span

_MATCHED = ["network", "from_area", "to_area"]


class End(NamedTuple):
    """An End holds the areas and the timeframes in which a leg starts or ends."""

    areas: frozenset[str]
    timeframes: frozenset[str]


class Match(NamedTuple):
    """A Match is a leg rule that applies to a leg."""

    group: str
    product: str
    names_both_areas: bool


class LegRules:
    """This class matches legs against fare_leg_rules.txt, and remembers its answers."""

    def __init__(self, rules: pd.DataFrame) -> None:
        self._rules: dict[tuple[str, ...], list[Any]] = defaultdict(list)
        for rule in rules.itertuples():
            self._rules[rule.network, rule.from_area, rule.to_area].append(rule)
        self._named = [set(rules[column]) for column in _MATCHED]
        self._has_priority = bool((rules.priority != NONE).any())
        self._found: dict[tuple[str, End, End], list[Match]] = {}

    def match(self, network: str, start: End, end: End) -> list[Match]:
        """Return the rules that apply to a leg."""
        if (network, start, end) not in self._found:
            self._found[network, start, end] = self._match(network, start, end)
        return self._found[network, start, end]

    def _match(self, network: str, start: End, end: End) -> list[Match]:
        """Find the matching rules that rank highest, in the order of the file.

        Without priorities, a blank stands only for values that its column never names.
        """
        values = [{network} - {""}, start.areas, end.areas]
        fitting = [
            {*own, ""} if self._has_priority or not own or not own <= named else own
            for own, named in zip(values, self._named, strict=True)
        ]
        ranked = defaultdict(list)
        for cells in product(*fitting):
            exact = all(cell or not own for cell, own in zip(cells, values, strict=True))
            for rule in self._rules.get(cells, ()):
                starts_in_time = rule.from_timeframe in {"", *start.timeframes}
                if starts_in_time and rule.to_timeframe in {"", *end.timeframes}:
                    ranked[rule.priority if self._has_priority else exact].append(rule)
        return [
            Match(rule.group, rule.product, bool(rule.from_area and rule.to_area))
            for rule in (sorted(ranked[max(ranked)]) if ranked else ())
        ]


def least_prices(products: pd.DataFrame) -> dict[str, Decimal]:
    """Return the lowest price of each product."""
    return products.amount.map(Decimal).groupby(products["product"]).min().to_dict()


def timeframe_periods(
    region: Region, timeframes: pd.DataFrame, zones: set[str], clock: Clock, span: Span
) -> list[tuple[float, Hashable]]:
    """Split a span into periods, each with the (time zone, timeframe group) pairs in force.

    A timeframe goes by the wall clock and the calendar date at the stop.
    """
    days = (
        clock.date.toordinal()
        + pd.RangeIndex(span.start // DAY - 2, span.end // DAY + 3).to_numpy()
    )
    intervals = []
    for row in timeframes.merge(services_on(region, days)).itertuples() if len(timeframes) else ():
        for zone in zones:
            local = Clock(dt.date.fromordinal(row.day), zone)
            start, end = (local.at(time) + local.zero - clock.zero for time in (row.start, row.end))
            intervals.append((start, end, (zone, row.group)))
    edges = {
        time for start, end, _ in intervals for time in (start, end) if span.start < time < span.end
    }
    periods: list[tuple[float, Hashable]] = []
    for edge in sorted({span.start, *edges}):
        active = frozenset(name for start, end, name in intervals if start <= edge < end)
        if not periods or active != periods[-1][1]:
            periods.append((edge if periods else -math.inf, active))
    return periods
