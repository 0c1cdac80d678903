"""This module reads numbers, times and dates as people write them.

Each reader takes the distinct values of a column, because the way to read one value can depend on
the others: `1,234` is a fraction beside `0,5`, and `01/02/2024` is in February beside `25/02/2024`.
"""

import datetime as dt
import re
import unicodedata
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common import limits
from gtfs_mosp.common.arrays import NONE, Array

_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$"
_THOUSANDS = r"[+-]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_WORDS = {"true": "1", "false": "0", "yes": "1", "no": "0"}

_TIME = (
    r"(?i)^(?P<h>\d{1,4}):(?P<m>\d{1,3})(?::(?P<s>\d{1,2})(?:[.,]\d+)?)?"
    r"[\s\x{202f}]*(?P<half>[ap]m)?$"
)
_MIDNIGHT = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?"
_YEAR_FIRST = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:[.,]0+)?|[-/.](\d\d?)[-/.](\d\d?))" + _MIDNIGHT)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _MIDNIGHT)


class AmbiguousValueError(Exception):
    """A value has two readings, and nothing in its column says which."""

    def __init__(self, value: str, advice: str) -> None:
        self.value, self.advice = value, advice


def matches(values: pa.Array, pattern: str) -> Array:
    return pc.match_substring_regex(values, pattern).to_numpy(zero_copy_only=False)


def plain_numbers(values: pa.Array, *, fractional: bool, semicolons: bool) -> pa.Array:
    """Rewrite numbers with a decimal point and no grouping, and give null for other values.

    A lone comma is a decimal mark in a `fractional` column, and in a file with `semicolons`
    between its cells. Such a file may also group thousands with points.
    """
    plain = matches(values, _PLAIN_NUMBER)
    others = values.filter(~plain).to_pylist()
    if not all(map(str.isascii, others)):
        # With a typeset minus or wide digits, a number reads as it would with the usual ones.
        usual = [unicodedata.normalize("NFKC", text).replace("\u2212", "-") for text in others]
        values = pc.replace_with_mask(values, pa.array(~plain), pa.array(usual, pa.string()))
        plain = matches(values, _PLAIN_NUMBER)
        others = values.filter(~plain).to_pylist()
    decimal_comma = fractional or semicolons
    if any("," in text for text in others) or (semicolons and not fractional):
        points = values.filter(plain & matches(values, r"\.")).to_pylist()
        proof_of_comma = any(_has_fraction(text, ",") for text in others)
        proof_of_point = any(_has_fraction(text, ".") for text in points + others)
        if not decimal_comma and proof_of_comma == proof_of_point:
            _refuse_groups(others, ",")
        if not proof_of_point:
            _refuse_groups(points, ".")
        decimal_comma = proof_of_comma or not proof_of_point
    rewritten = pa.array([_rewrite(text, decimal_comma) for text in others], pa.string())
    return pc.replace_with_mask(values, pa.array(~plain), rewritten)


def _refuse_groups(texts: list[str], mark: str) -> None:
    """Raise an error if `mark` could be grouping the thousands of one of these numbers."""
    for text in texts:
        if re.fullmatch(_THOUSANDS.format(re.escape(mark)), text):
            raise AmbiguousValueError(text, "Write numbers with a decimal point and no grouping.")


def _has_fraction(text: str, mark: str) -> bool:
    """Tell whether `mark` can only be this number's decimal mark."""
    last_mark = re.fullmatch(rf"[+-]?[\d.,]*{re.escape(mark)}\d+", text) and text.count(mark) == 1
    return bool(last_mark) and not re.fullmatch(_THOUSANDS.format(re.escape(mark)), text)


def _rewrite(text: str, decimal_comma: bool) -> str | None:
    """Rewrite one number in plain form, or return None if it is no number."""
    text = _WORDS.get(text.lower(), text)
    groupings = [r"\s", "['’]", r"\.", *([] if decimal_comma else [","])]
    for grouping in groupings:
        if found := re.fullmatch(rf"({_THOUSANDS.format(grouping)})([.,]\d+)?", text):
            text = re.sub(grouping, "", found[1]) + (found[2] or "")
            break
    text = text.replace(",", ".")
    return text if re.match(_PLAIN_NUMBER, text, re.ASCII) else None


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
