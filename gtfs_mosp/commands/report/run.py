"""This module is the `report` command, which writes comparisons as one page."""

import logging
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

from gtfs_mosp.commands.report import ReportOptions
from gtfs_mosp.commands.report.page import report_page
from gtfs_mosp.commands.report.plans import Compared, group_plans
from gtfs_mosp.commands.report.verdicts import Overview
from gtfs_mosp.commands.result import Result, contents_of
from gtfs_mosp.commands.saving import open_result, part_of
from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError, RunError, suggest
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.export.folder import check_file
from gtfs_mosp.results.record import RUN

log = logging.getLogger(__name__)


@ReportOptions.document
def write_report(
    comparisons: Result | str | PathLike[str] | Sequence[Result | str | PathLike[str]],
    output: str | PathLike[str],
    **options: Any,
) -> Path:
    """Write results of `compare_results`, or their folders, as one HTML file, and return its path.

    Comparisons are grouped into plans by the scenario, tariff or date in which their two sides
    differ. All must start from the same feeds. The page needs no network, and prints well.
    """
    chosen = ReportOptions.parse(options)
    check_report(chosen, {})
    if not isinstance(output, str | PathLike):
        raise InputError(f"--output is the path of an HTML file, and not {output!r}.")
    given = comparisons if isinstance(comparisons, list | tuple) else [comparisons]
    if not given:
        raise InputError("A report needs at least one result of `compare`.")
    path = Path(output).expanduser()
    check_file(path, "report.html")
    compared = [_open(one, number, chosen.measure, path) for number, one in enumerate(given, 1)]
    known = [entry["name"] for one in compared for entry in one.record.measures or ()]
    if chosen.measure and chosen.measure not in known:
        raise InputError(
            f"No comparison has the measure {chosen.measure!r}.{suggest(chosen.measure, known)}"
        )

    overview = Overview(group_plans(compared))
    for caution in overview.cautions:
        log.warning(caution)
    page = report_page(chosen.title, overview)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        disk.put(path, page.encode(errors="replace"))
    except OSError as error:
        raise RunError(
            f"Cannot write {path} ({error.strerror or error}). Any earlier report is as it was."
        ) from None
    return path


def check_report(options: ReportOptions, inputs: Mapping[str, Any]) -> None:
    """Refuse a report that could not be drawn, before the jobs that it waits for are run."""
    if not find_spec("matplotlib"):
        raise InputError("A report needs matplotlib. Install gtfs-mosp with its [map] extra.")


def _open(given: Any, number: int, measure: str | None, output: Path) -> Compared:
    """Open a comparison, and have its command give its part."""
    if isinstance(given, Result):
        (layers, record), label = contents_of(given), f"comparison {number}"
    elif isinstance(given, str | PathLike):
        (layers, record), label = open_result(Path(given)), str(given)
    else:
        raise InputError(f"A comparison is a result or its folder, not a {type(given).__name__}.")
    if not isinstance(record, CompareRecord):
        raise InputError(
            f"A report takes results of `compare`, but {label} is one of `{record.command}`. "
            "First compare a run of today with a run of the plan."
        )
    names = [RUN, *record.written().get("files", ())]
    if any(disk.is_same(output, folder / name) for folder in record.folders for name in names):
        raise InputError(f"{output} is a part of {label}. Choose another -o.")
    part = part_of(record.sides[0], "comparison").report(layers, record, measure)
    return Compared(label, layers, record, part)
