"""The kinds of value that options take, and how each may be written."""

import codecs
import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from pydantic_core import core_schema as core

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.common.modes import SYNONYMS

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}

FORMATS = ("parquet", "geojson", "gpkg", "csv")

Kind: TypeAlias = Any
"""A schema of pydantic's core."""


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


def strings(value: Any) -> list[str]:
    return [str(item) for item in as_list(value)]


def words(value: Any) -> list[str]:
    """A list, or text with commas, in lower case."""
    found = (word.strip().lower() for item in strings(value) for word in item.split(","))
    if distinct := list(dict.fromkeys(filter(None, found))):
        return distinct
    raise ValueError("name at least one")


def _names(value: Any) -> list[str]:
    return words([word.replace("-", "_") for word in words(value)])


def among(choices: Collection[str]) -> Callable[[Any], list[str]]:
    def check(value: Any) -> list[str]:
        names = words([SYNONYMS.get(name, name) for name in _names(value)])
        for name in names:
            if name not in choices:
                raise ValueError(
                    f"{name!r} is not one of {', '.join(choices)}.{suggest(name, choices)}"
                )
        return names

    return check


def _path(value: Any) -> Path:
    if not isinstance(value, str | PathLike):
        raise ValueError("give a path")
    return Path(value)


def _document(value: Any) -> Path | dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    if not isinstance(value, str | PathLike):
        raise ValueError("give a TOML file, or its contents as a table")
    return Path(value)


def _pairs(value: Any) -> Any:
    """`a=1,b=2` as a mapping."""
    if isinstance(value, Mapping):
        return {str(name).strip().lower(): str(number) for name, number in value.items()}
    pairs = [word.partition("=") for word in words(value)] if value else []
    if not all(name and number for name, _, number in pairs):
        raise ValueError("write NAME=VALUE")
    return {name.strip(): number.strip() for name, _, number in pairs}


def number(**bounds: Any) -> Kind:
    return core.float_schema(allow_inf_nan=False, **bounds)


def whole(**bounds: Any) -> Kind:
    return core.int_schema(**bounds)


def one_of(*choices: str) -> Kind:
    return core.literal_schema(list(choices))


def some_of(choices: Collection[str]) -> Kind:
    return _list_of(among(choices), TEXT)


def _read_by(read: Callable[[Any], Any], write: Callable[[Any], str] | None = None) -> Kind:
    written = core.plain_serializer_function_ser_schema(write) if write else None
    return core.no_info_plain_validator_function(read, serialization=written)


def _list_of(read: Callable[[Any], list[str]], item: Kind) -> Kind:
    items = core.tuple_schema([item], variadic_item_index=0)
    return core.no_info_before_validator_function(read, items)


FLAG, TEXT = core.bool_schema(), core.str_schema()
PATH = _read_by(_path)
CLOCK_TIME = _read_by(_clock, clock_text)
WINDOW = _read_by(_window, str)
DATE = _read_by(_date)
DOCUMENT = _read_by(_document, str)  # A report gets its contents once they are checked.
ENCODING = core.no_info_after_validator_function(_encoding, TEXT)
IDS = _list_of(strings, TEXT)
WORDS = _list_of(words, TEXT)
NAMES = _list_of(_names, TEXT)
PERCENTILES = _list_of(words, whole(ge=1, le=100))
AMOUNTS = core.no_info_before_validator_function(_pairs, core.dict_schema(TEXT, number(ge=0)))
