"""This module is the `compare` command, which sets two results side by side."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.commands.report import Report, some_of
from gtfs_mosp.commands.result import Result, read_result
from gtfs_mosp.commands.waits import warn_of_shared_stops
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.differences import differences
from gtfs_mosp.comparison.pairs import SIDES, Pairs
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.tables import PairTables
from gtfs_mosp.comparison.zones import ZoneTables
from gtfs_mosp.export.folder import RUN
from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.export.replacement import explaining
from gtfs_mosp.options import CompareOptions
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.stored import StoredLayer, currency_of
from gtfs_mosp.tables.files import sha256

_COMPARABLE = ("paths", "matrix", "access")
_THINNING = ("shortlist", "slack")


@CompareOptions.document
def compare_results(
    before: Result | str | PathLike[str], after: Result | str | PathLike[str], **options: Any
) -> Result:
    """Compare two results of `find_paths`, `compute_matrix` or `compute_access`, or their folders.

    The result's `changes` has a verdict on each pair's whole front, or each zone's change in
    access. Matrices are read a few origins at a time, and `save` writes their `changes` likewise.
    """
    chosen, report = CompareOptions.parse(options), Report("compare")
    report.options = chosen.resolved()
    with report.timing("load"):
        results, labels = zip(*map(_open, SIDES, (before, after), [report] * 2), strict=True)
    runs = [result._run for result in results]
    _describe(runs, labels, report)
    _check_currencies(results, labels)
    with report.timing("compare"):
        compare = _compare_zones if runs[0]["command"] == "access" else _compare_pairs
        layers, joined = compare(results, labels, not chosen.no_geometry, report)
    _report_places(joined, report)
    run = report.record({name: layer.size for name, layer in layers.items()})
    return Result(layers, run, report.sources)


def _report_places(joined: Pairs | ZoneTables, report: Report) -> None:
    """Record the places that go by other ids or are left out, and warn of them."""
    report.facts["left_out"] = joined.left_out
    report.facts["renamed"] = {role: m.renamed for role, m in joined.matches.items() if m.renamed}
    for role, match in joined.matches.items():
        for warning in match.warnings(role, "The two results"):
            report.warn(warning)
    for role, own in joined.left_out.items():
        report.warn(
            f"Only one of the results has these {role}, so they are left out: {some_of(own)}."
        )


def _open(side: str, given: Result | str | PathLike[str], report: Report) -> tuple[Result, str]:
    """Return a result, and its name for messages."""
    if isinstance(given, Result):
        result, label = given, f"the result {side}"
    elif isinstance(given, str | PathLike):
        result, label, record = read_result(given), str(given), Path(given, RUN)
        report.inputs.append({"name": side, "path": str(record), "sha256": sha256(record)})
    else:
        raise InputError(f"{side} is a result or its folder, and not a {type(given).__name__}.")
    report.sources += result._folders
    if result._run["status"] != "complete":
        raise InputError(f"There is nothing to compare in {label}, which is a dry run.")
    if result._run["command"] not in _COMPARABLE:
        raise InputError(
            f"Results of `paths`, `matrix` and `access` can be compared, but {label} is one of "
            f"`{result._run['command']}`."
        )
    return result, label


def _describe(runs: list[dict[str, Any]], labels: tuple[str, ...], report: Report) -> None:
    """Record both runs and their differences, and warn of those that may mislead."""
    old, new = (run["command"] for run in runs)
    if old != new:
        raise InputError(
            f"Both results must be of one command, but {labels[0]} is of `{old}` and {labels[1]} "
            f"of `{new}`."
        )
    report.facts["compared"] = {
        side: {key: run[key] for key in ["command", "version", "inputs", "options"]}
        | {"scenarios": run.get("scenarios", [])}
        for side, run in zip(SIDES, runs, strict=True)
    }
    report.facts["differences"] = found = differences(*runs)
    for run in runs:
        report.facts |= {key: run[key] for key in run.keys() & {"attribution"}}
    for reason in dict.fromkeys(reason for run in runs for reason in run["inexact_because"]):
        report.mark_inexact(reason, quietly=True)
    warn_of_shared_stops(report, runs)
    if thinned := [name for name in _THINNING for run in runs if run["options"].get(name)]:
        report.mark_inexact(f"Verdicts are on fronts that --{thinned[0]} has thinned.")
    if any(entry["name"] == "version" for entry in found):
        report.warn(
            f"The results are from versions {runs[0]['version']} and {runs[1]['version']}, so some "
            "changes may come from corrections to gtfs-mosp."
        )


def _check_currencies(results: tuple[Result, ...], labels: tuple[str, ...]) -> None:
    """Refuse to set amounts of two currencies against each other."""
    options = [result._run["options"] for result in results]
    if all("fare" in [*own["criteria"], *own.get("within", ())] for own in options):
        old, new = (currency_of(result._layers, result._run) for result in results)
        if old and new and old != new:
            raise InputError(
                f"The fares of {labels[0]} are in {old}, and those of {labels[1]} in {new}. "
                "Price both in one currency, with --fares."
            )


def _compare_zones(
    results: tuple[Result, ...], labels: tuple[str, ...], geometry: bool, report: Report
) -> tuple[dict[str, Layer], Pairs | ZoneTables]:
    zones, runs = [one._layers["zones"] for one in results], [one._run for one in results]
    tables = ZoneTables(zones, runs, " and ".join(labels))
    report.facts["measures"] = [{"name": one.name, **one._asdict()} for one in tables.measures]
    report.facts["overview"] = {"measures": tables.overview()}
    return tables.layers(geometry), tables


def _compare_pairs(
    results: tuple[Result, ...], labels: tuple[str, ...], geometry: bool, report: Report
) -> tuple[dict[str, Layer], Pairs | ZoneTables]:
    sides = (Side(one._layers, one._run, label) for one, label in zip(results, labels, strict=True))
    pairs = Pairs(*sides)
    tables = PairTables(pairs)
    if results[0]._run["command"] == "matrix":
        changes = _on_disk(tables.changes(), report.facts.get("attribution", ""))
    else:
        parts, destinations = zip(*tables.changes(), strict=True)
        points = pairs.destinations.iloc[:, 2:].to_numpy(float)[np.concatenate(destinations)]
        changes = Layer.of(
            pa.concat_tables(map(plain, parts)), Points(points) if geometry else None
        )
    layers = {"changes": changes, **tables.places(geometry), "fronts": Layer.of(tables.fronts())}
    report.facts["overview"] = {**tables.overview(), "by_departure": pairs.by_departure}
    return layers, pairs


def _on_disk(parts: Iterator[tuple[pa.Table, Array]], credit: str) -> Layer:
    """Write the parts of a table to a temporary file, which lasts as long as the layer does."""
    folder, first = Path(tempfile.mkdtemp(prefix="gtfs-mosp-")), next(parts)
    path = folder / "changes.parquet"
    try:
        head = Layer(first[0].slice, credit=credit)
        advice = "Make room there, or set TMPDIR to another folder."
        with explaining(path, advice), path.open("wb") as file, parquet_writer(head, file) as sink:
            for table, _ in chain([first], parts):
                sink.write_table(for_parquet(table))
        layer = StoredLayer(path)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(layer, shutil.rmtree, folder, ignore_errors=True)
    return layer
