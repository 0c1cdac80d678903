"""This module prints the results of commands in the terminal."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.analysis.indicators import Residents, indicators
from gtfs_mosp.analysis.measures import measures_of
from gtfs_mosp.cli.terminal import console, show, show_table
from gtfs_mosp.commands.change_text import describe_changes
from gtfs_mosp.commands.front_rows import Row, figures, percentiles
from gtfs_mosp.commands.front_text import FEW_PAIRS, describe_fronts
from gtfs_mosp.commands.report import describe_estimate
from gtfs_mosp.export.folder import read_run

if TYPE_CHECKING:
    from gtfs_mosp.commands.result import Result

_MOST_ROWS = 40
_ADVICE = "--all prints them."


def show_result(result: "Result", folder: Path | None, everything: bool = False) -> None:
    """Print the fronts if there are few, and say what was written.

    Of many pairs the summary is printed, unless it is in a folder and `everything` is not wanted.
    """
    run, layers = result.run, result._layers
    if "estimate" in run:
        show(describe_estimate(run))
        return
    pairs, solved = run["counts"].get("summary", 0), run["command"] == "solve"
    wanted = everything or not folder
    if run["command"] == "access":
        _show_access(result)
    elif run["command"] == "compare":
        show(describe_changes(run, console().width))
    elif run["command"] == "isochrones":
        _show_rows(layers["isochrones"].table, _isochrone_row, everything, advice="")
    elif solved and run["counts"].get("paths") and (pairs == 1 or wanted):
        _show_rows(layers["paths"].table, _solved_row, everything)
    elif not solved and 0 < pairs <= FEW_PAIRS:
        width = console().width
        show(describe_fronts(layers, run, width=width, everything=everything, advice=_ADVICE))
    elif not solved and pairs and wanted:
        summary = layers["summary"].table
        reached = summary.filter(summary["n_paths"].to_numpy() > 0)
        _show_rows(reached, partial(_pair_row, run["options"]), everything)
        if len(reached) < pairs:
            show(f"There is no path for {pairs - len(reached):,} of the {pairs:,} pairs.")

    counts = (read_run(folder) or run if folder else run)["counts"]
    tables = ", ".join(f"{name} ({counts[name]:,})" for name in result.tables if name in counts)
    if folder:
        show(f"{folder} holds {tables}.")
    elif pairs > (1 if solved else FEW_PAIRS):
        show(f"Add -o DIR to save {tables}.")


def show_outcomes(outcomes: list[dict[str, Any]]) -> None:
    """Print what became of each job of a config file."""
    names = ["name", "command", "status", "output"]
    show_table([{name: job[name] for name in names} for job in outcomes], names)


def _show_access(result: "Result") -> None:
    """Print each measure of the only origin, or how it is spread over the people or the origins."""
    zones, measures = result._layers["zones"].table, measures_of(result.run)
    people = zones["population"].to_numpy() if "population" in zones.column_names else None
    income = zones["income"].to_numpy() if "income" in zones.column_names else None
    residents = Residents(np.ones(len(zones)) if people is None else people, income)
    rows = []
    for measure in measures[:_MOST_ROWS]:
        values = zones[measure.name].to_numpy()
        spread = indicators(values, residents, is_time=bool(measure.nearest)).iloc[0]
        middle = {"mean": spread["mean"], "median": spread["p50"]}
        row = {name: _rounded(value, 0 if value >= 100 else 1) for name, value in middle.items()}
        row["with none"] = f"{spread['share_none']:.0%}"
        row |= {"Gini": _rounded(spread["gini"], 2)} if people is not None else {}
        row |= {"Palma": _rounded(spread["palma"], 2)} if income is not None else {}
        row = row if len(zones) > 1 else {"value": row["mean"]}
        rows.append({**row, "measure": measure.name})
    if len(zones) > 1:
        whom = f"the {people.sum():,.0f} people of " if people is not None else ""
        show(f"Access for {whom}{len(zones):,} origins")
    show_table(rows)
    if len(measures) > len(rows):
        show(f"... and {len(measures) - len(rows):,} more measures.")


def _rounded(value: float, digits: int) -> str:
    return "-" if np.isnan(value) else f"{value:,.{digits}f}"


def _show_rows(
    table: pa.Table, word: Callable[[Row], Row], everything: bool, advice: str = _ADVICE
) -> None:
    """Print the first rows of a table, or all, each as `word` makes it."""
    rows = (table if everything else table[:_MOST_ROWS]).to_pylist()
    show_table([word(row) for row in rows], ["from"])
    if len(table) > len(rows):
        show(f"... and {len(table) - len(rows):,} more. {advice}".strip())


def _isochrone_row(area: Row) -> Row:
    origin = area["origin_name"] or area["origin_id"]
    return {"from": origin, "km2": f"{area['area_km2']:,.1f}", "within": area["label"]}


def _solved_row(path: Row) -> Row:
    hidden = ["path_id", "origin_id", "destination_id", "link_ids", "path"]
    return {name: v for name, v in path.items() if name not in hidden} | {"path": path["path"]}


def _pair_row(options: Row, pair: Row) -> Row:
    """Word a row of `summary`: the pair's ends, its counts, and the least of each criterion."""
    least, place = figures([pair], options, "min_"), pair["destination_id"]
    name = pair["destination_name"] or place
    return {
        "from": pair["origin_name"] or pair["origin_id"],
        "paths": pair["n_paths"],
        "shortlist": pair["n_shortlisted"],
        **least,
        **percentiles(pair),
        "to": name if name == place else f"{name} ({place})",
    }
