"""This module is the `compare` command, which sets two results side by side."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from gtfs_mosp.commands import declared
from gtfs_mosp.commands.compare import CompareOptions
from gtfs_mosp.commands.result import Result, contents_of
from gtfs_mosp.commands.saving import having, open_result, part_of
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.backdrop import compared_backdrop
from gtfs_mosp.comparison.differences import differences, is_set
from gtfs_mosp.comparison.record import SIDES, CompareRecord
from gtfs_mosp.prepare.waits import warn_of_shared_stops
from gtfs_mosp.results.cells import cell_layers
from gtfs_mosp.results.record import RUN, Contents
from gtfs_mosp.results.stored import currency_of

_THINNING = ("shortlist", "slack")


@CompareOptions.document
def compare_results(
    before: Result | str | PathLike[str], after: Result | str | PathLike[str], **options: Any
) -> Result:
    """Compare two results of one command, or their folders.

    For `find_paths` and `compute_matrix`, `changes` has a verdict on each pair's whole front, and
    for `compute_access` each zone's change in access. Matrices are read a few origins at a time,
    and `save` writes their `changes` likewise. For `measure_service` and `assign_demand`, each
    table has its figures before, after and as a change. For the latter, `pairs` and `totals` also
    have the trips gained and lost, and the hours saved.
    """
    chosen = CompareOptions.parse(options)
    record = CompareRecord("compare", options=chosen.resolved())
    with record.timing("load"):
        results, labels = zip(*map(_open, SIDES, (before, after), [record] * 2), strict=True)
    _check(results, labels)
    _describe(results, record)
    with record.timing("compare"):
        comparison = part_of(results[0].record, "comparison")
        layers = comparison.layers(results, labels, record, not chosen.no_geometry)
    layers |= cell_layers(layers)
    record.counts = {name: layer.size for name, layer in layers.items()}
    if not chosen.no_geometry:
        layers |= compared_backdrop(results)
    return Result(layers, record)


def _open(side: str, given: Any, record: CompareRecord) -> tuple[Contents, str]:
    """Return a result, and its name for messages."""
    if isinstance(given, Result):
        result, label = contents_of(given), f"the result {side}"
    elif isinstance(given, str | PathLike):
        result, label = open_result(Path(given)), str(given)
        record.add_input(side, Path(given, RUN))
    else:
        raise InputError(f"{side} is a result or its folder, and not a {type(given).__name__}.")
    if result.record.status != "complete":
        raise InputError(f"There is nothing to compare in {label}, which is a dry run.")
    if not part_of(result.record, "comparison"):
        raise InputError(
            f"Results of {listed(having('comparison'))} can be compared, but {label} is one of "
            f"`{result.record.command}`."
        )
    record.sources += (folder / RUN for folder in result.record.folders)
    return result, label


def _check(results: Sequence[Contents], labels: Sequence[str]) -> None:
    """Refuse results of two commands, and fares in two currencies."""
    first, second = (result.record.command for result in results)
    if first != second:
        raise InputError(
            f"Both results must be of one command, but {labels[0]} is of `{first}` and {labels[1]} "
            f"of `{second}`."
        )
    options = [result.record.options for result in results]
    if all("fare" in [*own.get("criteria", ()), *own.get("within", ())] for own in options):
        old, new = map(currency_of, results)
        if old and new and old != new:
            raise InputError(
                f"The fares of {labels[0]} are in {old}, and those of {labels[1]} in {new}. "
                "Price both in one currency, with --fares."
            )


def _describe(results: Sequence[Contents], record: CompareRecord) -> None:
    """Record both runs and their differences, and warn of those that may mislead."""
    old, new = sides = [result.record for result in results]
    for name, side in zip(SIDES, sides, strict=True):
        kept = {key: getattr(side, key) for key in ["command", "version", "inputs", "options"]}
        record.compared[name] = kept | {
            "scenarios": side.scenarios or [],
            "warnings": side.warnings,
        }
    record.differences = differences(old, new)
    record.off_streets = new.off_streets or old.off_streets
    record.off_roads = new.off_roads or old.off_roads
    record.attribution = new.attribution or old.attribution
    for reason in dict.fromkeys([*old.inexact_because, *new.inexact_because]):
        record.mark_inexact(reason, quietly=True)
    warn_of_shared_stops(record, sides)
    offered = [name for name in _THINNING if name in declared()[new.command].options.fields]
    if thinned := [name for name in offered for side in sides if is_set(side.options.get(name))]:
        record.mark_inexact(f"Verdicts are on fronts that --{thinned[0]} has thinned.")
    if old.version != new.version:
        record.warn(
            f"The results are from versions {old.version} and {new.version}, so some changes may "
            "come from corrections to gtfs-mosp."
        )
