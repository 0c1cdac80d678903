"""This module defines the part that one comparison gives to a report."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple


class Figure(NamedTuple):
    """A Figure is a plan's entry in one column of the report's first table."""

    name: str
    unit: str
    before: float | None  # None for a figure that only a change has, such as the winners
    change: float
    better: Literal["more", "less"]
    digits: int = 0
    axis: Literal["cost", "benefit", ""] = ""  # where it is plotted
    out_of: float | None = None  # the whole of which it is a share, if not its value before
    basis: Hashable = None  # what else must be the same for two plans to share the column

    @property
    def column(self) -> Hashable:
        """This is equal for the figures of different plans that can be set side by side."""
        before = None if self.before is None else f"{self.before:.9g}"
        return self.name, self.unit, before, self.out_of, self.basis

    @property
    def gain(self) -> float:
        """This is the change as it is printed, with its sign turned so that more is better."""
        return round(self.change, self.digits) * (1 if self.better == "more" else -1)


class Listing(NamedTuple):
    """A Listing is a small table of text. Its first column names the rows."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


class Part(NamedTuple):
    """A Part is all that a report says about one comparison. It holds plain text, and no markup."""

    order: int  # Costs come first, then what riders do, and then what people can reach.
    heading: str
    figures: Sequence[Figure]
    key: Sequence[str]  # what one must know to read its figures, which goes under the first table
    findings: Sequence[str]
    listings: Sequence[Listing]
    assumptions: Sequence[str]
    map: dict[str, Any] | None  # the keywords of its plot, or None if there is no change to draw


MOST_ROUTES = 8


def first_of(count: int, noun: str) -> str:
    """Return the caption of a listing that is cut to its first rows."""
    if count <= MOST_ROUTES:
        return f"The {noun} that change"
    return f"The {MOST_ROUTES} {noun} that change most, of {count:,}"


def route_name(row: Mapping[str, str]) -> str:
    """Name a compared route, and say if it was added or removed."""
    return row["route_name"] + f" ({row['status']})" * (row["status"] != "kept")
