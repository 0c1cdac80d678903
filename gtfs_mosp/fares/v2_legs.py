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
    transfer_only: bool  # whether the leg must be reached by a transfer rule


class LegRules:
    """This class matches legs against fare_leg_rules.txt, and remembers its answers."""

    def __init__(self, rules: pd.DataFrame) -> None:
        self._rules: dict[tuple[str, ...], list[Any]] = defaultdict(list)
        for rule in rules.itertuples():
            self._rules[rule.network, rule.from_area, rule.to_area].append(rule)
        self._named = {
            transfer_only: [set(own[column]) for column in _MATCHED]
            for transfer_only, own in [(False, rules[~rules.transfer_only]), (True, rules)]
        }
        self._has_priority = bool((rules.priority != NONE).any())
        self._found: dict[tuple[str, End, End], list[Match]] = {}

    def match(self, network: str, start: End, end: End) -> list[Match]:
        """Return the rules that apply to a leg."""
        if (network, start, end) not in self._found:
            self._found[network, start, end] = self._match(network, start, end)
        return self._found[network, start, end]

    def _match(self, network: str, start: End, end: End) -> list[Match]:
        """Find the matching rules that rank highest, in the order of the file.

        A rule that is only for transfers may not apply, so it outranks only those of its own kind
        in its own leg group.
        """
        usual, onward = (self._ranked(network, start, end, only) for only in (False, True))
        best = max((rank for rank, _ in usual), default=NONE)
        rules = [rule for rank, rule in usual if rank == best]
        for rank, rule in onward:
            if rank >= max(best, *(other for other, rival in onward if rival.group == rule.group)):
                rules.append(rule)
        return [
            Match(
                rule.group, rule.product, bool(rule.from_area and rule.to_area), rule.transfer_only
            )
            for rule in sorted(rules)
        ]

    def _ranked(
        self, network: str, start: End, end: End, transfer_only: bool
    ) -> list[tuple[int, Any]]:
        """List the rules of one kind that match a leg, each after its rank.

        Without priorities, a blank stands only for values that its column never names.
        """
        values = [{network} - {""}, start.areas, end.areas]
        fitting = [
            {*own, ""} if self._has_priority or not own or not own <= named else own
            for own, named in zip(values, self._named[transfer_only], strict=True)
        ]
        ranked = []
        for cells in product(*fitting):
            exact = all(cell or not own for cell, own in zip(cells, values, strict=True))
            for rule in self._rules.get(cells, ()):
                if (
                    rule.transfer_only == transfer_only
                    and rule.from_timeframe in {"", *start.timeframes}
                    and rule.to_timeframe in {"", *end.timeframes}
                ):
                    ranked.append((rule.priority if self._has_priority else exact, rule))
        return ranked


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
