"""The rides of each path in order, as text such as `M2 > X > 10`."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, group_offsets
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.jit.kernels import kernel
from gtfs_mosp.results.texts import Texts, as_words, joined
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.legs import by_vehicle

_SEPARATOR = " > "


class RideTree(NamedTuple):
    """The rides of many paths, which share their first ones. Node 0 is the start, with no ride."""

    parent: Array  # per node
    route: Array
    depth: Array
    last: Array  # per path, its last ride


def ride_tree(answer: Answer, route: Array) -> RideTree:
    """Take the walks out of an answer's tree of legs. `route` is given per call."""
    ride_of, parent, ridden, depth = np.empty((4, len(answer.legs) + 1), np.int32)
    tree = RideTree(parent, ridden, depth, np.empty(len(answer.paths), np.int32))
    count = _skip_walks(answer.legs, answer.paths, route, ride_of, tree)
    return RideTree(parent[:count], ridden[:count], depth[:count], tree.last)


def distinct_rides(tree: RideTree, key: Array) -> RideTree:
    """Merge the nodes whose rides so far have the same keys. `key` is given per route.

    The nodes of the new tree are in order of depth, and each has the route of one that it merges.
    """
    merged, kept, count = np.zeros(len(tree.parent), np.int64), [np.zeros(1, np.int64)], 1
    for depth in range(1, tree.depth.max() + 1):
        nodes = np.flatnonzero(tree.depth == depth)
        codes, found = pd.factorize(merged[tree.parent[nodes]] * len(key) + key[tree.route[nodes]])
        kept.append(np.empty(len(found), np.int64))
        merged[nodes], kept[-1][codes], count = count + codes, nodes, count + len(found)
    nodes = np.concatenate(kept)
    return RideTree(
        merged[tree.parent[nodes]], tree.route[nodes], tree.depth[nodes], merged[tree.last]
    )


def listed(tree: RideTree, words: pa.Array, on_foot: str) -> Texts:
    """List each path's rides by their routes' `words`. The nodes must be in order of depth."""
    first, levels = group_offsets(tree.depth, tree.depth[-1] + 1), [as_words([on_foot])]
    for depth in range(1, len(first) - 1):
        own = slice(first[depth], first[depth + 1])
        level = words.take(tree.route[own])
        if depth > 1:
            level = joined(levels[-1].take(tree.parent[own] - first[depth - 1]), _SEPARATOR, level)
        levels.append(level)
    return Texts(pa.concat_arrays(levels), tree.last)


def with_vehicles(modes: Texts, answer: Answer) -> Texts:
    """Add each path's bicycle or car to the list of its modes, in which text 0 has no ride."""
    legs, last, base = answer.legs, answer.paths["leg"], len(VEHICLES) + 1
    ends = by_vehicle(legs, last, legs["vehicle"] * np.where(legs["parent"] == NONE, base, 1))
    number, keys = pd.factorize(modes.rows.astype(np.int64) * base**2 + ends)
    rides, own = modes.words.to_pylist(), ["", *VEHICLES]

    def text(listed: int, first: int, last: int) -> str:
        parts = own[first], rides[listed] if listed or not first else "", own[last]
        return _SEPARATOR.join(filter(None, parts))

    parts = np.unravel_index(keys, (len(rides), base, base))
    return Texts(as_words(list(map(text, *parts))), number)


@kernel
def _skip_walks(legs: Array, paths: Array, route: Array, ride_of: Array, tree: RideTree) -> int:
    """Fill the tree, and return its number of nodes. `ride_of` has a last cell, for NONE."""
    tree.parent[0] = tree.route[0] = tree.depth[0] = ride_of[NONE] = 0
    count = 1
    for index in range(len(legs)):
        ride_of[index] = before = ride_of[legs[index].parent]
        if legs[index].board != NONE:
            tree.parent[count], tree.route[count] = before, route[legs[index].board]
            tree.depth[count], ride_of[index] = tree.depth[before] + 1, count
            count += 1
    for path in range(len(paths)):
        tree.last[path] = ride_of[paths[path].leg]
    return count
