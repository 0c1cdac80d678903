"""This module defines `--within`, and chooses the cheapest search that is exact for its budgets."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.options import groups, values
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.moments import in_units
from gtfs_mosp.options.search import PathOptions

_UNITS = {"time": "MINUTES", "wait": "SECONDS", "in_vehicle": "SECONDS"}
_MOST = {"time": 100_000, "transfers": 1000}
_MOST_SETS = 1000
_SERVICE_S = 3600
_LIKELY = {
    "time": (0, 600, "minutes"),
    "walk": (50, math.inf, "metres"),
    "distance": (100, math.inf, "metres"),
    "wait": (60, math.inf, "seconds"),
    "in_vehicle": (120, math.inf, "seconds"),
}
"""If all amounts of a budget lie outside these bounds, they were probably meant in another unit."""

_LEAST_RIDE_M = 100
_UNLIKELY = "The budget of {0} is in {1}, so it allows at most {2:,g} {1}."


def _budgets(
    value: str
    | Iterable[str]
    | Mapping[str, str | float | dt.timedelta | Iterable[float | dt.timedelta]],
) -> dict[str, list[float]]:
    """Parse text such as `time=30,45,fare=5`. Time comes first, and amounts are in rising order."""
    given = value.items() if isinstance(value, Mapping) else _named_amounts(value)
    found: dict[str, set[float]] = {}
    for written, amounts in given:
        name = str(written).strip().lower().replace("-", "_")
        listed = amounts.split(",") if isinstance(amounts, str) else values.as_list(amounts)
        if not name or not listed:
            raise ValueError("write NAME=AMOUNTS, as in time=30,45")
        found.setdefault(name, set()).update(_amount(name, amount) for amount in listed)
    if math.prod(map(len, found.values())) > _MOST_SETS:
        raise ValueError(f"that makes over {_MOST_SETS:,} combinations; give fewer amounts")
    return {name: sorted(found[name]) for name in sorted(found, key=lambda name: name != "time")}


def _named_amounts(texts: str | Iterable[str]) -> Iterable[tuple[str, str]]:
    """Yield each amount in some texts, with the name that was last written before it."""
    name = ""
    for text in values.strings(texts):
        for word in text.split(","):
            before, equals, amount = word.rpartition("=")
            name = before if equals else name
            yield name, amount


def _amount(name: str, given: Any) -> float:
    try:
        amount = float(in_units(given, _UNITS[name]) if name in _UNITS else given)
    except (TypeError, ValueError):
        raise ValueError(f"{given!r} is no amount of {name}; write a plain number") from None
    if not 0 <= amount <= _MOST.get(name, 1e12) or (name == "time" and not amount):
        least = "above 0" if name == "time" else "at least 0"
        raise ValueError(f"{name} must be {least} and at most {_MOST.get(name, 1e12):,.0f}")
    if name == "transfers" and not amount.is_integer():
        raise ValueError("transfers are whole numbers")
    return amount


Budgets = Annotated[dict[str, tuple[float, ...]], BeforeValidator(_budgets), values.REPEATS]


class Budgeting(Options):
    """This option sets the budgets within which one and the same path must keep."""

    within: Budgets = Field(
        {},
        title="NAME=AMOUNTS",
        description="Budgets, such as time=30,45 (minutes), transfers=1, walk=800 (metres) or "
        "fare=5. It may repeat, and every combination is measured.",
    )

    @property
    def cutoffs(self) -> tuple[float, ...]:
        """These are the budgets of time, in minutes."""
        return self.within.get("time", ())

    @property
    def other_budgets(self) -> dict[str, tuple[float, ...]]:
        return {name: amounts for name, amounts in self.within.items() if name != "time"}

    @property
    def budget_sets(self) -> list[dict[str, float]]:
        """This lists every combination of the budgets other than time. There is at least one."""
        others = self.other_budgets
        return [dict(zip(others, chosen, strict=True)) for chosen in product(*others.values())]


class BudgetOptions(PathOptions, Budgeting):
    """These are the options of a command that asks what can be reached within budgets."""

    UNUSED: ClassVar[tuple[str, ...]] = ("criteria", "detail", "shortlist", "worth")
    """The budgets decide these options of `paths`."""

    @classmethod
    def parse(cls, given: Mapping[str, Any], zone: str | None = None) -> Self:
        """Validate options. `slack` and `tolerance` are refused if they matter, else dropped."""
        names = ["slack", "tolerance"]
        reducing = groups.Reducing.parse({name: given.get(name) for name in names})
        options = super().parse({**given, **dict.fromkeys(names)}, zone)
        if reducing.slack is not None and (options.other_budgets or options.in_window):
            lost = "that keep within the other budgets" if options.other_budgets else "of a window"
            raise InputError(
                f"--slack drops slower paths {lost}, so it would change what is reached. "
                "Leave it out: the largest budget of time bounds the search."
            )
        for name, amount in reducing.tolerance.items():
            if amount and name in ["time", *options.within]:
                raise InputError(
                    f"--tolerance for {name} can swap a path within a budget for one beyond it, so "
                    "it would change what is reached. Leave it out."
                )
        return options

    @property
    def criteria_flag(self) -> str:
        return "--within"

    @property
    def narrowing(self) -> str:
        window = "a shorter --window, " * self.in_window
        return f"fewer kinds of budget, {window}or a lower --max-transfers or --max-time"

    @property
    def service_seconds(self) -> int:
        """A short budget in which nothing runs is no mistake: it leaves what lies within a walk."""
        return max(self.max_seconds, _SERVICE_S)

    @property
    def bounds(self) -> dict[str, float]:
        return {name: own[-1] for name, own in self.other_budgets.items() if name != "transfers"}

    @property
    def longest_minutes(self) -> float | None:
        """This is the longest time that can matter, or None if any can."""
        return max(self.cutoffs, default=None)

    def for_search(self) -> Self:
        """Return the options with the criteria and the limits that the budgets call for.

        The largest budgets become limits, unless the user's own limits are lower. A single budget
        of transfers needs nothing more. Every other budget becomes a criterion.
        """
        given, criteria = self.model_fields_set, ["time", *self.other_budgets]
        limits: dict[str, Any] = {"max_time": max([self.max_time, *self.cutoffs])}
        if self.longest_minutes:
            limits["max_time"] = self.longest_minutes
        if transfers := self.within.get("transfers"):
            limits["max_transfers"] = int(transfers[-1])
            criteria.remove("transfers")
            if len(transfers) > 1:
                criteria.insert(1, "transfers")
        if criteria == ["time", "walk"] and not self.is_profile:
            criteria.insert(1, "transfers")  # Rounds count them anyway, and the kernel is faster.
        limits |= {name: min(limits[name], getattr(self, name)) for name in limits.keys() & given}
        return self.model_copy(update={**limits, "criteria": tuple(criteria), "detail": "fronts"})

    def ride_warnings(self, searched: Mapping[str, Any]) -> list[str]:
        """Do as `limit_warnings` for cycling and driving, given the options of the search."""
        found, ends = [], [searched["access_mode"], searched["egress_mode"]]
        for mode, name in VEHICLES.items():
            if mode not in ends or not (most := max(self.within.get(name, [0]))):
                continue
            if most < _LEAST_RIDE_M:
                found.append(_UNLIKELY.format(name, "metres", most))
            # Without transit there is only one ride.
            rides = 1 if tuple(searched["modes"] or ()) == groups.NO_MODES else ends.count(mode)
            if most > rides * (limit := searched[f"max_{name}"]):
                found.append(
                    f"A budget of {name} exceeds --max-{name}, which holds as well: no one ride is "
                    f"longer than {limit:,.10g} m."
                )
        return found

    def limit_warnings(self) -> list[str]:
        """Return a sentence for each budget that exceeds a limit, or seems to have a wrong unit."""
        limits = {name: getattr(self, f"max_{name}") for name in ["time", "transfers", "fare"]}
        odd = [
            _UNLIKELY.format(name, unit, most)
            for name, (low, high, unit) in _LIKELY.items()
            if (most := max(self.within.get(name, [0])))
            and (most < low or min(self.within[name]) > high)
        ]
        return (
            odd
            + self.ride_warnings(self.resolved())
            + [
                f"A budget of {name} exceeds --max-{name}, which holds as well."
                for name, limit in limits.items()
                if f"max_{name}" in self.model_fields_set
                and max(self.within.get(name, [0])) > limit
            ]
        )
