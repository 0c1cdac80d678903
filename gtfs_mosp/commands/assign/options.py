"""This module defines the options of `assign`."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from gtfs_mosp.options import PathOptions, groups, values
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.search import Detail


def _capacity(value: str | Iterable[str] | Mapping[str, float]) -> dict[str, float]:
    """Parse text such as `bus=80,M1=1200`."""
    places: dict[str, float] = {}
    for name, amount in values.named(value):
        if not name:
            raise ValueError("write MODE=PLACES or ROUTE=PLACES, as in bus=80,metro=1200")
        if name in places:
            raise ValueError(f"{name!r} is named twice")
        try:
            places[name] = float(str(amount))
        except ValueError:
            places[name] = math.nan
        if not 0 < places[name] < math.inf:
            raise ValueError(f"the places of {name!r} must be a number above 0, such as 80")
    return places


def _stops(value: str | Iterable[str]) -> list[str]:
    """Keep text whole, since only the feed can tell which commas are part of a name."""
    texts = values.strings(value)
    if len(texts) > 2 or (len(texts) == 1 and "," not in texts[0]):
        raise ValueError("give two stops in a row, as FROM,TO")
    return texts


class Assigning(Options):
    """These options say how demand is read, and what is reported of its riders."""

    trips: str | None = Field(
        None, title="NAME", description="The demand's column, or OMX matrix. [default: trips]"
    )
    lookup: str | None = Field(
        None, title="NAME", description="An OMX file's lookup of zone ids, or two as ROWS,COLUMNS."
    )
    capacity: Annotated[dict[str, float], BeforeValidator(_capacity), values.REPEATS] = Field(
        {},
        title="NAME=PLACES",
        description="Places per vehicle, by mode or route, such as bus=80,metro=1200.",
    )
    through: Annotated[tuple[str, ...], BeforeValidator(_stops)] = Field(
        (), title="STOP,STOP", description="Also count the riders who use this link."
    )
    through_route: values.Ids = Field(
        (), title="ROUTE", description="Also count the riders who use this route."
    )


class AssignOptions(groups.Saving, groups.Sharing, PathOptions, Assigning):
    """These are the options of `assign`."""

    UNUSED = ("detail", "percentiles", "shortlist", "slack", "tolerance")
    NEEDS_TRANSIT = True

    # The shortlist has every rider's best path, so only its paths are made.
    detail: Detail = "paths"
    shortlist: bool = True
    common_lines: bool = Field(False, description="Always on in the headway model.")

    @model_validator(mode="before")
    @classmethod
    def _imply_time_and_pools(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Count time in every rider's cost, and let riders take whichever route comes first."""
        if given.get("criteria") and "time" not in (criteria := values.words(given["criteria"])):
            given = {**given, "criteria": ["time", *criteria]}
        is_timed = given.get("model") == "timetable" or given.keys() & {"depart", "arrive"}
        return given if is_timed else {**given, "common_lines": True}

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for name in self.criteria:
            if name not in ("time", *self.worth):
                raise ValueError(
                    f"Riders need to know what {name} is worth. Give --worth {name}=LOW-HIGH, in "
                    "minutes of riding for each unit, or leave it out of the --criteria"
                )
        return self

    @property
    def is_profile(self) -> bool:
        """A window is searched minute by minute, so that each rider takes the first run."""
        return self.arrive is not None

    @property
    def selects(self) -> bool:
        """This is true if the riders of some link or route are to be counted apart."""
        return bool(self.through or self.through_route)

    @property
    def narrowing(self) -> str:
        return "fewer --criteria, or a lower --max-transfers, --max-time or --max-walk"
