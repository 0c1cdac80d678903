"""These models group options by subject. A command takes the groups that it needs."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from gtfs_mosp.common.limits import available_cores
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.options import values
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.moments import find_moments, on_the_clock

CRITERIA = {
    "time": "time_s",
    "transfers": "transfers",
    "walk": "walk_m",
    "distance": "distance_m",
    "wait": "wait_s",
    "in_vehicle": "in_vehicle_s",
}
"""This maps each built-in criterion to its column in a result."""

NO_MODES = ("none",)
"""This is the value of `modes` that leaves out transit."""

FORMATS = ("parquet", "geojson", "gpkg", "csv")


class Reading(Options):
    """These options say how any input file is read."""

    encoding: values.Encoding | None = Field(
        None, title="NAME", description="Encoding of text that is not UTF-8."
    )
    strict: bool = Field(False, description="Refuse input that needs a repair or loses a row.")


class Caching(Options):
    """These options control the cache of built networks."""

    no_cache: bool = Field(False, description="Neither read nor keep built networks on disk.")
    cache_dir: values.Folder | None = Field(
        None,
        title="DIR",
        description="Where built networks are kept. [default: $GTFS_MOSP_CACHE_DIR or the user's]",
    )
    cache_size: float = Field(
        2048, ge=0, title="MB", description="The most that the cache may hold."
    )


class Loading(Caching, Reading):
    """These are the options of `load_feeds`, which every command on feeds also takes."""


class Locating(Reading):
    """This option says how a table of places is read."""

    id_column: values.Ids = Field(
        (), title="COLUMN", description="The column of ids in a table of places."
    )


class Walking(Options):
    """These options define walks and transfers between stops."""

    # A URL may hold a key, so run.json gets the names of the extracts as they are opened.
    streets: values.Files = Field(
        (),
        exclude=True,
        title="FILE",
        description="Walk on the streets of this .osm.pbf or .osm file; may repeat.",
    )
    max_snap: float = Field(
        300,
        ge=0,
        le=20_000,
        title="METRES",
        description="The farthest that a stop or point may be from a street.",
    )
    max_walk: float = Field(
        500,
        ge=0,
        le=20_000,
        title="METRES",
        description="The longest walk between stops; 0 for none.",
    )
    detour: float = Field(
        1.3, ge=1, le=10, title="RATIO", description="Walked metres per straight-line metre."
    )
    walk_speed: float = Field(1.3, ge=0.1, le=100, title="M/S", description="Walking speed.")
    min_transfer: int = Field(
        60, ge=0, le=86_400, title="SECONDS", description="The least time for a change."
    )


class Selection(Options):
    """These options choose the routes, trips and stops that may be used."""

    NEEDS_TRANSIT: ClassVar[bool] = True
    """A command for which this is true refuses `--modes none`."""

    modes: Annotated[tuple[str, ...], BeforeValidator(values.among([*MODES, *NO_MODES]))] | None = (
        Field(None, title="LIST", description=f"Use only these of {', '.join(MODES)}; or none.")
    )
    exclude_route: values.Ids = Field(
        (), title="ROUTE", description="Leave out a route, by id or name."
    )
    exclude_stop: values.Ids = Field((), title="STOP", description="Close a stop or station.")
    wheelchair: bool = Field(
        False, description="Avoid stops, trips and pathways marked inaccessible."
    )

    @model_validator(mode="after")
    def _check_modes(self) -> Self:
        if self.no_transit and self.NEEDS_TRANSIT:
            raise ValueError(
                "--modes none leaves out all transit, and this command is about nothing else. "
                "It is for `paths`, `matrix`, `access` and `isochrones`"
            )
        if not self.no_transit and {*NO_MODES} & {*(self.modes or ())}:
            raise ValueError("--modes none leaves out all transit, so give no other mode with it")
        return self

    @property
    def no_transit(self) -> bool:
        return self.modes == NO_MODES

    @property
    def carries_bikes(self) -> bool:
        """This is true if riders may take a bicycle on board, which only a search can ask for."""
        return getattr(self, "bike_on_board", False) and not self.no_transit


class Period(Options):
    """These options choose the day and the hours of service."""

    date: values.Date | None = Field(
        None, title="YYYY-MM-DD", description="The day. [default: the busiest weekday]"
    )
    window: values.Window | None = Field(
        None,
        title="HH:MM-HH:MM",
        description="The period. [default: 07:00-09:00, or a busy one if nothing runs then]",
    )

    _aware: dict[str, Any] | None = PrivateAttr(None)  # the date and times as given, for `in_zone`

    @classmethod
    def parse(cls, given: Mapping[str, Any], zone: str | None = None) -> Self:
        """Validate options, of which a time may be a datetime. That also gives the date.

        Without a zone, aware datetimes stand in UTC until `in_zone` is called.
        """
        if not (moments := find_moments(given)):
            return super().parse(given)
        date = Period.parse({"date": given.get("date")}).date
        if zone or not any(end.tzinfo for ends in moments.values() for end in ends):
            return super().parse({**given, **on_the_clock(moments, date, zone or "UTC")})
        options = super().parse({**given, **on_the_clock(moments, None, "UTC")})
        options._aware = {"date": date, **{name: given[name] for name in moments}}  # noqa: SLF001
        return options

    def in_zone(self, zone: str) -> Self:
        """Return the options with any aware datetime as a date and a time of the feeds' zone."""
        if self._aware is None:
            return self
        local = self.parse(self._aware, zone)
        options = self.model_copy(update={name: getattr(local, name) for name in self._aware})
        options._aware = None  # noqa: SLF001 - It is a copy of this object.
        return options


class Memory(Options):
    """This option limits the memory of a search."""

    max_memory: float = Field(
        4096, gt=0, le=1e9, title="MB", description="Stop if one origin's answer needs more."
    )

    @property
    def memory_limit(self) -> int:
        """This is `max_memory` in bytes."""
        return int(self.max_memory * 2**20)


class Drawing(Options):
    """This option says whether a result has geometry."""

    no_geometry: bool = Field(False, description="Plain tables, without points and lines.")


class Searching(Options):
    """These options set the model, the criteria and the limits of a search."""

    model: Literal["headway", "timetable"] = Field(
        "headway",
        title="headway|timetable",
        description="Mean times and waits for the window, or the real trips.",
    )
    depart: values.ClockTime | None = Field(
        None, title="HH:MM[:SS]", description="Leave at this time or later, by timetable."
    )
    arrive: values.ClockTime | None = Field(
        None, title="HH:MM[:SS]", description="Arrive by this time, by timetable."
    )
    criteria: values.Names = Field(
        ("time", "transfers", "walk"),
        title="LIST",
        description=f"Any of {', '.join(CRITERIA)}, fare, bike, drive, emissions and your own.",
    )
    max_transfers: int = Field(
        4, ge=0, le=1000, title="N", description="The most changes of vehicle."
    )
    max_time: float = Field(240, gt=0, le=100_000, title="MINUTES", description="The longest path.")
    max_access: float = Field(
        1000, ge=0, le=100_000, title="METRES", description="The longest walk to or from a point."
    )
    percentiles: values.Percentiles = Field(
        (25, 50, 75),
        title="LIST",
        description="Percentiles of travel time over a timetable window.",
    )
    stay_seated: Literal["transfers", "blocks"] = Field(
        "transfers",
        title="transfers|blocks",
        description="Stay on board as transfers.txt says, or by block_id too.",
    )


class Charging(Options):
    """These options say how paths are priced."""

    fares: values.Document | None = Field(
        None, title="FILE.toml", description="A tariff to use in place of the feeds' fares."
    )
    rider_category: str | None = Field(
        None, title="ID", description="The rider in Fares v2. [default: the feed's]"
    )
    fare_media: str | None = Field(
        None,
        title="ID",
        description="The medium in Fares v2. [default: the one that pays for most legs]",
    )
    max_fare: float | None = Field(
        None, ge=0, le=1e9, title="AMOUNT", description="The highest fare; it must be known."
    )
    split_tickets: bool = Field(
        False, description="Allow separate tickets where a through fare covers the rides."
    )
    costs: values.Document | None = Field(
        None, title="FILE.toml", description="Your own costs, to report or to use as criteria."
    )


class Reducing(Options):
    """These options make fronts smaller."""

    shortlist: bool = Field(
        False, description="Only the paths that some rider within --worth may prefer."
    )
    worth: values.Ranges = Field(
        "walk=1-4,transfers=3-20",  # type: ignore[arg-type]
        title="NAME=LOW-HIGH",
        description="Minutes of riding that riders would give to save a minute of walking, a "
        "transfer, or a unit of another criterion. With those modes, bike=1-4 is per minute of "
        "cycling, and drive=1-4 per km on top of its time.",
    )
    slack: float | None = Field(
        None,
        ge=0,
        le=100_000,
        title="MINUTES",
        description="Only paths at most this much slower than the fastest.",
    )
    tolerance: values.Amounts = Field(
        {},
        title="NAME=AMOUNT",
        description="Let one path stand for others that it is this close to.",
    )


class Sharing(Options):
    """These options say how a matrix is computed and stored. They change none of its rows."""

    threads: int | None = Field(
        None, ge=1, le=1024, title="N", description="Threads to use. [default: the cores available]"
    )
    scheduler: str | None = Field(None, title="ADDRESS", description="Run on this Dask cluster.")
    dry_run: bool = Field(False, description="Only estimate time, rows and disk from a sample.")
    format: Annotated[tuple[str, ...], BeforeValidator(values.among(["parquet", "csv"]))] = Field(
        ("parquet",), title="LIST", description="Add csv for a copy of each table in one file."
    )

    @property
    def cores(self) -> int:
        """This is the number of threads to use."""
        return self.threads or available_cores()


class Saving(Options):
    """This option chooses the file formats of `Result.save`."""

    format: Annotated[tuple[str, ...], BeforeValidator(values.among(FORMATS))] | None = Field(
        None, title="LIST", description=f"Any of {', '.join(FORMATS)}. [default: parquet,geojson]"
    )
