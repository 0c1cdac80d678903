"""This module defines the types of option values, and parses the ways to write each.

The annotation of a parser's `value` is the type that `help` and editors show for its options.
"""

import codecs
import datetime as dt
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.common.modes import SYNONYMS
from gtfs_mosp.options.moments import in_units, native

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}

WORTH = {"walk": (1.0, 4.0), "transfers": (3.0, 20.0)}
"""The usual ranges of `--worth`: minutes of riding for a minute of walking, and for a transfer."""

VEHICLE_WORTH = {"bike": (1.0, 4.0), "drive": (1.0, 4.0)}
"""Those for a minute of cycling, and for a kilometre of driving on top of its time."""

_MOST_WORTH = 1_000_000

REPEATS = object()
"""This marks a type whose flag may be given many times."""


class Span(NamedTuple):
    """A span is the seconds from `start`, included, to `end`, excluded."""

    start: int
    end: int

    def __str__(self) -> str:
        return f"{clock_text(self.start)}-{clock_text(self.end)}"


def clock_text(seconds: int) -> str:
    minutes, rest = divmod(abs(int(seconds)), 60)
    sign = "-" if seconds < 0 else ""  # A feed in a zone to the east can start before midnight.
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _clock(value: str | dt.time | dt.datetime | dt.timedelta) -> int:
    """Parse a time as seconds after midnight. `Period.parse` has turned datetimes into those."""
    if isinstance(value := native(value), dt.time) and not value.tzinfo:
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        value = clock_text(math.ceil(value.total_seconds()))
    found = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not found:
        raise ValueError("write a time as HH:MM or HH:MM:SS")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


def parse_window(value: str | Sequence[str | dt.time | dt.datetime | dt.timedelta]) -> Span:
    ends = value if isinstance(value, list | tuple) else re.split("[-–]", str(value))
    if len(ends) != 2:
        raise ValueError("write a window as HH:MM-HH:MM")
    window = Span(*map(_clock, ends))
    if window.end <= window.start:
        raise ValueError("it must end after it starts; past midnight, write 23:00-25:00")
    return window


def _date(value: str | dt.date) -> dt.date:
    """Parse a date. `tuesday` may be today, and `next tuesday` is the first one after today."""
    value = native(value)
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
    """Return one value or many as a list. A mapping, a data frame or a GeoSeries is one value."""
    if value is None:
        return []
    is_one = isinstance(value, str | Mapping) or hasattr(value, "columns") or hasattr(value, "crs")
    return [value] if is_one or not isinstance(value, Iterable) else list(value)


def strings(value: str | int | Iterable[str | int]) -> list[str]:
    return [str(item) for item in as_list(value)]


def words(value: str | Iterable[str]) -> list[str]:
    """Return the distinct words of a list, or of text with commas, in lower case."""
    found = (word.strip().lower() for item in strings(value) for word in item.split(","))
    if distinct := list(dict.fromkeys(filter(None, found))):
        return distinct
    raise ValueError("name at least one")


def named(value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the names and values of a mapping, or of text such as `a=1,b=2`.

    The names in a mapping inside another are joined to its own by a dot, as TOML writes them.
    """
    for item in as_list(value):
        if not isinstance(item, Mapping):
            for part in filter(str.strip, str(item).split(",")):
                name, _, text = part.rpartition("=")
                if "=" in name:
                    raise ValueError(f"{part.strip()!r} holds several. Put commas between them")
                yield name.strip(), text.strip()
            continue
        for name, own in item.items():
            if isinstance(own, Mapping):
                yield from ((f"{name}.{inner}", amount) for inner, amount in named(own))
            else:
                yield str(name).strip(), own


def _columns(value: str | Iterable[str]) -> list[str]:
    """Return names in lower case. Only their table can tell which commas are part of a name."""
    items = strings(value)
    if not "".join(items).strip(", "):
        raise ValueError("name at least one")
    return list(dict.fromkeys(item.strip().lower() for item in items))


def _percentiles(value: str | int | Iterable[str | int]) -> list[str]:
    return words(strings(value))


def _names(value: str | Iterable[str]) -> list[str]:
    return words([word.replace("-", "_") for word in words(value)])


def among(choices: Collection[str]) -> Callable[[Any], list[str]]:
    """Return a parser for a list of names, each of which must be one of the choices."""

    def check(value: str | Iterable[str]) -> list[str]:
        names = words([SYNONYMS.get(name, name) for name in _names(value)])
        for name in names:
            if name not in choices:
                raise ValueError(
                    f"{name!r} is not one of {', '.join(choices)}.{suggest(name, choices)}"
                )
        return names

    return check


def _path(value: str | PathLike[str]) -> Path:
    if not isinstance(value, str | PathLike):
        raise ValueError("give a path")
    return Path(value)


def _sources(value: str | PathLike[str] | Iterable[str | PathLike[str]]) -> list[str]:
    sources = as_list(value)
    if not all(isinstance(source, str | PathLike) and source for source in sources):
        raise ValueError("give a path or a URL, or a list of them")
    return [str(fspath(source)) for source in sources]


def _document(value: str | PathLike[str] | Mapping[str, Any]) -> Path | dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    if not isinstance(value, str | PathLike):
        raise ValueError("give a TOML file, or its contents as a table")
    return Path(value)


def _pairs(value: str | Iterable[str] | Mapping[str, float | dt.timedelta]) -> dict[str, str]:
    """Parse text such as `a=1,b=2` into a mapping."""
    if isinstance(value, Mapping):
        given = {str(name).strip().lower(): amount for name, amount in value.items()}
        return {name: _amount(name, amount) for name, amount in given.items()}
    pairs = [word.partition("=") for word in words(value)] if value else []
    if not all(name and number for name, _, number in pairs):
        raise ValueError("write NAME=VALUE")
    return {name.strip(): number.strip() for name, _, number in pairs}


def _amount(name: str, amount: Any) -> str:
    """Write the amount of a criterion or a column. Those that are times count seconds."""
    is_time = name in ("time", "wait", "in_vehicle") or name.endswith("_s")
    if isinstance(native(amount), dt.timedelta) and not is_time:
        raise ValueError(f"{name} is not counted in seconds, so give it as a number")
    return str(in_units(amount, "SECONDS"))


def _ranges(
    value: str
    | Iterable[str]
    | Mapping[str, str | float | dt.timedelta | Sequence[float | dt.timedelta]],
) -> dict[str, tuple[float, float]]:
    """Parse text such as `walk=2-3,fare=5`. What it does not name keeps its usual range."""
    given = value if isinstance(value, Mapping) else _pairs(value)
    ranges = {
        str(name).strip().lower().replace("-", "_"): _range(ends) for name, ends in given.items()
    }
    if "time" in ranges:
        raise ValueError("time takes no range, since the others are given in minutes of it")
    if ranges.get("walk", (1,))[0] < 1:
        raise ValueError("a minute of walking is worth at least 1 minute of riding")
    return WORTH | ranges


def _range(value: Any) -> tuple[float, float]:
    ends = re.split(r"(?<![eE])[-–]", value) if isinstance(value, str) else as_list(value)
    ends = [in_units(end, "MINUTES") for end in ends]
    try:
        low, high = (float(end) for end in (ends * 2 if len(ends) == 1 else ends))
    except (TypeError, ValueError):
        raise ValueError("write a range as LOW-HIGH, with no negative number: walk=1-4") from None
    if not (0 <= low <= _MOST_WORTH and 0 <= high <= _MOST_WORTH):
        raise ValueError(f"a range must lie between 0 and {_MOST_WORTH:,}")
    if low > high:
        raise ValueError(f"write the lower end of a range first, as {high:g}-{low:g}")
    return low, high


ClockTime = Annotated[int, BeforeValidator(_clock), PlainSerializer(clock_text)]
Window = Annotated[Span, PlainValidator(parse_window), PlainSerializer(Span.__str__)]
Date = Annotated[dt.date, BeforeValidator(_date)]
Folder = Annotated[Path, BeforeValidator(_path)]
# In run.json, a document's contents replace this text once they are checked.
Document = Annotated[
    Path | dict[str, Any], PlainValidator(_document), PlainSerializer(lambda value: str(value))
]
Encoding = Annotated[str, AfterValidator(_encoding)]
Ids = Annotated[tuple[str, ...], BeforeValidator(strings), REPEATS]
Files = Annotated[tuple[str, ...], BeforeValidator(_sources), REPEATS]
Columns = Annotated[tuple[str, ...], BeforeValidator(_columns)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
Percentiles = Annotated[
    tuple[Annotated[int, Field(ge=1, le=100)], ...], BeforeValidator(_percentiles)
]
Ranges = Annotated[dict[str, tuple[float, float]], BeforeValidator(_ranges), REPEATS]
Amounts = Annotated[dict[str, Annotated[float, Field(ge=0)]], BeforeValidator(_pairs), REPEATS]
