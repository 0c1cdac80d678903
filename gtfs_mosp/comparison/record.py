"""This module defines the record of a comparison, and what a command declares to be compared."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

from gtfs_mosp.common.text import some_of
from gtfs_mosp.comparison.parts import Part
from gtfs_mosp.results.identity import Match
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import both_means
from gtfs_mosp.results.record import Record

SIDES = ("before", "after")


class Comparison(NamedTuple):
    """A Comparison says how two results of one command are compared, and how that is shown.

    `style`, `plot` and `page` are like those of a command.
    """

    layers: Callable[..., dict[str, Layer]]  # (both results, their names, record, geometry)
    lines: Callable[["CompareRecord", int], Iterable[str]]  # for a terminal of some width
    style: Callable[..., Any]
    plot: Callable[..., Any]
    page: Callable[..., Any]
    report: Callable[..., Part]  # (layers, record, the measure to lead with if it has that)


@dataclass(eq=False)
class CompareRecord(Record):
    """This record also has what the two results were made with, and the totals of their changes."""

    compared: dict[str, dict[str, Any]] = field(default_factory=dict)
    differences: list[dict[str, Any]] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    renamed: dict[str, dict[str, str]] = field(default_factory=dict)
    overview: dict[str, Any] = field(default_factory=dict)
    measures: list[dict[str, Any]] | None = None

    @property
    def sides(self) -> list[Record]:
        """These are the records before and after, as far as they are kept here."""
        return [Record(**self.compared[side]) for side in SIDES]

    @property
    def period(self) -> str:
        """This names the two results by what differs: scenarios, times, means or folders."""
        scenarios = [own.scenario_names for own in self.sides]
        periods = [own.period for own in self.sides]
        folders = [PurePath(entry["path"]).parent.name for entry in self.inputs]
        for names in ([name or "Base" for name in scenarios], periods, both_means(self), folders):
            if len(set(names)) == 2:
                return " → ".join(names)
        return periods[0]

    def note_matches(self, matches: Mapping[str, Match], left_out: dict[str, list[str]]) -> None:
        """Record, by role, what goes by another id or is left out, and warn of it."""
        self.left_out = left_out
        self.renamed = {role: match.renamed for role, match in matches.items() if match.renamed}
        for role, match in matches.items():
            for warning in match.warnings(role, "The two results"):
                self.warn(warning)
        for role, own in left_out.items():
            self.warn(
                f"Only one of the results has these {role}, so they are left out: {some_of(own)}."
            )
