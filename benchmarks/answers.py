"""Checks of our answers against cafein's.

cafein does not walk from a stop before the first ride. So either it is asked from every stop near
the origin, which gives the exact front of time and transfers, or ours must match or beat its rows.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.measure import report

Fronts = dict[str, list[tuple[int, int]]]

DAY_S = 86_400
"""cafein has no limit on time, so what it needs longer than this for is left out."""


def two_criteria(table: pd.DataFrame) -> Fronts:
    """Reduce the rows of one origin to each stop's front of time and transfers."""
    fronts: Fronts = {}
    rows = table[["destination_id", "time_s", "transfers"]].sort_values(["time_s", "transfers"])
    for stop, seconds, transfers in rows.itertuples(index=False):
        front = fronts.setdefault(stop, [])
        if not front or transfers < front[-1][1]:
            front.append((seconds, transfers))
    return fronts


def same_fronts(what: str, answers: Iterable[tuple[pd.DataFrame, Fronts]]) -> None:
    same = stops = 0
    for table, expected in answers:
        found = two_criteria(table)
        same += sum(found.get(stop) == front for stop, front in expected.items())
        stops += len(expected.keys() | found.keys())
    report(what, f"{same:,} of {stops:,} fronts agree", "all", same == stops)


def no_worse(
    what: str, answers: Iterable[tuple[pd.DataFrame, pd.DataFrame]], **margins: float
) -> None:
    """Count cafein's rows that one of ours matches or beats, within a margin in each column."""
    covered = equal = total = 0
    for ours, theirs in answers:
        theirs = theirs[theirs.time_s <= DAY_S][["destination_id", *margins]].drop_duplicates()
        both = theirs.reset_index().merge(ours, on="destination_id", suffixes=("_rival", ""))
        gaps = np.array([(both[c] - both[f"{c}_rival"]).to_numpy(float) for c in margins]).T
        covered += both["index"][(gaps <= [*margins.values()]).all(axis=1)].nunique()
        equal += both["index"][(abs(gaps) <= [*margins.values()]).all(axis=1)].nunique()
        total += len(theirs)
    figures = f"ours match or beat {covered:,} of cafein's {total:,} rows; {equal:,} are equal"
    report(what, figures, "all", 0 < covered == total)


def similar_times(what: str, answers: Iterable[tuple[pd.DataFrame, Fronts]]) -> None:
    """Set mean times beside those of one departure, which they can only resemble."""
    ratios = [
        front[0][0] / expected[stop][0][0]
        for table, expected in answers
        for stop, front in two_criteria(table).items()
        if stop in expected and expected[stop][0][0]
    ]
    median = np.median(ratios)
    figures = f"the least times to {len(ratios):,} stops are {median:.2f} of cafein's in the median"
    report(what, figures, "within 15%", abs(median - 1) <= 0.15)
