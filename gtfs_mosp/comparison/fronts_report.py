"""This module gives a comparison of fronts its part in a report."""

from collections.abc import Callable, Iterable, Mapping

from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.differences import judged_criteria, settings_of
from gtfs_mosp.comparison.parts import Figure, Part
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.layers import Layer


def fronts_part(
    lines: Callable[[CompareRecord, int], Iterable[str]],
    layers: Mapping[str, Layer],
    record: CompareRecord,
    measure: str | None,
) -> Part:
    """Count the pairs that are better and worse off. The terminal's `lines` are the findings."""
    verdicts, old = record.overview["verdicts"], record.sides[0]
    basis = repr([settings_of(old), old.scenarios, old.options["from"], old.options["to"]])
    better, worse = verdicts["better"] + verdicts["gained"], verdicts["worse"] + verdicts["lost"]
    unit = "pairs of places"
    figures = [
        Figure("Better off", unit, None, better, "more", axis="benefit", basis=basis),
        Figure("Worse off", unit, None, worse, "less", basis=basis),
    ]
    key = (
        f"Pairs of places are judged by {listed(judged_criteria(*record.sides))}. A pair is "
        "better off if each old path is matched or beaten by a new one, and mixed if it gains some "
        "paths and loses others. Each pair counts once, however many people travel."
    )
    is_changed = sum(verdicts.values()) > verdicts["same"]
    findings = list(lines(record, 10_000))
    return Part(4, "Paths", figures, [key], findings, [], [], {} if is_changed else None)
