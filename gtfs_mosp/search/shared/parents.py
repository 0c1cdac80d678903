"""This module turns parent pointers into whole paths."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get


class Sequences(NamedTuple):
    """The steps of many paths, each from its origin on."""

    first: Array
    steps: Array


def unwind(parents: Array, tips: Array) -> Sequences:
    """Follow parent pointers back from each tip. The steps are the nodes passed."""
    parents, tips = np.array(parents, np.int32), np.array(tips, np.int32)
    lengths = np.zeros(len(tips), np.int64)
    _trace(parents, tips, lengths, np.empty(0, np.int32))
    first = offsets(lengths)
    steps = np.empty(first[-1], np.int32)
    _trace(parents, tips, first[1:].copy(), steps)
    return Sequences(first, steps)


@kernel
def _trace(parents: Array, tips: Array, ends: Array, steps: Array) -> None:
    """Write each path's steps, last first. If `steps` is empty, only count them into `ends`."""
    for path in range(len(tips)):
        node, at = get(tips, path), ends[path]
        while node != NONE:
            if len(steps):
                at -= 1
                steps[np.uint64(at)] = node
            else:
                at += 1
            node = get(parents, node)
        ends[path] = at
