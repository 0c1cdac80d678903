"""This module reads times and dates as people write them.

Each reader takes the distinct values of a column, because the way to read one value can depend on
the others: `01/02/2024` is in February beside `25/02/2024`.
"""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common import limits
from gtfs_mosp.common.arrays import NONE, Array

_TIME = (
    r"(?i)^(?P<h>\d{1,4}):(?P<m>\d{1,3})(?::(?P<s>\d{1,2})(?:[.,]\d+)?)?"
    r"[\s\x{202f}]*(?P<half>[ap]m)?$"
)
_MIDNIGHT = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?"
_YEAR_FIRST = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:[.,]0+)?|[-/.](\d\d?)[-/.](\d\d?))" + _MIDNIGHT)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _MIDNIGHT)


class AmbiguousValueError(Exception):
    """A value has two readings, and nothing in its file says which."""

    def __init__(self, value: str, advice: str) -> None:
        self.value, self.advice = value, advice


def matches(values: pa.Array, pattern: str) -> Array:
    return pc.match_substring_regex(values, pattern).to_numpy(zero_copy_only=False)


def seconds(values: pa.Array) -> Array:
    """Read clock times as seconds, with NONE where one cannot be read.

    Minutes and seconds of 60 or more carry over, but `99:99` is a way to write "unknown".
    """
    parts = pc.extract_regex(values, _TIME)
    h, m, s = (
        pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int32()).to_numpy() for name in "hms"
    )
    half = parts.field("half")
    twelve_hour = matches(half, ".")
    valid = parts.is_valid().to_numpy(zero_copy_only=False) & np.where(
        twelve_hour, h <= 12, h < limits.TRIP_HOURS
    )
    valid &= (h != 99) | (m != 99)
    h = np.where(twelve_hour, h % 12 + 12 * matches(half, "[pP]"), h)
    return np.where(valid, 3600 * h + 60 * m + s, NONE).astype(np.int32)


def days(values: pa.Array) -> Array:
    """Read dates as ordinals, with NONE where one cannot be read."""
    texts = values.to_pylist()
    year_last = {text: found for text in texts if (found := _YEAR_LAST.fullmatch(text))}
    day_first = any(f[2] == "." or int(f[1]) > 12 for f in year_last.values())
    month_first = any(int(f[3]) > 12 for f in year_last.values())
    ordinals = np.full(len(texts), NONE, np.int32)
    for index, text in enumerate(texts):
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in found.groups() if part)
        elif found := year_last.get(text):
            day, month, year = int(found[1]), int(found[3]), int(found[4])
            if day_first == month_first and day != month and max(day, month) <= 12:
                raise AmbiguousValueError(text, "Write dates as YYYYMMDD.")
            if month > 12 or (month_first and day <= 12):
                day, month = month, day
        else:
            continue
        with suppress(ValueError):
            ordinals[index] = dt.date(year, month, day).toordinal()
    return ordinals
