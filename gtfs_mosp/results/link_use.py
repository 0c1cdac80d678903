"""This module makes the tables `link_use` and `lines`."""

from functools import cached_property

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.jit import kernel
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.links import link_columns, route_columns, track
from gtfs_mosp.results.texts import texts
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.prepared import PreparedNetwork


class NetworkLines:
    """The lines of a network: one for each line id, without the shared lines."""

    def __init__(self, region: Region, network: Network) -> None:
        self._region, self._network = region, network

    def table(self) -> pa.Table:
        lines = self._network.lines
        columns = route_columns(self._region, lines.route.to_numpy()[self._distinct])
        return make_table({"line_id": texts(lines.line_id, self._distinct), **columns})

    def lines(self) -> Lines:
        lines = self._network.lines.take(self._distinct)
        first = lines.first_call.to_numpy()
        return track(self._region, self._network, first, first + lines.length.to_numpy() - 1)

    @cached_property
    def _distinct(self) -> Array:
        lines = self._network.lines
        return np.flatnonzero(~lines.shared & ~lines.line_id.duplicated())


class LinkUse:
    """The links that an answer's paths ride."""

    def __init__(self, prepared: PreparedNetwork, answer: Answer) -> None:
        self._region, self._network, self._answer = prepared.region, prepared.network, answer

    def links(self) -> pa.Table:
        tails, shortlisted = self._tails, self._count(self._answer.paths[self._answer.shortlisted])
        counts = {
            "n_paths": self._use[tails, 0],
            "n_destinations": self._use[tails, 1],
            "n_shortlisted": shortlisted[tails, 0],
            "n_shortlisted_destinations": shortlisted[tails, 1],
        }
        return make_table(link_columns(self._region, self._network, tails) | counts)

    def link_lines(self) -> Lines:
        return track(self._region, self._network, self._tails, self._tails + 1)

    @cached_property
    def _use(self) -> Array:
        return self._count(self._answer.paths)

    @cached_property
    def _tails(self) -> Array:
        """The links in use, by the calls that they leave."""
        return np.flatnonzero(self._use[:, 0])

    def _count(self, paths: Array) -> Array:
        """Count, for the link that leaves each call, these paths on it and their destinations."""
        lines, nodes = self._network.lines, self._answer.legs
        line = pick(self._network.calls.line, nodes["board"])
        index = nodes["board"] - pick(lines.first_call, line)
        # The timetable splits a line where runs overtake. Here its parts count as one.
        first_call = lines.first_call.groupby(lines.line_id).transform("first").to_numpy()
        first = np.where(line == NONE, 0, pick(first_call, line) + index)
        order = np.argsort(paths["destination"], kind="stable")
        counts = np.zeros((len(self._network.calls), 4), np.int32)
        end = first + nodes["alight"] - nodes["board"]
        _count(
            nodes["parent"].copy(),
            first,
            end,
            paths["leg"][order],
            paths["destination"][order],
            counts,
        )
        return counts


@kernel
def _count(
    parents: Array, first: Array, end: Array, leaves: Array, destinations: Array, counts: Array
) -> None:
    """Count the paths and the destinations that use each link.

    The columns of `counts` are those two numbers, and then the last path and the last destination
    counted, each plus one. Paths must come grouped by destination.
    """
    for path in range(len(leaves)):
        node, destination = leaves[path], destinations[path]
        while node != NONE:
            for link in range(first[node], end[node]):
                counts[link, 0] += counts[link, 2] != path + 1
                counts[link, 1] += counts[link, 3] != destination + 1
                counts[link, 2], counts[link, 3] = path + 1, destination + 1
            node = parents[node]
