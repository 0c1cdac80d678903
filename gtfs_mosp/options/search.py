"""These models hold the options of a network and of a search, and the rules that tie them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.options import groups, values
from gtfs_mosp.options.scenarios import Changing
from gtfs_mosp.options.vehicles import Riding, vehicle_criteria

TABLES = {
    "summary": ["summary"],
    "fronts": ["fronts", "summary"],
    "paths": ["paths", "summary"],
    "legs": ["paths", "legs", "summary"],
}
"""This maps each `detail` to the tables of its result."""

Detail = Annotated[
    Literal["summary", "fronts", "paths", "legs"],
    Field(title="|".join(TABLES), description="The finest table. Less is faster."),
]


class DayOptions(
    groups.Loading, groups.Drawing, Changing, groups.Selection, groups.Walking, groups.Period
):
    """These are the options of any command that uses the runs and the walks of one day."""


class NetworkOptions(DayOptions):
    """These are the options of any command that builds a network."""

    common_lines: bool = Field(
        False, description="Wait for any route of one mode and cost that serves the ride."
    )


class PathOptions(
    groups.Locating,
    groups.Memory,
    NetworkOptions,
    groups.Selection,  # These three are in this order so that help lists riding after walking.
    Riding,
    groups.Walking,
    groups.Reducing,
    groups.Charging,
    groups.Searching,
    groups.Period,
):
    """These are the options of any command that searches for paths."""

    NEEDS_TRANSIT = False

    detail: Detail = "legs"

    @model_validator(mode="before")
    @classmethod
    def _imply_timetable(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Choose the timetable model for `depart` or `arrive`, and add time to its criteria."""
        if given.keys() & {"depart", "arrive"}:
            times = [f"--{name}" for name in ["depart", "arrive", "window"] if name in given]
            if len(times) > 1:
                raise ValueError(f"Give only one of {' and '.join(times)}")
            if given.get("model") == "headway":
                raise ValueError(f"{times[0]} needs the timetable model. Leave out --model headway")
            given = {"model": "timetable", **given}
        if given.get("model") == "timetable" and given.get("criteria"):
            criteria = values.words(given["criteria"])
            given = {**given, "criteria": criteria if "time" in criteria else ["time", *criteria]}
        return given

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if not self.timetabled and self.stay_seated == "blocks":
            raise ValueError("--stay-seated needs the timetable model. Add --model timetable")
        if self.timetabled and self.common_lines:
            raise ValueError(
                "--common-lines is for the headway model. On a timetable riders take whichever "
                "route is best, so leave it out"
            )
        if self.slack is not None and "time" not in self.criteria:
            raise ValueError("--slack needs time among the --criteria")
        for name in self.tolerance.keys() - self.criteria:
            raise ValueError(f"--tolerance names {name!r}, which is not among the --criteria")
        for name in self.worth.keys() - {*self.criteria, *values.WORTH}:
            advice = suggest(name, self.criteria)
            if name in values.VEHICLE_WORTH.keys() - vehicle_criteria(vars(self)):
                advice = " It needs that vehicle as --access-mode or --egress-mode."
            raise ValueError(f"--worth names {name!r}, which is not among the --criteria.{advice}")
        return self

    @model_validator(mode="after")
    def _add_ranges(self) -> Self:
        """Give `bike` and `drive` their usual ranges. Without the mode, they name a user's cost."""
        for name in (name for name in vehicle_criteria(vars(self)) if name in self.criteria):
            if self.worth.setdefault(name, values.VEHICLE_WORTH[name])[0] < 1 and name == "bike":
                raise ValueError(
                    "--worth: a minute of cycling is worth at least 1 minute of riding"
                )
        return self

    def for_search(self) -> Self:
        """Return the options as the search takes them."""
        return self

    @property
    def criteria_flag(self) -> str:
        """This is the flag with which the user chose the criteria."""
        return "--criteria"

    @property
    def narrowing(self) -> str:
        """This lists the ways in which the user can make a search smaller."""
        return (
            "fewer --criteria, a lower --max-transfers, --max-time or --max-walk, "
            f"{'a shorter --window, ' * self.in_window}--slack, --tolerance or a single --to"
        )

    @property
    def slack_seconds(self) -> int:
        return int(round((self.slack or 0) * 60, 6))

    @property
    def timetabled(self) -> bool:
        return self.model == "timetable"

    @property
    def is_profile(self) -> bool:
        """This is true if a timetable is searched for many departures, in a window or to arrive."""
        return self.timetabled and self.depart is None

    @property
    def at_moment(self) -> bool:
        """This is true if a time to depart or to arrive is given, in place of a window."""
        return self.depart is not None or self.arrive is not None

    @property
    def in_window(self) -> bool:
        """This is true if paths also compete on how late in a window they leave."""
        return self.timetabled and not self.at_moment

    @property
    def itineraries(self) -> bool:
        """This is true if the paths themselves are wanted, and not only their fronts."""
        return self.detail in ("paths", "legs")

    @property
    def needs_labels(self) -> bool:
        """This is false if times and transfers are all that a search has to know."""
        others = {*self.criteria} - {"time", "transfers"}
        return self.itineraries or bool(others) or self.max_fare is not None

    @property
    def bounds(self) -> dict[str, float]:
        """These are the amounts of some criteria beyond which no path is of any use."""
        return {}

    @property
    def max_seconds(self) -> int:
        return int(round(self.max_time * 60, 6))

    @property
    def service_seconds(self) -> int:
        """Something must run this soon after the time to depart, or before that to arrive."""
        return self.max_seconds
