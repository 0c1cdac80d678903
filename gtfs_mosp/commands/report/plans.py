"""This module groups comparisons into plans, by that in which their two sides differ."""

import json
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gtfs_mosp.analysis.titles import GERUNDS
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.differences import ROLES, digests, role_of
from gtfs_mosp.comparison.parts import Figure, Part
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.comparison.wording import file_name
from gtfs_mosp.options.groups import Selection
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.vehicles import Riding
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import USUAL, means
from gtfs_mosp.results.record import Record

TARIFF = ["fares", "rider_category", "fare_media", "split_tickets"]

MEANS = ["access_mode", "egress_mode", "bike_on_board"]

_RIDE_LIMITS = {f"max_{kind}": gerund for kind, gerund in GERUNDS.items()}

_OF_A_PLAN = ["scenario", *TARIFF, "date", "feeds", *Selection.fields, *Riding.fields]
"""Two runs that differ in these are of two plans. Any other difference is one of method."""


class Compared(NamedTuple):
    """This holds one comparison, with its name for messages and its part in the report."""

    label: str
    layers: dict[str, Layer]
    record: CompareRecord
    part: Part

    @property
    def differences(self) -> dict[str, list[Any]]:
        """These are the values before and after of each setting that differs, and of the feeds."""
        found = {one["name"]: [one["before"], one["after"]] for one in self.record.differences}
        found.pop("version", None)  # The comparison warns of that itself.
        sides = self.record.sides
        feeds = [sorted(feeds_of(side)) for side in sides]
        if feeds[0] != feeds[1]:
            found["feeds"] = feeds
        found.pop("park_at", None)  # A list of car parks goes by what it says, and not by its path.
        if (parks := [digests(side, ["park_at"]) for side in sides])[0] != parks[1]:
            found["park_at"] = parks
        old, new = map(_other_files, sides)
        return {name: own for name, own in found.items() if name != "inputs" or old != new}

    @property
    def ignores_fares(self) -> bool:
        """This is true if its command takes no tariff, and so gives the same figures for any."""
        return "fares" not in self.record.sides[0].options

    @property
    def plan(self) -> dict[str, list[Any]]:
        """These are the differences that make its plan, or all if none is usual for a plan."""
        found = self.differences
        return {name: found[name] for name in _OF_A_PLAN if name in found} or found


@dataclass(eq=False)
class Plan:
    """A Plan is a row of the report, with the comparisons that measure it."""

    differences: dict[str, list[Any]]
    compared: list[Compared] = field(default_factory=list)
    figures: dict[Hashable, Figure] = field(default_factory=dict)  # by column
    name: str = ""

    @property
    def sides(self) -> list[Record]:
        """These are the records of two runs that differ in all of the plan."""
        return self.compared[0].record.sides

    @property
    def keeps_service(self) -> bool:
        """This is true if it changes only what riders pay."""
        return bool(self.differences) and self.differences.keys() <= {*TARIFF}

    def add(self, new: Compared) -> None:
        """Take in a comparison, unless it only repeats an earlier one."""
        figures = {figure.column: figure for figure in new.part.figures}
        for old in self.compared:
            if old.part == new.part:
                return
            for figure in old.part.figures:
                if figures.get(figure.column, figure).gain != figure.gain:
                    raise InputError(
                        f"{old.label} and {new.label} are of the same plan, but disagree on "
                        f"{figure.name.lower()}. Leave out one, or give each scenario its own name."
                    )
        self.compared.append(new)
        self.figures |= figures


def group_plans(compared: Sequence[Compared]) -> list[Plan]:
    """Return the plans in the order of their first comparisons. Refuse those of other feeds."""
    _check_feeds(compared)
    plans: dict[str, Plan] = {}
    for one in compared:
        plans.setdefault(_key(one.plan), Plan(one.plan)).add(one)
    # The cost of a scenario is also that of a plan which joins it with a tariff.
    for plan in [plan for plan in plans.values() if plan.differences.keys() & {*TARIFF}]:
        rest = {name: own for name, own in plan.differences.items() if name not in TARIFF}
        for one in (one for one in compared if one.plan == rest and one.ignores_fares):
            plan.add(one)
            if _key(rest) in plans and all(own.ignores_fares for own in plans[_key(rest)].compared):
                del plans[_key(rest)]
    seen: Counter[str] = Counter()
    for plan in plans.values():
        seen[name := _name(plan)] += 1
        plan.name = name + f" ({seen[name]})" * (seen[name] > 1)
    return list(plans.values())


def feeds_of(record: Record) -> dict[str, str]:
    """Return the file name of each feed that a run read, by its digest."""
    feeds = (entry for entry in record.inputs if role_of(entry, record) == "feeds")
    return {entry["sha256"]: file_name(entry["path"]) for entry in feeds}


def car_parks_of(record: Record) -> str:
    """Return the name of a run's file of car parks, if it has one."""
    return file_name(str(record.options.get("park_at") or ""))


def _other_files(record: Record) -> list[str]:
    """Return the digests of a run's inputs that make no plan, such as its zones."""
    # Fronts of known feeds differ as their settings do, and those are listed by themselves.
    return digests(record, {*ROLES} - {"park_at", *["fronts"] * bool(feeds_of(record))})


def _key(differences: dict[str, list[Any]]) -> str:
    return json.dumps(differences, sort_keys=True)


def _check_feeds(compared: Sequence[Compared]) -> None:
    known = [(one.label, feeds) for one in compared if (feeds := feeds_of(one.record.sides[0]))]
    for label, feeds in known:
        if feeds.keys() != known[0][1].keys():
            first, second = (
                listed([f"{name} ({digest[:8]})" for digest, name in own.items()])
                for own in (known[0][1], feeds)
            )
            raise InputError(
                f"A report's comparisons must start from the same feeds, but {known[0][0]} starts "
                f"from {first}, and {label} from {second}."
            )


def _name(plan: Plan) -> str:
    """Name a plan by its scenario, its tariff's file, its date, or its other settings."""
    (old, new), names = plan.sides, []
    for key, (_, after) in plan.differences.items():
        if key == "scenario":
            base = f" in place of {old.scenario_names}" * bool(old.scenario_names)
            names.append((new.scenario_names or "No scenario") + base)
        elif key == "fares":
            files = [file_name(own["path"]) for own in new.inputs if own["name"] == "fares"]
            stem = files[0].removesuffix(".toml") if files else "another tariff"
            names.append(stem.replace("-", " ").replace("_", " ") if after else "the feeds' fares")
        elif key == "feeds":
            names.append(listed(list(feeds_of(new).values())) or "other feeds")
        elif key in MEANS:
            names.append(means(new.options) or USUAL)
        elif key in _RIDE_LIMITS:
            names.append(f"{_RIDE_LIMITS[key]} up to {after:,.0f} m")
        elif key == "park_at":
            names.append(f"parking at {car_parks_of(new)}" if after else "parking at any stop")
        else:
            names.append(after if key == "date" else f"{flag(key)} {setting(after)}")
    name = " + ".join(dict.fromkeys(names)) or "No difference"
    return name if "scenario" in plan.differences else name[0].upper() + name[1:]


def setting(value: Any) -> str:
    """Write the value of an option much as a user would type it."""
    if isinstance(value, dict):
        value = [f"{name}={setting(own)}" for name, own in value.items()]
    if isinstance(value, list):
        return ", ".join(map(setting, value)) or "none"
    if isinstance(value, bool) or value is None:
        return {True: "on", False: "off", None: "none"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)
