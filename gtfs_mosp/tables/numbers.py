"""This module reads numbers with either decimal mark, and with grouped thousands.

Most numbers have one reading: `0,5`, `1 200`, `1'200.5`, `1.012.500` and `12,34,567`. Only those
like `1,200` and `1.200` have two, and the other numbers of their file decide between them.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.tables.values import AmbiguousValueError, matches

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$"
_TWO_WAYS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = r"[+-]?[1-9](?:\d{{0,2}}(?:{0}\d{{3}})+|\d?(?:{0}\d\d)+{0}\d{{3}})"
"""This is a whole number in groups of three digits, or of two and then three as in India."""

_WORDS = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_OTHER = {".": ",", ",": "."}
_USUAL_MARK = {",": ".", ";": ","}
"""This is the decimal mark that goes with a delimiter."""

_POSITION = re.compile(r"(^|_)(lat|lon|lng|long|latitude|longitude)$|^[xy]$")
_LABEL = re.compile(r"(^|_)(id|geoid|code|name|node|mode|version|tract|zone|origin|destination)$")


class Marks(NamedTuple):
    """Marks are the decimal marks that some numbers imply, by the kind of their evidence."""

    by_groups: frozenset[str] = frozenset()  # `1.012.500` implies a decimal comma
    by_fractions: frozenset[str] = frozenset()
    by_positions: frozenset[str] = frozenset()


def marks_of(columns: Iterable[tuple[str, pa.Array]]) -> Marks:
    """Gather the evidence of some columns, given as names and texts. Labels are no evidence."""
    found = [Marks()]
    for name, texts in columns:
        with_digits = _usual_characters(texts.filter(matches(texts, r"\p{Nd}")))
        if _LABEL.search(name) or not matches(with_digits, r"^[-+\d\s.,'’eE]+$").all():
            continue
        if _POSITION.search(name):
            marks = (m for m in _OTHER if matches(with_digits, rf"^[+-]?\d+[{m}]\d+$").any())
            found.append(Marks(by_positions=frozenset(marks)))
        else:
            found.append(_marks(with_digits))
    return Marks(*(frozenset().union(*kind) for kind in zip(*found, strict=True)))


def plain_numbers(
    values: pa.Array,
    is_text: Array,
    delimiter: str,
    elsewhere: Callable[[], Marks],
    *,
    fractional: bool,
) -> pa.Array:
    """Rewrite a column's numbers with a decimal point and no grouping, and give null for others.

    Values that were stored as numbers are not `is_text`. They are beyond doubt, and say nothing
    of how the text is written. `elsewhere` gives the evidence of the file's other columns.
    """
    values = _usual_characters(values)
    is_odd = ~matches(values, _PLAIN)
    if fractional and not is_odd.any():
        return values
    two_ways, decimals = _has_two_ways(values) & is_text, set()
    for mark in _OTHER if two_ways.any() else ():
        if (own := two_ways & matches(values, f"[{mark}]")).any():
            texts = values.filter(is_text)
            if fractional:
                is_decimal = _is_decimal_in_measure(mark, _marks(texts))
            else:
                is_decimal = _is_decimal(mark, texts, delimiter, elsewhere)
            if is_decimal is None:
                text = values[int(own.argmax())].as_py()
                raise AmbiguousValueError(
                    text,
                    f"Write {text.replace(mark, '')} if the separator groups thousands, or "
                    f"{text.replace(',', '.')}0 if it marks decimals.",
                )
            if is_decimal:
                decimals.add(mark)
            else:
                is_odd = is_odd | own
    if not is_odd.any():
        return values
    rewritten = [_rewrite(text, decimals) for text in values.filter(is_odd).to_pylist()]
    return pc.replace_with_mask(values, pa.array(is_odd), pa.array(rewritten, pa.string()))


def looks_grouped(texts: pa.Array) -> bool:
    """Tell whether a column is written like `1.200` beside `350`.

    Whoever fills a fraction with zeros would have written `350.000`.
    """
    two_ways = _has_two_ways(texts)
    return bool(
        matches(texts.filter(two_ways), "0$").any()
        and matches(texts, r"^[1-9]\d{0,2}$").any()
        and not (matches(texts, r"\d[.,]\d|\d{4}") & ~two_ways).any()
    )


def _has_two_ways(texts: pa.Array) -> Array:
    """Mark the texts like `1,200`. Their length rules out most others, and is quicker to test."""
    lengths = pc.binary_length(texts).to_numpy()
    marks: Array = (lengths >= len("1,200")) & (lengths <= len("-100,200"))
    marks[marks] = matches(texts.filter(marks), _TWO_WAYS)
    return marks


def _is_decimal(
    mark: str, texts: pa.Array, delimiter: str, elsewhere: Callable[[], Marks]
) -> bool | None:
    """Tell whether a lone mark before three digits is a decimal mark, or None if that is open.

    The column decides first, then grouped numbers in other columns, then their fractions and
    positions, and last the delimiter.
    """
    own = _marks(texts)
    if (in_column := own.by_groups | own.by_fractions) == {mark}:
        return True
    others = elsewhere()
    by_groups = own.by_groups or others.by_groups
    if (mark, delimiter) == (".", ",") and "," not in by_groups | others.by_positions:
        return None if in_column == {","} else True  # This is an ordinary CSV file.
    shown = in_column or by_groups or others.by_fractions | others.by_positions
    if delimiter == ";" and shown == {"."} and not (in_column or by_groups or others.by_fractions):
        # Positions are often pasted with points into a sheet that has decimal commas.
        return False if mark == "," and looks_grouped(texts) else None
    if shown == {_OTHER[mark]}:
        return False
    is_implied = shown == {mark} or (not shown and _USUAL_MARK.get(delimiter) == mark)
    return True if is_implied and not looks_grouped(texts) else None


def _is_decimal_in_measure(mark: str, own: Marks) -> bool | None:
    """Do as `_is_decimal` does, for a column in which fractions are the rule."""
    if own.by_groups | own.by_fractions != {_OTHER[mark]}:
        return True
    return False if mark == "," or own.by_groups else None


def _marks(texts: pa.Array) -> Marks:
    texts = texts.filter(~_has_two_ways(texts))
    groups = {m: rf"^{_GROUPED.format(f'[{other}]')}([{m}]\d+)?$" for m, other in _OTHER.items()}
    fractions = {m: rf"^[+-]?[\d\s'’]*[{m}]\d+([eE][+-]?\d+)?$" for m in _OTHER}
    return Marks(
        *(
            frozenset(mark for mark, pattern in kind.items() if matches(texts, pattern).any())
            for kind in (groups, fractions)
        )
    )


def _usual_characters(texts: pa.Array) -> pa.Array:
    """Replace a typeset minus, wide digits and special spaces by the usual characters."""
    is_odd = np.logical_not(pc.string_is_ascii(texts))
    if not is_odd.any():
        return texts
    usual = [
        unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u02bc", "'")
        for text in texts.filter(is_odd).to_pylist()
    ]
    return pc.replace_with_mask(texts, pa.array(is_odd), pa.array(usual, pa.string()))


def _rewrite(text: str, decimals: set[str]) -> str | None:
    """Rewrite one number in plain form, or return None if it is no number.

    `decimals` are the marks that do not group thousands where they could.
    """
    text = _WORDS.get(text.lower(), text)
    if not (re.match(_TWO_WAYS, text) and text[-4] in decimals):
        for grouping, mark in [(r"\s", "[.,]"), ("['’]", "[.,]"), (r"\.", ","), (",", r"\.")]:
            if found := re.fullmatch(rf"({_GROUPED.format(grouping)})({mark}\d+)?", text):
                text = re.sub(grouping, "", found[1]) + (found[2] or "")
                break
    text = text.replace(",", ".")
    return text if re.match(_PLAIN, text, re.ASCII) else None
