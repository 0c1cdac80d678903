"""Every option, defined once. The API, the command line and config files all use these types."""

import datetime as dt
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from gtfs_mosp.errors import InputError, suggest
from gtfs_mosp.modes import MODES
from gtfs_mosp.option_types import (
    FORMATS,
    Amounts,
    ClockTime,
    Criteria,
    Date,
    Detail,
    Document,
    Encoding,
    Formats,
    Ids,
    Modes,
    PartFormats,
    Percentiles,
    Window,
    Words,
    words,
)

CRITERIA = {
    "time": "time_s",
    "transfers": "transfers",
    "walk": "walk_m",
    "distance": "distance_m",
    "wait": "wait_s",
    "in_vehicle": "in_vehicle_s",
}
"""The built-in criteria, and the column of each in a result."""

TABLES = {
    "summary": ["summary"],
    "fronts": ["fronts", "summary"],
    "paths": ["paths", "summary"],
    "legs": ["paths", "legs", "summary"],
}
"""The tables of each `detail`."""

_SIMPLE = {str, int, float, bool, type(None), dt.date, type(Path())}


def _option(default: Any, metavar: str, text: str, *, repeat: bool = False, **bounds: Any) -> Any:
    extra: Any = {"metavar": metavar, "repeat": repeat}
    return Field(
        default, description=text, json_schema_extra=extra, validate_default=True, **bounds
    )


def _detail(default: Detail) -> Any:
    return _option(default, "summary|fronts|paths|legs", "The finest table. Less is faster.")


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate options, of which None means the default."""
        if _SIMPLE.issuperset(map(type, given.values())):
            return _parse_once(cls, dt.date.today(), **given)
        return cls._parse(given)

    @classmethod
    def _parse(cls, given: Mapping[str, Any]) -> Self:
        known = cls.model_fields
        for name in given:
            if name not in known:
                raise InputError(f"There is no option {name!r}.{suggest(name, known)}")
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            if first["loc"]:
                name = str(first["loc"][0])
                reason = f"--{name.replace('_', '-')} {given[name]!r}: {reason}"
            raise InputError(reason if reason[-1] in ".?" else f"{reason}.") from None

    def resolved(self) -> dict[str, Any]:
        """The options as JSON values."""
        return self.model_dump(mode="json")


@lru_cache(16, typed=True)
def _parse_once(kind: type[Options], _today: dt.date, /, **given: Any) -> Any:
    """A loop over places gives the same options many times. A date may be relative to today."""
    return kind._parse(given)


class Reading(Options):
    encoding: Encoding | None = _option(None, "NAME", "Encoding of text that is not UTF-8.")
    strict: bool = _option(False, "", "Refuse input that needs a repair or loses a row.")


class Caching(Options):
    no_cache: bool = _option(False, "", "Neither read nor keep built networks on disk.")
    cache_dir: Path | None = _option(
        None, "DIR", "Where built networks are kept. [default: $GTFS_MOSP_CACHE_DIR or the user's]"
    )
    cache_size: float = _option(2048, "MB", "The most that the cache may hold.", ge=0)


class Loading(Caching, Reading):
    """How feeds are read."""


class Walking(Options):
    max_walk: float = _option(
        500, "METRES", "The longest walk between stops; 0 for none.", ge=0, le=20_000
    )
    detour: float = _option(1.3, "RATIO", "Walked metres per straight-line metre.", ge=1, le=10)
    walk_speed: float = _option(1.3, "M/S", "Walking speed.", ge=0.1, le=100)
    min_transfer: int = _option(60, "SECONDS", "The least time for a change.", ge=0, le=86_400)


class Selection(Options):
    modes: Modes | None = _option(None, "LIST", f"Use only these of {', '.join(MODES)}.")
    exclude_route: Ids = _option((), "ROUTE", "Leave out a route, by id or name.", repeat=True)
    exclude_stop: Ids = _option((), "STOP", "Close a stop or station.", repeat=True)
    wheelchair: bool = _option(False, "", "Avoid stops, trips and pathways marked inaccessible.")


class Period(Options):
    date: Date | None = _option(None, "YYYY-MM-DD", "The day. [default: the busiest weekday]")
    window: Window | None = _option(None, "HH:MM-HH:MM", "The period. [default: 07:00-09:00]")


class Budget(Options):
    max_memory: float = _option(4096, "MB", "Stop if one origin's answer needs more.", gt=0, le=1e9)

    @property
    def budget(self) -> int:
        return int(self.max_memory * 2**20)


class Drawing(Options):
    no_geometry: bool = _option(False, "", "Plain tables, without points and lines.")


class NetworkOptions(Loading, Drawing, Selection, Walking, Period):
    """The options of `network`. pydantic lists the fields of the last base first."""

    @model_validator(mode="before")
    @classmethod
    def _default_window(cls, given: dict[str, Any]) -> dict[str, Any]:
        timed = given.keys() & {"window", "depart", "arrive"}
        return given if timed else {**given, "window": "07:00-09:00"}


class Searching(Options):
    model: Literal["headway", "timetable"] = _option(
        "headway", "headway|timetable", "Mean times and waits for the window, or the real trips."
    )
    depart: ClockTime | None = _option(
        None, "HH:MM[:SS]", "Leave at this time or later, by timetable."
    )
    arrive: ClockTime | None = _option(None, "HH:MM[:SS]", "Arrive by this time, by timetable.")
    criteria: Criteria = _option(
        "time,transfers,walk",
        "LIST",
        f"Any of {', '.join(CRITERIA)}, fare, emissions and your own.",
    )
    max_transfers: int = _option(4, "N", "The most changes of vehicle.", ge=0, le=1000)
    max_time: float = _option(240, "MINUTES", "The longest path.", gt=0, le=100_000)
    max_access: float = _option(
        1000, "METRES", "The longest walk to or from a point.", ge=0, le=100_000
    )
    percentiles: Percentiles = _option(
        "25,50,75", "LIST", "Percentiles of travel time over a timetable window."
    )
    stay_seated: Literal["transfers", "blocks"] = _option(
        "transfers", "transfers|blocks", "Stay on board as transfers.txt says, or by block_id too."
    )


class Charging(Options):
    fares: Document | None = _option(
        None, "FILE.toml", "A tariff to use in place of the feeds' fares."
    )
    rider_category: str | None = _option(None, "ID", "The rider in Fares v2. [default: the feed's]")
    fare_media: str | None = _option(
        None, "ID", "The medium in Fares v2. [default: the one with most products]"
    )
    costs: Document | None = _option(
        None, "FILE.toml", "Your own costs, to report or to use as criteria."
    )


class Reducing(Options):
    slack: float | None = _option(
        None, "MINUTES", "Only paths at most this much slower than the fastest.", ge=0, le=100_000
    )
    tolerance: Amounts = _option(
        {}, "NAME=AMOUNT", "Let one path stand for others that it is this close to.", repeat=True
    )


class PathOptions(Budget, NetworkOptions, Reducing, Charging, Searching, Period):
    """The options of `paths`."""

    detail: Detail = _detail("legs")

    @model_validator(mode="before")
    @classmethod
    def _imply_timetable(cls, given: dict[str, Any]) -> dict[str, Any]:
        times = [f"--{name}" for name in ["depart", "arrive", "window"] if name in given]
        if given.keys() & {"depart", "arrive"}:
            if len(times) > 1:
                raise ValueError(f"Give only one of {' and '.join(times)}")
            if given.get("model") == "headway":
                raise ValueError(f"{times[0]} needs the timetable model. Leave out --model headway")
            given = {"model": "timetable", **given}
        if given.get("model") == "timetable" and given.get("criteria"):
            criteria = words(given["criteria"])
            given = {**given, "criteria": criteria if "time" in criteria else ["time", *criteria]}
        return given

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if not self.timetabled and self.stay_seated == "blocks":
            raise ValueError("--stay-seated needs the timetable model. Add --model timetable")
        if self.slack is not None and "time" not in self.criteria:
            raise ValueError("--slack needs time among the --criteria")
        for name in self.tolerance.keys() - self.criteria:
            raise ValueError(f"--tolerance names {name!r}, which is not among the --criteria")
        return self

    @property
    def slack_seconds(self) -> int:
        return int(round((self.slack or 0) * 60, 6))

    @property
    def timetabled(self) -> bool:
        return self.model == "timetable"

    @property
    def is_profile(self) -> bool:
        """Whether a timetable is searched for many departures: a window, or all before `arrive`."""
        return self.timetabled and self.depart is None

    @property
    def in_window(self) -> bool:
        """Whether journeys also compete on how late in a window they leave."""
        return self.timetabled and self.window is not None

    @property
    def itineraries(self) -> bool:
        """Whether the paths themselves are wanted, or only their fronts."""
        return self.detail in ("paths", "legs")

    @property
    def max_seconds(self) -> int:
        return int(round(self.max_time * 60, 6))


class Sharing(Options):
    """How a matrix is worked through, which changes none of its rows."""

    threads: int | None = _option(
        None, "N", "Threads to use. [default: the cores available]", ge=1, le=1024
    )
    scheduler: str | None = _option(None, "ADDRESS", "Run on this Dask cluster.")
    dry_run: bool = _option(False, "", "Only estimate time, rows and disk from a sample.")
    format: PartFormats = _option(
        "parquet", "LIST", "Add csv for a copy of each table in one file."
    )


class MatrixOptions(Sharing, PathOptions):
    """The options of `matrix`."""

    detail: Detail = _detail("paths")


class SolveOptions(Reading, Budget):
    """The options of `solve`."""

    criteria: Words | None = _option(None, "LIST", "The attributes to minimise. [default: all]")
    limit: Amounts = _option({}, "NAME=MOST", "The most that a path may sum to.", repeat=True)
    keep_ties: bool = _option(False, "", "Keep every path of a non-dominated vector.")
    trace: bool = _option(False, "", "Add the link labels of the paper's steps 1 and 2.")


class InspectOptions(Loading):
    """The options of `inspect`."""

    stops: str | None = _option(None, "TEXT", "Find stops by name, id or code.")


class Saving(Options):
    format: Formats | None = _option(
        None, "LIST", f"Any of {', '.join(FORMATS)}. [default: parquet,geojson]"
    )


class Command(NamedTuple):
    """What a command that writes a result is given, besides its output folder."""

    options: type[Options]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        return [*self.required, *self.optional, "output", *self.options.model_fields, "format"]


_PLACES = ("from", "to", "origins", "destinations")

COMMANDS = {
    "paths": Command(PathOptions, ("feeds",), (*_PLACES, "map")),
    "matrix": Command(MatrixOptions, ("feeds",), _PLACES),
    "network": Command(NetworkOptions, ("feeds",)),
    "solve": Command(SolveOptions, ("links", "from"), ("to", "transfers")),
}
