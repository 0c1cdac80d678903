"""The kinds of value that options take, and how each may be written."""

import codecs
import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
)

from gtfs_mosp.errors import suggest
from gtfs_mosp.modes import MODES, SYNONYMS

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}

FORMATS = ("parquet", "geojson", "gpkg", "csv")


class Span(NamedTuple):
    """Seconds from `start`, included, to `end`, excluded."""

    start: int
    end: int

    def __str__(self) -> str:
        return f"{clock_text(self.start)}-{clock_text(self.end)}"


def clock_text(seconds: int) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _clock(value: Any) -> int:
    found = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not found:
        raise ValueError("write a time as HH:MM or HH:MM:SS")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def _window(value: Any) -> Span:
    ends = value if isinstance(value, list | tuple) else re.split("[-–]", str(value))
    if len(ends) != 2:
        raise ValueError("write a window as HH:MM-HH:MM")
    window = Span(*map(_clock, ends))
    if window.end <= window.start:
        raise ValueError("it must end after it starts; past midnight, write 23:00-25:00")
    return window


def _date(value: Any) -> dt.date:
    """`tuesday` may be today; `next tuesday` is the first one after today."""
    text, today = " ".join(str(value).lower().split()), dt.date.today()
    if text in _DAYS_AHEAD:
        return today + dt.timedelta(_DAYS_AHEAD[text])
    if (weekday := text.removeprefix("next ")) in WEEKDAYS:
        least = int(weekday != text)
        return today + dt.timedelta(least + (WEEKDAYS.index(weekday) - today.weekday() - least) % 7)
    try:
        date = value.date() if isinstance(value, dt.datetime) else dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError("write a real date as YYYY-MM-DD, or as today or next tuesday") from None
    if not 1900 <= date.year <= 9990:
        raise ValueError("the year is out of range")
    return date


def _encoding(name: str) -> str:
    with suppress(LookupError, UnicodeError):
        if b",\n".decode(name, "ignore") == ",\n" or codecs.lookup(name).name.startswith("utf"):
            return name
    raise ValueError("that is no known text encoding; try cp1252, cp949 or shift_jis")


def as_list(value: Any) -> list[Any]:
    """One value stands for a list of one. A mapping or a data frame is one value."""
    if value is None:
        return []
    is_one = isinstance(value, str | Mapping) or hasattr(value, "columns")
    return [value] if is_one or not isinstance(value, Iterable) else list(value)


def _items(value: Any) -> list[str]:
    return [str(item) for item in as_list(value)]


def words(value: Any) -> list[str]:
    """A list, or text with commas, in lower case."""
    found = (word.strip().lower() for item in _items(value) for word in item.split(","))
    if distinct := list(dict.fromkeys(filter(None, found))):
        return distinct
    raise ValueError("name at least one")


def _names(value: Any) -> list[str]:
    return words([word.replace("-", "_") for word in words(value)])


def _among(choices: Collection[str]) -> Callable[[Any], list[str]]:
    def check(value: Any) -> list[str]:
        names = words([SYNONYMS.get(name, name) for name in _names(value)])
        for name in names:
            if name not in choices:
                raise ValueError(
                    f"{name!r} is not one of {', '.join(choices)}.{suggest(name, choices)}"
                )
        return names

    return check


def _document(value: Any) -> Any:
    if not isinstance(value, str | PathLike | Mapping):
        raise ValueError("give a TOML file, or its contents as a table")
    return value


def _pairs(value: Any) -> Any:
    """`a=1,b=2` as a mapping."""
    if isinstance(value, Mapping):
        return {str(name).strip().lower(): str(number) for name, number in value.items()}
    pairs = [word.partition("=") for word in words(value)] if value else []
    if not all(name and number for name, _, number in pairs):
        raise ValueError("write NAME=VALUE")
    return {name.strip(): number.strip() for name, _, number in pairs}


ClockTime = Annotated[int, PlainValidator(_clock), PlainSerializer(clock_text, when_used="json")]
Window = Annotated[Span, PlainValidator(_window), PlainSerializer(str, when_used="json")]
Date = Annotated[dt.date, BeforeValidator(_date)]
Encoding = Annotated[str, AfterValidator(_encoding)]
Detail = Literal["summary", "fronts", "paths", "legs"]
Ids = Annotated[tuple[str, ...], BeforeValidator(_items)]
Words = Annotated[tuple[str, ...], BeforeValidator(words)]
Criteria = Annotated[tuple[str, ...], BeforeValidator(_names)]
Document = Annotated[Path | dict[str, Any], BeforeValidator(_document)]
Modes = Annotated[tuple[str, ...], BeforeValidator(_among(MODES))]
Formats = Annotated[tuple[str, ...], BeforeValidator(_among(FORMATS))]
PartFormats = Annotated[tuple[str, ...], BeforeValidator(_among(["parquet", "csv"]))]
Percentiles = Annotated[tuple[Annotated[int, Field(ge=1, le=100)], ...], BeforeValidator(words)]
Amounts = Annotated[dict[str, Annotated[float, Field(ge=0)]], BeforeValidator(_pairs)]
