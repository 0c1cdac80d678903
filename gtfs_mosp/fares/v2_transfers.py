"""This module applies Fares v2 transfer rules: what a leg costs after another, and what follows.

A rule's `source` and `target` are its two cells for leg groups. A *series* is consecutive transfers
under rules with the same two cells. Its transfers are counted together, and timed from its first
leg.

A rider may decline rules that are discounts, and pay afresh. The rules from a leg group *bind* if
any of them can cost more than a new ticket.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.fares.tariff import UNBOUNDED
from gtfs_mosp.search.shared.tickets import KEEP, START, START_AT_BOARDING, STOP

_ADDS, _ADDS_TO_BOTH, _REPLACES = range(3)
"""The values of fare_transfer_type."""


class Rule(NamedTuple):
    """A Rule is a row of fare_transfer_rules.txt."""

    source: str
    target: str
    most: float  # transfers in a series
    limit: float
    clock: int  # how the limit's clock starts; STOP without one
    ends_on_arrival: bool
    kind: int
    product: str


class Right(NamedTuple):
    """A Right says which transfers the last leg entitles the rider to."""

    source: str
    binds: bool
    clock: int
    paid: int | None = None  # the leg's price, if it was no transfer and a rule may replace that
    series: str | None = None  # the target with which the next transfer would continue a series
    transfers: int = 0  # in that series
    continues: bool | None = None  # whether the next transfer must, or must not, continue it


class TransferRules:
    """This class holds one feed's transfer rules, for the products that the rider can buy.

    A blank cell stands for the leg groups that its column never names, even in a rule that this
    rider cannot use. A leg that is in no group has no transfers.
    """

    def __init__(self, rules: pd.DataFrame, legs: pd.DataFrame, prices: Mapping[str, int]) -> None:
        self._prices = prices
        groups = set(legs.group) - {""}
        self._source, self._target = (
            {group: group if group in named else "" for group in groups}
            for named in (set(rules.from_group), set(rules.to_group))
        )
        self._pairs = set(zip(rules.from_group, rules.to_group, strict=True))

        least: dict[str, int] = {}
        fresh: dict[str, int] = {}  # by target, the least price of a new ticket, if there is one
        targets = set()
        for group, name, only in zip(legs.group, legs["product"], legs.transfer_only, strict=True):
            if group and name in prices:
                targets.add(target := self._target[group])
                least[group] = min(least.get(group, prices[name]), prices[name])
                if not only:
                    fresh[target] = min(fresh.get(target, prices[name]), prices[name])
        self.rules = [
            _rule(row)
            for row in rules.itertuples()
            if row.type != NONE and (not row.product or row.product in prices)
            if row.to_group in targets
        ]
        self._from: dict[str | None, list[Rule]] = defaultdict(list)
        for rule in self.rules:
            self._from[rule.source].append(rule)
        self.binding = {
            group
            for group, price in least.items()
            for rule in self._leaving(group)
            if rule.target in fresh
            and self._cost(rule, price, fresh[rule.target]) > fresh[rule.target]
        }
        self.can_replace = any(rule.kind == _REPLACES for rule in self.rules)
        # No new ticket can stand in for a right to a leg that is only for transfers.
        self.saving = UNBOUNDED if legs.transfer_only.any() else self._most_saved()

    def any_within(self, groups: set[str]) -> bool:
        """Tell whether the feed has a rule, for any rider, from one of these groups to one."""
        sources, targets = (
            {cells.get(group) for group in groups} for cells in (self._source, self._target)
        )
        return any(source in sources and target in targets for source, target in self._pairs)

    def is_of_use(self, right: Right, elapsed: float) -> bool:
        """Tell whether a right still matters on boarding, so long after its clock started."""
        return right.binds or any(elapsed <= rule.limit for rule in self._from[right.source])

    def payments(
        self, right: Right | None, group: str, name: str, elapsed: tuple[float, float]
    ) -> Iterator[tuple[int, str, Rule | None]]:
        """Yield the ways to pay for a leg: how much, with which product, and by which rule.

        The leg matches this group and product. `elapsed` is the clock at its start and its end.
        """
        rules, target = [], self._target.get(group)
        if right and right.continues in (None, target == right.series):
            made = right.transfers if target == right.series else 0
            rules = [rule for rule in self._from[right.source] if rule.target == target]
            tier = min((rule.most for rule in rules if rule.most > made), default=None)
            rules = [
                rule
                for rule in rules
                if rule.most == tier
                and rule.clock in (STOP, right.clock)
                and elapsed[rule.ends_on_arrival] <= rule.limit
            ]
            for rule in rules:
                yield self._cost(rule, right.paid, self._prices[name]), rule.product or name, rule
        if not right or (right.binds and not rules):
            yield self._prices[name], name, None

    def rights(
        self, before: Right | None, used: Rule | None, group: str, paid: int
    ) -> Iterator[tuple[Right, int]]:
        """Yield the rights that may follow a paid leg, each with what happens to the clock.

        One clock cannot time both a series and a transfer out of it, so each gets its own right.
        """
        rules, binds = self._leaving(group), group in self.binding
        if not rules:
            return
        right = Right(self._source[group], binds, STOP)
        if not used and any(rule.kind == _REPLACES for rule in rules):
            right = right._replace(paid=paid)
        if used and before and used.source == right.source:
            within = [rule for rule in rules if rule.target == used.target]
            made = 1 + (before.transfers if before.series == used.target else 0)
            right = right._replace(series=used.target)
            if binds or any(rule.most > made for rule in within):
                onward = right._replace(
                    clock=before.clock,
                    transfers=made if any(rule.most < math.inf for rule in within) else 0,
                    continues=None if binds else True,
                )
                yield onward, KEEP if any(rule.clock != STOP for rule in within) else STOP
            rules = [] if binds else [rule for rule in rules if rule not in within]
            right = right._replace(continues=False)
        for clock in sorted({rule.clock for rule in rules} - {STOP}) or [STOP] * bool(rules):
            yield right._replace(clock=clock), clock

    def why_inexact(self) -> str | None:
        """Return the reason why the search may not be exact with these rules, if there is one."""
        for group, target in sorted(self._target.items()):
            timed = [rule for rule in self._leaving(group) if rule.clock != STOP]
            if timed and group in self.binding:
                return (
                    f"a transfer with a time limit from {group!r} can cost more than a new ticket"
                )
            if len({rule.clock for rule in timed if rule.target == target}) > 1:
                return f"the transfers within leg group {group!r} are timed from different moments"
        return None

    def _leaving(self, group: str) -> list[Rule]:
        """Return the rules from a leg group to any group."""
        return self._from.get(self._source.get(group), [])

    def _cost(self, rule: Rule, replaced: int | None, fresh: int) -> int:
        """Return what a leg adds to the fare under a rule.

        `replaced` was paid for the leg before, and `fresh` is this leg's price without a transfer.
        """
        extra = {_ADDS: 0, _ADDS_TO_BOTH: fresh, _REPLACES: -(replaced or 0)}[rule.kind]
        return self._prices.get(rule.product, 0) + extra

    def _most_saved(self) -> int:
        """Return the most that a right can save over a new ticket.

        With one rule for each pair of groups, a new ticket gives all rights that any has.
        """
        is_simple = len({rule[:2] for rule in self.rules}) == len(self.rules)
        if self.binding or self.can_replace or not is_simple:
            return UNBOUNDED
        return max(0, *self._prices.values()) - min(0, *self._prices.values())


def _rule(row: Any) -> Rule:
    """Convert a row of fare_transfer_rules.txt.

    duration_limit_type 0 runs from departure to arrival, and 1 to departure. Types 2 and 3 run from
    arrival. A rule between two different groups cannot repeat, so its count means nothing.
    """
    timed = row.duration != NONE
    can_repeat = len({row.from_group, row.to_group} - {""}) < 2
    return Rule(
        row.from_group,
        row.to_group,
        row.transfers if can_repeat and row.transfers != NONE else math.inf,
        row.duration if timed else math.inf,
        (START_AT_BOARDING if row.duration_type < 2 else START) if timed else STOP,
        row.duration_type in (0, 3),
        row.type,
        row.product,
    )
