"""This module judges how a front has changed."""

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper, kernel

VERDICTS = ["same", "better", "worse", "mixed", "gained", "lost"]
SAME, BETTER, WORSE, MIXED, GAINED, LOST = range(6)


def judge_fronts(old: Array, new: Array, ranges: Array) -> Array:
    """Return a verdict for each pair of fronts.

    `old` and `new` have a row of values for each path, of which less is better. A row of `ranges`
    has where a pair's paths start and end in `old`, and then in `new`.
    """
    verdicts = np.empty(len(ranges), np.int8)
    old, new = (np.array(values, np.float64, order="C") for values in (old, new))
    _judge(old, new, np.array(ranges, np.int64, order="C"), verdicts)
    return verdicts


def judge_values(before: Array, after: Array, *, is_time: Array | bool) -> Array:
    """Return a verdict for each figure of access. A time is NaN where nothing is reached."""
    verdicts = np.where((after > before) != is_time, BETTER, WORSE)
    verdicts[np.isnan(before)], verdicts[np.isnan(after)] = GAINED, LOST
    # Sums of the same opportunities in another order differ in their last digits.
    verdicts[np.isclose(before, after, rtol=1e-10, atol=0, equal_nan=True)] = SAME
    return verdicts


@kernel
def _judge(old: Array, new: Array, ranges: Array, verdicts: Array) -> None:
    for pair in range(len(ranges)):
        before, after = (
            old[ranges[pair, 0] : ranges[pair, 1]],
            new[ranges[pair, 2] : ranges[pair, 3]],
        )
        no_worse, no_better = _covers(after, before), _covers(before, after)
        if no_worse and no_better:
            verdicts[pair] = SAME
        elif no_worse:
            verdicts[pair] = BETTER if len(before) else GAINED
        elif no_better:
            verdicts[pair] = WORSE if len(after) else LOST
        else:
            verdicts[pair] = MIXED


@helper
def _covers(front: Array, other: Array) -> bool:
    """Tell whether every path of `other` is matched or beaten by one of `front`."""
    for path in range(len(other)):
        rival = 0
        while rival < len(front) and not _is_no_worse(front, rival, other, path):
            rival += 1
        if rival == len(front):
            return False
    return True


@helper
def _is_no_worse(front: Array, rival: int, other: Array, path: int) -> bool:
    is_no_worse = True
    for column in range(front.shape[1]):
        is_no_worse &= front[rival, column] <= other[path, column]
    return is_no_worse
