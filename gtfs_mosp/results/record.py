"""This module defines the record of a command's work, which is saved as run.json."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import TypeAdapter

from gtfs_mosp.common.spelling import respell
from gtfs_mosp.common.version import __version__
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.tables.files import file_digest
from gtfs_mosp.tables.problems import announce, refuse_faults

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
RUN = "run.json"

_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


@dataclass(eq=False)
class Record:
    """A Record collects what a command should say about its work, and logs warnings as they come.

    docs/results.md describes the fields. One whose default is None is written only if it is set.
    A command that has more to record declares a subclass.
    """

    command: str
    format_version: int = FORMAT_VERSION
    status: Literal["complete", "incomplete", "estimate"] = "complete"
    inexact_because: list[str] = field(default_factory=list)
    version: str = __version__
    inputs: list[dict[str, str]] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[dict[str, Any]] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)

    timezone: str | None = None
    currency: str | None = None
    attribution: str | None = None
    scenarios: list[dict[str, Any]] | None = None
    scenario_digest: str | None = None
    unpriced_routes: list[str] | None = None
    estimate: dict[str, Any] | None = None
    fingerprint: str | None = None
    zone_digest: str | None = None
    rides_overstated_by: float | None = None
    out_of_reach: dict[str, list[str]] | None = None
    off_streets: dict[str, list[str]] | None = None
    off_roads: dict[str, dict[str, list[str]]] | None = None
    shared_stops: dict[str, list[str]] | None = None
    place_ids: dict[str, list[str]] | None = None
    positions: dict[str, dict[str, str | None]] | None = None

    # These are not written.
    is_silent: bool = field(default=False, repr=False)
    sources: list[Path] = field(default_factory=list, repr=False)  # the files that it is made from
    folders: list[Path] = field(default_factory=list, repr=False)  # where it has been saved
    as_read: dict[str, Any] | None = field(default=None, repr=False)

    @classmethod
    def read(cls, written: dict[str, Any], defaults: Mapping[str, Any]) -> Self:
        """Check the contents of a run.json, and bring those of an earlier release up to date.

        An option that its release did not have takes the default, which kept that behaviour.
        """
        record: Self = _adapter(cls).validate_python({**written, "as_read": written})
        record.options = {**defaults, **record.options}
        record.currency = record.currency or (record.options.get("fares") or {}).get("currency")
        return record

    def written(self) -> dict[str, Any]:
        """Return the contents of run.json. A record that was read is given as it was."""
        own = ((one, getattr(self, one.name)) for one in fields(self) if one.repr)
        kept = {one.name: value for one, value in own if not (value is one.default is None)}
        return self.as_read or {"exact": not self.inexact_because, **kept}

    def warn(self, message: str, *, quietly: bool = False) -> None:
        if not (quietly or self.is_silent):
            log.warning(message)
        self.warnings.append(respell(message))

    def mark_inexact(self, reason: str, *, quietly: bool = False) -> None:
        """Record why the result is not exact, and warn of that unless it is to be done quietly."""
        self.inexact_because.append(respell(reason))
        if not quietly:
            self.warn(reason)

    def add_input(self, name: str, path: Path) -> None:
        """Record a file that is read."""
        self.inputs.append({"name": name, "path": str(path), "sha256": file_digest(path)})
        self.sources.append(path.absolute())

    def add_problems(self, problems: Iterable[dict[str, Any]], strict: bool) -> None:
        """Record what was wrong with an input, and warn of it. If `strict`, refuse faults."""
        new = [problem for problem in problems if problem not in self.problems]
        self.problems += new
        if not self.is_silent:
            self.warnings += map(respell, announce(new, strict))
        elif strict:
            refuse_faults(new)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        """Add the seconds that a block takes to those of this phase."""
        started = time.perf_counter()
        yield
        seconds = self.timings.get(f"{phase}_s", 0) + time.perf_counter() - started
        self.timings[f"{phase}_s"] = round(seconds, 3)

    @property
    def scenario_names(self) -> str:
        """This lists the scenarios that were applied, and is empty if there were none."""
        return ", ".join(one["name"] for one in self.scenarios or ())

    @property
    def sides(self) -> list["Record"]:
        """These are the records of the runs that the result shows. A comparison has two."""
        return [self]

    @property
    def of_pairs(self) -> bool:
        """This is true if a list of pairs was searched."""
        return "pairs" in self.counts

    @property
    def in_window(self) -> bool:
        """This is true if a timetable was searched over a window."""
        return self.options.get("model") == "timetable" and bool(self.options["window"])

    @property
    def period(self) -> str:
        """This is the date and time of a search, in a few words."""
        date, window, depart, arrive = map(self.options.get, ["date", "window", "depart", "arrive"])
        if window:
            return f"{date} {window}, {self.options.get('model', 'headway')} model"
        if self.options.get("model") == "timetable" and (self.of_pairs or not (depart or arrive)):
            return f"{date}, or each pair's own date and time"
        when = f"leaving from {depart}" if depart else f"arriving by {arrive}"
        return f"{date}, {when}" if depart or arrive else "From a table of paths"


class Contents(NamedTuple):
    """This holds a result as the package's own code sees it."""

    layers: dict[str, Layer]
    record: Record
