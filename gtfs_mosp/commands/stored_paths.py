"""This module opens what `access --fronts` names, and checks that it can answer the budgets."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from gtfs_mosp.commands.report import Report, announce
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.common.disk import is_same
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.folder import RUN, read_run
from gtfs_mosp.inputs.front_tables import END_COLUMNS, PathRows, arrow_rows, stored_rows, table_rows
from gtfs_mosp.options import AccessOptions
from gtfs_mosp.results.columns import criterion_column
from gtfs_mosp.tables.files import from_frame, read_table, sha256

StoredFronts: TypeAlias = str | PathLike[str] | pd.DataFrame | Result

_AGAIN = "Search the feeds with `access` itself, or make the fronts again"


def open_fronts(
    source: StoredFronts, options: AccessOptions, report: Report, output: Path | None
) -> dict[int | str | None, Iterable[PathRows]]:
    """Return the rows of paths under None, or for a window those of each percentile."""
    if isinstance(source, Result):
        return _of_result(source, None, options, report)
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, "the table of fronts", [])
    elif not isinstance(source, str | PathLike):
        raise InputError(f"--fronts is a result, a file or a data frame, and not {source!r}.")
    elif folder := _result_folder(Path(source)):
        if output and is_same(output, folder):
            raise InputError(f"The result would replace the fronts in {folder}. Choose another -o.")
        result = read_result(folder)
        record = folder / RUN
        report.inputs.append({"name": "fronts", "path": str(record), "sha256": sha256(record)})
        return _of_result(result, folder, options, report)
    else:
        table = read_table(Path(source), [], options.encoding, END_COLUMNS)
        report.inputs.append(
            {"name": "fronts", "path": str(source), "sha256": sha256(Path(source))}
        )
    rows = table_rows(table, list(options.other_budgets), options.is_timed)
    report.problems += table.problems.records()
    report.warnings += announce(table.problems.records(), options.strict)
    return {None: [rows]}


def _result_folder(path: Path) -> Path | None:
    """Return the folder of the result that a path names, or of which it names a Parquet table."""
    if path.suffix == ".parquet" and path.name in (read_run(path.parent) or {"files": ()})["files"]:
        return path.parent
    return path if path.is_dir() else None


def _of_result(
    result: Result, folder: Path | None, options: AccessOptions, report: Report
) -> dict[int | str | None, Iterable[PathRows]]:
    """Choose the table and the columns of a result that answer the budgets exactly."""
    run, searched = result.run, result.run["options"]
    if run["command"] not in ("matrix", "paths"):
        raise InputError(f"--fronts takes a result of `matrix`, and not of `{run['command']}`.")
    budgets = _check_budgets(searched, options)
    in_window = searched["model"] == "timetable" and bool(searched["window"])
    _check_reductions(searched, options, bool(budgets) or in_window)
    for reason in run["inexact_because"]:
        report.mark_inexact(reason, quietly=True)
    _note_limit(searched, options, report)
    report.options |= {
        key: searched[key] for key in ["date", "window", "model", "depart", "arrive"]
    }

    def rows(table: str, time: str | None) -> Iterable[PathRows]:
        columns = {name: criterion_column(name) for name in budgets}
        if folder:
            return stored_rows(folder / f"{table}.parquet", time, columns)
        return [arrow_rows(result._layers[table].table, time, columns)]

    if in_window:
        if budgets or not {*options.percentiles} <= {*searched["percentiles"]}:
            raise InputError(
                "The fronts of a window lack the journeys that leave just after it, so they serve "
                f"only budgets of time, at their own percentiles. {_AGAIN} with --depart."
            )
        return {percent: rows("summary", f"p{percent}_time_s") for percent in options.percentiles}
    table = next((name for name in ["fronts", "paths"] if name in result.tables), None)
    if table and (budgets or not options.is_timed):
        return {None: rows(table, "time_s" if options.is_timed else None)}
    if budgets or not options.is_timed:
        raise InputError(
            "A summary has the least of each criterion, which need not be those of one path. "
            f"{_AGAIN} with --detail fronts."
        )
    return {None: rows("summary", "min_time_s")}


def _check_budgets(searched: Mapping[str, Any], options: AccessOptions) -> list[str]:
    """Refuse budgets that a search did not allow for. Return those that were not its limits."""
    limits = {name: searched.get(f"max_{name}") for name in ["time", "transfers", "fare"]}
    for name, amounts in options.within.items():
        if (limit := limits.get(name)) is not None and amounts[-1] > limit:
            raise InputError(
                f"The fronts end at --max-{name} {limit:g}, short of the budget of "
                f"{amounts[-1]:g}. {_AGAIN} with a higher limit."
            )
    budgets = [name for name, own in options.other_budgets.items() if own != (limits.get(name),)]
    for name in [*["time"] * options.is_timed, *budgets]:
        if name not in searched["criteria"]:
            raise InputError(
                f"The fronts were not searched for {name}, so they may lack the paths within its "
                f"budget. {_AGAIN} with it among the --criteria."
            )
    return budgets


def _check_reductions(searched: Mapping[str, Any], options: AccessOptions, all_count: bool) -> None:
    """Refuse fronts that were thinned. Only the tolerances matter if the fastest path is enough."""
    tolerances = searched["tolerance"]
    thinned = {
        "--tolerance": any(tolerances.get(name) for name in ["time", *options.within]),
        "--slack": all_count and searched["slack"] is not None,
        "--shortlist": all_count and searched.get("shortlist"),
    }
    for flag in filter(thinned.get, thinned):
        raise InputError(
            f"The fronts were thinned by {flag}, which would change the sum. {_AGAIN} without it."
        )


def _note_limit(searched: Mapping[str, Any], options: AccessOptions, report: Report) -> None:
    """Warn if the search ended before the decay does."""
    end = options.decay.end(options.cutoffs[-1]) if options.cutoffs else None
    if end and end > searched["max_time"]:
        report.warn(
            f"The decay runs on to {end:g} minutes, but the fronts end at {searched['max_time']:g}."
        )
