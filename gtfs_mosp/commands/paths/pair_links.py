"""This module makes `link_use`, `lines` and `streets` for a list of pairs, from its legs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array, offsets, spread
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.columns import has_text, make_table, to_frame
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.link_use import NetworkLines
from gtfs_mosp.results.links import link_columns, track
from gtfs_mosp.results.pair_tables import Piece
from gtfs_mosp.results.streets import NearbyStreets, along_rides


def link_layers(
    search: PairSearch[PathOptions], pieces: Sequence[Piece], paths: Layer, legs: Layer
) -> dict[str, Layer]:
    """Return the layers that show all pairs together."""
    use = _LinkUse(search, pieces, paths, legs)
    lines = NetworkLines(use.region, use.network)
    layers = {
        "link_use": Layer(use.links, use.link_lines),
        "lines": Layer(lines.table, lines.lines),
    }
    if streets := search.query.prepared.footways.walker.streets:
        nearby = NearbyStreets(streets.graph, use.leg_ends)
        layers["streets"] = Layer(nearby.table, nearby.lines)
    return layers


class _LinkUse:
    """This counts the links that paths ride from their finished tables, as `LinkUse` would.

    Each timetable numbers a route's lines among those of its own hours, so one `line_id` may stand
    for several lines. `network` has those of all timetables.
    """

    def __init__(
        self, search: PairSearch[PathOptions], pieces: Sequence[Piece], paths: Layer, legs: Layer
    ) -> None:
        self._paths, self._legs = paths, legs
        self.region, self.network = search.query.prepared.region, search.query.prepared.network
        self._lines = pd.concat([own.lines for own in pieces], keys=range(len(pieces)))
        if search.schedule:
            by_line = self._lines.groupby(["source", "line_id"])
            lines = by_line[["route", "length"]].first().reset_index()
            lines = lines.assign(first_call=offsets(lines.length)[:-1], shared=False)
            self._lines["first_call"] = lines.first_call.to_numpy()[by_line.ngroup()]
            line, source = spread(lines.source, lines.length)
            calls = {"line": line, "source": source, "stop": self.region.calls.stop.array[source]}
            self.network = replace(self.network, lines=lines, calls=pd.DataFrame(calls))
        self._piece, self._size = np.zeros((2, len(search.ids)), np.int64)  # per pair
        for number, own in enumerate(pieces):
            self._piece[own.rows], self._size[own.rows] = number, own.blocks["legs"].size

    def links(self) -> pa.Table:
        tails = self._counts.index.to_numpy()
        return make_table(link_columns(self.region, self.network, tails) | dict(self._counts))

    def link_lines(self) -> Lines:
        tails = self._counts.index.to_numpy()
        return track(self.region, self.network, tails, tails + 1)

    def leg_ends(self) -> Array:
        lines = self._legs.geometry
        assert isinstance(lines, Lines)
        is_ridden = has_text(self._legs.table, "kind", list(VEHICLES.values()))
        return np.vstack(
            [lines.points[np.unique(lines.parts[:, ::3])], along_rides(lines, is_ridden)]
        )

    @cached_property
    def _counts(self) -> pd.DataFrame:
        """These are the counts of the links in use, by the calls that they leave."""
        legs = to_frame(self._legs.table.select(["leg_index", "line_id", "link_index", "n_links"]))
        path, piece = (legs.leg_index == 0).cumsum() - 1, self._piece.repeat(self._size)
        rides = legs.assign(path=path, piece=piece).dropna()
        first = self._lines.first_call.reindex([rides.piece, rides.line_id]).to_numpy(int)
        ride, link = spread(first + rides.link_index.to_numpy(int), rides.n_links)
        path, paths = rides.path.to_numpy()[ride], self._paths.table
        destination = pd.factorize(paths["destination_id"].to_numpy())[0][path]
        uses = pd.DataFrame({"n_paths": path, "n_destinations": destination}, link)
        chosen = uses[paths["shortlisted"].to_numpy()[path]]
        chosen.columns = ["n_shortlisted", "n_shortlisted_destinations"]
        counts = [own.groupby(level=0).nunique() for own in (uses, chosen)]
        return counts[0].join(counts[1]).fillna(0).astype(np.int32)
