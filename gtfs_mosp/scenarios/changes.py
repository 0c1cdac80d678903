"""These models define the eight kinds of change that a scenario can hold, with their keys."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.fares.documents import Section
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.options.values import ClockTime, Window, among, as_list
from gtfs_mosp.scenarios.drawings import Drawing, Stop


def _name(value: Any) -> str:
    if isinstance(value, bool | float | Mapping) or as_list(value) != [value]:
        raise ValueError("write an id or a name, in quotes")
    if not (text := str(value).strip()):
        raise ValueError("it is blank")
    return text


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def _one_mode(value: Any) -> str:
    mode, *others = among(MODES)(value)
    if others:
        raise ValueError("name one mode")
    return mode


def _stop(value: Any) -> Stop:
    """Parse a stop of a new way: an id, a name, `lat,lon`, or a table that describes a new one."""
    if isinstance(value, float | list | tuple):
        raise ValueError('write a point as "lat,lon", in quotes')
    if not isinstance(value, Mapping):
        return Stop(_name(value))
    for key in value.keys() - Stop._fields:
        raise ValueError(f"a stop has no key {key!r}.{suggest(str(key), Stop._fields)}")
    if "at" not in value:
        raise ValueError('a new stop needs its position, as at = "lat,lon"')
    return Stop(**{key: _name(text) for key, text in value.items()})


def _written(stop: Stop) -> Any:
    given = {key: text for key, text in stop._asdict().items() if text}
    return given if len(given) > 1 else stop.at


def _ride(minutes: float) -> float:
    if minutes <= 0:
        raise ValueError("give the minutes from each stop to the next, each greater than 0")
    return minutes


def _not_empty(items: tuple[Any, ...]) -> tuple[Any, ...]:
    if not items:
        raise ValueError("name at least one")
    return items


Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list), AfterValidator(_not_empty)]
Stops = Annotated[
    tuple[Annotated[Stop, PlainValidator(_stop), PlainSerializer(_written)], ...],
    BeforeValidator(as_list),
]
Line = Annotated[
    Drawing, PlainValidator(lambda drawing: drawing), PlainSerializer(lambda line: line.source)
]
Number = Annotated[float, BeforeValidator(_number)]
Seconds = Annotated[int, BeforeValidator(_number), Field(ge=0, le=3600)]
Modes = Annotated[tuple[str, ...], BeforeValidator(among(MODES))]
Kmh = Annotated[Number, Field(ge=1, le=1000)]


class Change(Section):
    """A Change is one table of a scenario. Its keys are written with hyphens."""

    model_config = ConfigDict(alias_generator=lambda name: name.strip("_").replace("_", "-"))

    action: str

    def _require_any(self, *names: str) -> None:
        if all(getattr(self, name) is None for name in names):
            raise ValueError(f"give {' or '.join(name.replace('_', '-') for name in names)}")


class Spaced(Change):
    """This kind of change makes evenly spaced runs."""

    minutes: Number = Field(ge=0.25, le=1440)
    period: Window
    first_departure: ClockTime | None = None

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.period.end - self.period.start > DAY:
            raise ValueError("the period comes round every day, so it lasts at most 24 hours")
        if not self.departures or self.departures.start < self.period.start:
            raise ValueError(f"first-departure must lie in the period, {self.period}")
        return self

    @property
    def departures(self) -> range:
        """These are the times at which the runs start."""
        first = self.period.start if self.first_departure is None else self.first_departure
        return range(first, self.period.end, round(60 * self.minutes))


class Stretch(Change):
    """This kind of change applies to some routes, from one of their stops to another."""

    routes: Names | None = None
    from_: Name | None = None
    to: Name | None = None
    both_ways: bool | None = None


class Remove(Change):
    """This change removes the runs that match all its keys."""

    routes: Names | None = None
    modes: Modes | None = None
    agencies: Names | None = None
    trips: Names | None = None
    period: Window | None = None

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        self._require_any("routes", "modes", "agencies", "trips")
        return self


class Headway(Spaced):
    """This change replaces the runs of a period by evenly spaced ones."""

    routes: Names


class Speed(Stretch):
    """This change divides running times by a factor."""

    factor: Number = Field(ge=0.01, le=100)
    modes: Modes | None = None
    period: Window | None = None

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        ends = bool(self.from_) + bool(self.to)
        if not (self.routes or ends == 2 or (self.modes and not ends)):
            raise ValueError("give routes, or both from and to, or modes alone")
        return self


class Close(Stretch):
    """This change lets no vehicle run from one stop to another."""

    from_: Name
    to: Name
    modes: Modes | None = None
    period: Window | None = None


class Dwell(Change):
    """This change sets the time for which vehicles stand at stops."""

    routes: Names | None = None
    stops: Names | None = None
    seconds: Seconds

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        self._require_any("routes", "stops")
        return self


class Skip(Change):
    """This change has vehicles pass some stops without calling."""

    stops: Names
    routes: Names | None = None
    seconds_saved: Seconds = 0


class Reroute(Stretch):
    """This change gives routes a detour or an extension."""

    routes: Names
    stops: Stops
    speed_kmh: Kmh
    dwell_s: Seconds = 0

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if not (self.from_ or self.to):
            raise ValueError("give from and to for a detour, or one of them for an extension")
        if not (self.stops or (self.from_ and self.to)):
            raise ValueError("an extension needs at least one stop in stops")
        return self


class Add(Spaced):
    """This change adds a line."""

    name: Name
    mode: Annotated[str, BeforeValidator(_one_mode)]
    stops: Stops | None = None
    line: Line | None = None
    spacing_m: Annotated[Number, Field(ge=50)] | None = None
    speed_kmh: Kmh | None = None
    times: tuple[Annotated[Number, Field(le=1440), AfterValidator(_ride)], ...] | None = None
    dwell_s: Seconds = 0
    one_way: bool = False
    bikes_allowed: bool | None = None
    fare_like: Name | None = None

    @model_validator(mode="after")
    def _check_way(self) -> Self:
        self._require_any("stops", "line")
        self._require_any("speed_kmh", "times")
        if self.speed_kmh and self.times is not None:
            raise ValueError("give speed-kmh or times, and not both")
        if self.spacing_m and (self.stops is not None or not self.line or self.line.stops):
            raise ValueError("spacing-m is for a line that has no stops yet. Leave it out")
        if (count := len(self.calls_at)) < 2:
            raise ValueError("a line needs at least two stops")
        if self.times is not None and len(self.times) != count - 1:
            raise ValueError(
                f"times has the minutes from each stop to the next, so {count} stops need "
                f"{count - 1}, and not {len(self.times)}"
            )
        return self

    @property
    def calls_at(self) -> tuple[Stop, ...]:
        """These are the line's stops: those listed, else those drawn, else points of its way."""
        if self.stops is not None or not self.line:
            return self.stops or ()
        return self.line.stops or self.line.stops_along(self.spacing_m)


ACTIONS: dict[str, type[Change]] = {
    kind.__name__.lower(): kind
    for kind in (Remove, Headway, Speed, Dwell, Skip, Reroute, Add, Close)
}
