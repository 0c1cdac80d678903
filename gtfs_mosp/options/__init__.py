"""Every option, defined once. The API, the command line and config files all use these types."""

import datetime as dt
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gtfs_mosp.common.modes import MODES
from gtfs_mosp.options import values as kinds
from gtfs_mosp.options.sets import Options, option
from gtfs_mosp.options.values import (
    FLAG,
    FORMATS,
    TEXT,
    Span,
    number,
    one_of,
    some_of,
    whole,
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


def _detail(default: str) -> Any:
    return option(one_of(*TABLES), default, "|".join(TABLES), "The finest table. Less is faster.")


class Reading(Options):
    encoding: str | None = option(
        kinds.ENCODING, None, "NAME", "Encoding of text that is not UTF-8."
    )
    strict: bool = option(FLAG, False, "", "Refuse input that needs a repair or loses a row.")


class Caching(Options):
    no_cache: bool = option(FLAG, False, "", "Neither read nor keep built networks on disk.")
    cache_dir: Path | None = option(
        kinds.PATH,
        None,
        "DIR",
        "Where built networks are kept. [default: $GTFS_MOSP_CACHE_DIR or the user's]",
    )
    cache_size: float = option(number(ge=0), 2048, "MB", "The most that the cache may hold.")


class Loading(Caching, Reading):
    """How feeds are read."""


class Walking(Options):
    max_walk: float = option(
        number(ge=0, le=20_000), 500, "METRES", "The longest walk between stops; 0 for none."
    )
    detour: float = option(
        number(ge=1, le=10), 1.3, "RATIO", "Walked metres per straight-line metre."
    )
    walk_speed: float = option(number(ge=0.1, le=100), 1.3, "M/S", "Walking speed.")
    min_transfer: int = option(
        whole(ge=0, le=86_400), 60, "SECONDS", "The least time for a change."
    )


class Selection(Options):
    modes: tuple[str, ...] | None = option(
        some_of(MODES), None, "LIST", f"Use only these of {', '.join(MODES)}."
    )
    exclude_route: tuple[str, ...] = option(
        kinds.IDS, (), "ROUTE", "Leave out a route, by id or name.", repeat=True
    )
    exclude_stop: tuple[str, ...] = option(
        kinds.IDS, (), "STOP", "Close a stop or station.", repeat=True
    )
    wheelchair: bool = option(
        FLAG, False, "", "Avoid stops, trips and pathways marked inaccessible."
    )


class Period(Options):
    date: dt.date | None = option(
        kinds.DATE, None, "YYYY-MM-DD", "The day. [default: the busiest weekday]"
    )
    window: Span | None = option(
        kinds.WINDOW, None, "HH:MM-HH:MM", "The period. [default: 07:00-09:00]"
    )


class Budget(Options):
    max_memory: float = option(
        number(gt=0, le=1e9), 4096, "MB", "Stop if one origin's answer needs more."
    )

    @property
    def budget(self) -> int:
        return int(self.max_memory * 2**20)


class Drawing(Options):
    no_geometry: bool = option(FLAG, False, "", "Plain tables, without points and lines.")


class NetworkOptions(Loading, Drawing, Selection, Walking, Period):
    """The options of `network`."""

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        timed = given.keys() & {"window", "depart", "arrive"}
        return given if timed else {**given, "window": "07:00-09:00"}


class Searching(Options):
    model: Literal["headway", "timetable"] = option(
        one_of("headway", "timetable"),
        "headway",
        "headway|timetable",
        "Mean times and waits for the window, or the real trips.",
    )
    depart: int | None = option(
        kinds.CLOCK_TIME, None, "HH:MM[:SS]", "Leave at this time or later, by timetable."
    )
    arrive: int | None = option(
        kinds.CLOCK_TIME, None, "HH:MM[:SS]", "Arrive by this time, by timetable."
    )
    criteria: tuple[str, ...] = option(
        kinds.NAMES,
        "time,transfers,walk",
        "LIST",
        f"Any of {', '.join(CRITERIA)}, fare, emissions and your own.",
    )
    max_transfers: int = option(whole(ge=0, le=1000), 4, "N", "The most changes of vehicle.")
    max_time: float = option(number(gt=0, le=100_000), 240, "MINUTES", "The longest path.")
    max_access: float = option(
        number(ge=0, le=100_000), 1000, "METRES", "The longest walk to or from a point."
    )
    percentiles: tuple[int, ...] = option(
        kinds.PERCENTILES, "25,50,75", "LIST", "Percentiles of travel time over a timetable window."
    )
    stay_seated: Literal["transfers", "blocks"] = option(
        one_of("transfers", "blocks"),
        "transfers",
        "transfers|blocks",
        "Stay on board as transfers.txt says, or by block_id too.",
    )


class Charging(Options):
    fares: Path | dict[str, Any] | None = option(
        kinds.DOCUMENT, None, "FILE.toml", "A tariff to use in place of the feeds' fares."
    )
    rider_category: str | None = option(
        TEXT, None, "ID", "The rider in Fares v2. [default: the feed's]"
    )
    fare_media: str | None = option(
        TEXT, None, "ID", "The medium in Fares v2. [default: the one with most products]"
    )
    costs: Path | dict[str, Any] | None = option(
        kinds.DOCUMENT, None, "FILE.toml", "Your own costs, to report or to use as criteria."
    )


class Reducing(Options):
    slack: float | None = option(
        number(ge=0, le=100_000),
        None,
        "MINUTES",
        "Only paths at most this much slower than the fastest.",
    )
    tolerance: dict[str, float] = option(
        kinds.AMOUNTS,
        {},
        "NAME=AMOUNT",
        "Let one path stand for others that it is this close to.",
        repeat=True,
    )


class PathOptions(Budget, NetworkOptions, Reducing, Charging, Searching, Period):
    """The options of `paths`."""

    detail: str = _detail("legs")

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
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
        return super()._implied(given)

    def _check(self) -> None:
        if not self.timetabled and self.stay_seated == "blocks":
            raise ValueError("--stay-seated needs the timetable model. Add --model timetable")
        if self.slack is not None and "time" not in self.criteria:
            raise ValueError("--slack needs time among the --criteria")
        for name in self.tolerance.keys() - self.criteria:
            raise ValueError(f"--tolerance names {name!r}, which is not among the --criteria")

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

    threads: int | None = option(
        whole(ge=1, le=1024), None, "N", "Threads to use. [default: the cores available]"
    )
    scheduler: str | None = option(TEXT, None, "ADDRESS", "Run on this Dask cluster.")
    dry_run: bool = option(FLAG, False, "", "Only estimate time, rows and disk from a sample.")
    format: tuple[str, ...] = option(
        some_of(["parquet", "csv"]),
        "parquet",
        "LIST",
        "Add csv for a copy of each table in one file.",
    )


class MatrixOptions(Sharing, PathOptions):
    """The options of `matrix`."""

    detail: str = _detail("paths")


class SolveOptions(Reading, Budget):
    """The options of `solve`."""

    criteria: tuple[str, ...] | None = option(
        kinds.WORDS, None, "LIST", "The attributes to minimise. [default: all]"
    )
    limit: dict[str, float] = option(
        kinds.AMOUNTS, {}, "NAME=MOST", "The most that a path may sum to.", repeat=True
    )
    keep_ties: bool = option(FLAG, False, "", "Keep every path of a non-dominated vector.")
    trace: bool = option(FLAG, False, "", "Add the link labels of the paper's steps 1 and 2.")


class InspectOptions(Loading):
    """The options of `inspect`."""

    stops: str | None = option(TEXT, None, "TEXT", "Find stops by name, id or code.")


class Saving(Options):
    format: tuple[str, ...] | None = option(
        some_of(FORMATS), None, "LIST", f"Any of {', '.join(FORMATS)}. [default: parquet,geojson]"
    )


class Command(NamedTuple):
    """What a command that writes a result is given, besides its output folder."""

    options: type[Options]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        return [*self.required, *self.optional, "output", *self.options.fields, "format"]


_PLACES = ("from", "to", "origins", "destinations")

COMMANDS = {
    "paths": Command(PathOptions, ("feeds",), (*_PLACES, "map")),
    "matrix": Command(MatrixOptions, ("feeds",), _PLACES),
    "network": Command(NetworkOptions, ("feeds",)),
    "solve": Command(SolveOptions, ("links", "from"), ("to", "transfers")),
}
