"""These options let a rider cycle or drive to the first stop, or from the last."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.options import values
from gtfs_mosp.options.base import Options

_SYNONYMS = {"bicycle": "bike", "cycle": "bike", "drive": "car", "foot": "walk"}
_PARK_SECONDS = {"bike": 60, "car": 300}
_MOST_TRAFFIC = 2


def _mode(value: Literal["walk", "bike", "car"]) -> str:
    name = str(value).strip().lower()
    return _SYNONYMS.get(name, name)


Mode = Annotated[Literal["walk", "bike", "car"], BeforeValidator(_mode)]


class DataFrame(Protocol):
    """This stands for the class of pandas, which would slow the command line down to import."""


@dataclass(frozen=True, eq=False)
class ListedParks:
    """This holds car parks that are in no file: a list of stops, a data frame or a GeoSeries."""

    rows: Any

    def __str__(self) -> str:
        return ", ".join(self.rows) if isinstance(self.rows, list) else "a table"


def _parks(value: str | PathLike[str] | Iterable[str] | DataFrame) -> Path | ListedParks:
    if isinstance(value, str | PathLike):
        return Path(value)
    if hasattr(value, "columns") or hasattr(value, "crs"):
        return ListedParks(value)
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise ValueError("give a file, a data frame or a list of stops")
    return ListedParks(values.strings(value))


Parks = Annotated[
    Path | ListedParks, PlainValidator(_parks), PlainSerializer(lambda value: str(value))
]


def _is_true(given: Any) -> bool:
    """Read a switch as its field will, which also refuses what is neither true nor false."""
    with suppress(ValidationError):
        return given is not None and TypeAdapter(bool).validate_python(given)
    return False


class Riding(Options):
    """These options say where and how far riders may cycle or drive."""

    access_mode: Mode = Field(
        "walk", title="walk|bike|car", description="Also cycle or drive from the origin."
    )
    egress_mode: Mode = Field(
        "walk", title="walk|bike|car", description="Also cycle or drive to the destination."
    )
    max_bike: float = Field(
        5000, ge=0, le=200_000, title="METRES", description="The longest cycle ride at each end."
    )
    max_drive: float = Field(
        20_000, ge=0, le=1_000_000, title="METRES", description="The longest drive at each end."
    )
    bike_speed: float = Field(4, ge=0.1, le=100, title="M/S", description="Cycling speed.")
    traffic: float = Field(
        0.7, ge=0.01, title="RATIO", description="A car's speed as a share of the speed limit."
    )
    park_time: int | None = Field(
        None,
        ge=0,
        le=86_400,
        title="SECONDS",
        description="The time to leave or fetch a vehicle. [default: 60 by bike, 300 by car]",
    )
    park_at: Parks | None = Field(
        None,
        title="FILE",
        description="A table of the only stops or points at which to park, perhaps with a fee.",
    )
    bike_on_board: bool = Field(
        False, description="Cycle at both ends, on trips that allow bicycles."
    )

    @field_validator("traffic", mode="before")
    @classmethod
    def _refuse_percentage(cls, given: Any) -> Any:
        try:
            number = float(str(given).removesuffix("%"))
        except ValueError:
            return given
        if number > _MOST_TRAFFIC or str(given).endswith("%"):
            percent = number if 1 <= number <= 100 else 70
            raise ValueError(
                f"it is a share of the speed limit, so for {percent:g}% give {percent / 100:g}"
            )
        return given

    @model_validator(mode="before")
    @classmethod
    def _imply_modes(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Cycle at both ends with a bicycle on board, and add the modes to the default criteria."""
        ends = {name: _mode(given.get(name, "walk")) for name in ["access_mode", "egress_mode"]}
        if _is_true(given.get("bike_on_board")):
            ends = {name: "bike" if mode == "walk" else mode for name, mode in ends.items()}
            given = {**given, **ends}
        added = vehicle_criteria(ends)
        if added and "criteria" in cls.model_fields and "criteria" not in given:
            given = {**given, "criteria": [*cls.model_fields["criteria"].default, *added]}
        return given

    @model_validator(mode="after")
    def _check_vehicles(self) -> Self:
        if self.bike_on_board and {self.access_mode, self.egress_mode} != {"bike"}:
            raise ValueError(
                "--bike-on-board cycles at both ends. Leave out --access-mode and --egress-mode"
            )
        if self.park_at is not None and self.bike_on_board:
            raise ValueError("A bicycle on board is never parked. Leave out --park-at")
        if self.park_at is not None and not self.vehicles:
            raise ValueError("--park-at needs a vehicle. Add --access-mode car, or bike")
        return self

    @property
    def vehicles(self) -> list[str]:
        """These are the modes, of bike and car, that either end allows."""
        return [mode for mode in VEHICLES if mode in (self.access_mode, self.egress_mode)]

    def max_ride(self, mode: str) -> float:
        """Return the most metres by bike or car at one end."""
        return self.max_bike if mode == "bike" else self.max_drive

    def park_seconds(self, mode: str) -> int:
        """Return the time that it takes to leave or fetch a vehicle."""
        if self.bike_on_board:
            return 0
        return _PARK_SECONDS[mode] if self.park_time is None else self.park_time


def vehicle_criteria(options: Mapping[str, Any]) -> list[str]:
    """List the criteria, of bike and drive, whose modes are on in some options of run.json."""
    ends = options.get("access_mode"), options.get("egress_mode")
    return [name for mode, name in VEHICLES.items() if mode in ends]


def criteria_only_in(options: Mapping[str, Any], other: Mapping[str, Any]) -> set[str]:
    """Return the `vehicle_criteria` of one run that another lacks."""
    return {*vehicle_criteria(options)} - {*vehicle_criteria(other)}
