"""This module turns the datetimes and timedeltas of Python, pandas and NumPy into option values."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from zoneinfo import ZoneInfo

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.spelling import spell

UNITS = {"SECONDS": dt.timedelta(seconds=1), "MINUTES": dt.timedelta(minutes=1)}
"""An option whose title is one of these takes a timedelta too."""

_TIMES = ("depart", "arrive", "window")
_DAY = dt.timedelta(days=1)


def native(value: Any) -> Any:
    """Return a time or a duration of pandas or NumPy as Python's own, and all else as it is."""
    kind = type(value).__name__  # Importing those libraries would slow the command line down.
    if kind not in ("datetime64", "timedelta64", "Timestamp", "NaTType"):
        return value
    if value != value:
        return "NaT"
    if kind == "Timestamp":
        return value.to_pydatetime(warn=False)
    # Nanoseconds would come back as a plain number. Months and years have no fixed length.
    if value.dtype.name.endswith(("[ns]", "[ps]")):
        value = value.astype(f"{kind}[us]")
    return value.item() if isinstance(value.item(), dt.date | dt.timedelta) else repr(value)


def in_units(value: Any, unit: str) -> Any:
    """Return a duration as a number of SECONDS or MINUTES, and any other value as it is."""
    value = native(value)
    return value / UNITS[unit] if isinstance(value, dt.timedelta) else value


def find_moments(given: Mapping[str, Any]) -> dict[str, list[dt.datetime]]:
    """Return the options that are given as datetimes. A window has two, and the others one."""
    found = {}
    for name in _TIMES:
        if (value := given.get(name)) is not None:
            is_pair = name == "window" and isinstance(value, list | tuple)
            moments = [_moment(end) for end in (value if is_pair else [value])]
            if moments and all(isinstance(moment, dt.datetime) for moment in moments):
                found[name] = moments
    return found


def _moment(value: Any) -> Any:
    """Return a datetime of any library, or one in ISO 8601, as Python's own."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d[T ]\d", value):
        with suppress(ValueError):
            return dt.datetime.fromisoformat(value)
    return native(value)


def on_the_clock(
    moments: Mapping[str, list[dt.datetime]], date: dt.date | None, zone: str
) -> dict[str, Any]:
    """Return the options that some datetimes stand for: a date, and times after its midnight.

    Aware datetimes are converted to the zone. The date is that of the first, unless one is given.
    """
    options: dict[str, Any] = {}
    for name, ends in moments.items():
        local = [end.astimezone(ZoneInfo(zone)) if end.tzinfo else end for end in ends]
        if name == "arrive":  # Other times are rounded up to the second, but this would be late.
            local = [local[0].replace(microsecond=0)]
        date = date or local[0].date()
        times = [end.replace(tzinfo=None) - dt.datetime.combine(date, dt.time()) for end in local]
        given = spell(name, repr(local[0].isoformat()))
        if not dt.timedelta() <= times[0] < 2 * _DAY:
            raise InputError(f"{given} is not on {date} or the night after. Leave out --date.")
        if any(end.fold and _is_repeated(end, zone) for end in local):
            raise InputError(
                f"{given} reaches into the hour that is repeated when the clocks go back in "
                f"{zone}. Give a time before or after that hour."
            )
        options |= {"date": date, name: times if name == "window" else times[0]}
    return options


def _is_repeated(moment: dt.datetime, zone: str) -> bool:
    first, second = (moment.replace(tzinfo=ZoneInfo(zone), fold=fold) for fold in (0, 1))
    return first.timestamp() < second.timestamp()
