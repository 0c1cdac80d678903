"""This module keeps the record of a run, which becomes run.json."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.filesize import decimal

from gtfs_mosp import __version__
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.common.text import some_of as some_of
from gtfs_mosp.export.folder import FORMAT_VERSION
from gtfs_mosp.tables.problems import Kind, describe, faults, refuse_faults

log = logging.getLogger(__name__)

_PROBLEMS_SHOWN = 3
_HARMLESS = {
    Kind.misplaced_file.name,
    Kind.other_delimiter.name,
    Kind.title_lines.name,
    Kind.untidy_header.name,
    Kind.padded_cell.name,
    Kind.empty_row.name,
    Kind.inner_quote.name,
    Kind.unusual_number.name,
    Kind.unusual_time.name,
    Kind.unusual_date.name,
    Kind.unusual_id.name,
    Kind.duplicate_row.name,
    Kind.half_timed_call.name,
    Kind.unfit_distances.name,
    Kind.reversed_shape.name,
}
"""These repairs leave no doubt about what was meant, so they are recorded without a warning."""


def announce(problems: list[dict[str, Any]], strict: bool) -> list[str]:
    """Log and return a few lines on what was wrong with the input. If `strict`, refuse faults."""
    if strict:
        refuse_faults(problems)
    found = [problem for problem in faults(problems) if problem["kind"] not in _HARMLESS]
    lines = [describe(problem) for problem in found[:_PROBLEMS_SHOWN]]
    if len(found) > _PROBLEMS_SHOWN:
        lines.append(f"{len(found) - _PROBLEMS_SHOWN} more kinds of repair are listed in run.json.")
    for line in lines:
        log.warning(line)
    return lines


def describe_estimate(run: Mapping[str, Any]) -> str:
    """Return a dry run's estimate as text for the terminal."""
    estimate, counts = run["estimate"], run["counts"]
    rows = ", ".join(f"{name} {count:,}" for name, count in estimate["rows"].items())
    return (
        f"Estimate for {counts['origins']:,} origins and {counts['destinations']:,} destinations, "
        f"from a sample of {estimate['sampled_origins']}:\n"
        f"  time  {timedelta(seconds=estimate['seconds'])} with --threads {estimate['threads']}\n"
        f"  rows  {rows}\n"
        f"  disk  {decimal(estimate['bytes'])}"
    )


class Report:
    """A collector of what a run should say about itself, which logs warnings as they come."""

    def __init__(self, command: str, *, silent: bool = False) -> None:
        self.command, self._silent = command, silent
        self.inexact: list[str] = []
        self.options: dict[str, Any] = {}
        self.facts: dict[str, Any] = {}
        self.inputs: list[dict[str, Any]] = []
        self.sources: list[Path] = []  # the folders of the results that this one is made from
        self.problems: list[dict[str, Any]] = []
        self.warnings: list[str] = []
        self.timings: dict[str, float] = {}

    def warn(self, message: str) -> None:
        if not self._silent:
            log.warning(message)
        self.warnings.append(message)

    def mark_inexact(self, reason: str, *, quietly: bool = False) -> None:
        """Record why the result is not exact."""
        self.inexact.append(reason)
        if not quietly:
            self.warn(reason)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        """Add the seconds that a block takes to those of this phase."""
        started = time.perf_counter()
        yield
        seconds = self.timings.get(f"{phase}_s", 0) + time.perf_counter() - started
        self.timings[f"{phase}_s"] = round(seconds, 3)

    def record(self, counts: Mapping[str, int]) -> dict[str, Any]:
        """Return the contents of run.json for a complete run."""
        return {
            "format_version": FORMAT_VERSION,
            "status": "complete",
            "exact": not self.inexact,
            "inexact_because": list(map(respell, self.inexact)),
            "version": __version__,
            "command": self.command,
            "inputs": self.inputs,
            "options": self.options,
            **self.facts,
            "counts": {name: int(count) for name, count in counts.items()},
            "warnings": list(map(respell, self.warnings)),
            "problems": self.problems,
            "timings": self.timings,
        }
