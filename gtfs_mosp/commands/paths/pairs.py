"""This module finds the paths of a list of pairs, and keeps them in memory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.commands.paths.tables import place_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.arrays import Array, offsets, spread
from gtfs_mosp.common.errors import FrontTooLargeError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.columns import make_table, to_frame
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.link_use import NetworkLines
from gtfs_mosp.results.links import link_columns, track
from gtfs_mosp.results.pair_tables import Piece, count_statuses, pair_layers
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.streets import NearbyStreets
from gtfs_mosp.results.texts import as_words
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.search.shared.workspace import Workspace


def paths_of_pairs(search: PairSearch[PathOptions], record: Record) -> Result:
    """Search for all pairs, and return their tables."""
    options, prepared = search.options, search.query.prepared
    with record.timing("search"):
        pieces = _search_all(search)
    network = prepared.network
    if search.schedule and pieces[0].lines is not None:
        network, pieces = _on_one_network(prepared.region, network, pieces)
    layers = pair_layers(pieces, search.ids)
    sizes = {name: sum(int(own.blocks[name].size.sum()) for own in pieces) for name in layers}
    if "legs" in layers and not options.no_geometry:
        use = _LinkUse(prepared.region, network, layers["paths"], layers["legs"])
        lines = NetworkLines(prepared.region, network)
        layers["link_use"] = Layer(use.links, use.link_lines)
        layers["lines"] = Layer(lines.table, lines.lines)
        if streets := prepared.footways.walker.streets:
            nearby = NearbyStreets(streets.graph, use.leg_ends)
            layers["streets"] = Layer(nearby.table, nearby.lines)
    if not options.no_geometry:
        layers |= place_layers(search.origins.places, search.destinations.places)
        sizes |= {"places": layers["places"].size} if "places" in layers else {}
    record.counts = sizes | record.counts
    search.conclude(count_statuses(pieces), {n for own in pieces for n in own.unpriced}, record)
    return Result(layers, record)


def _search_all(search: PairSearch[PathOptions]) -> list[Piece]:
    """Search for all pairs at once, so that each network is built and each search made once."""
    options, size = search.options, 0
    with tracking("Pairs", len(search.ids)) as advance:

        def watch(answer: Answer) -> None:
            nonlocal size
            advance(len(answer.pairs))
            if (size := size + answer.size) > options.memory_limit:
                raise FrontTooLargeError(
                    f"The paths of these pairs need more than {options.max_memory:g} MB. Use "
                    "`matrix`, which streams its result to disk; or raise --max-memory."
                )

        rows, workspace = range(len(search.ids)), Workspace(options.memory_limit)
        return list(search.pieces(rows, workspace, geometry=not options.no_geometry, watch=watch))


def _on_one_network(
    region: Region, network: Network, pieces: Sequence[Piece]
) -> tuple[Network, list[Piece]]:
    """Give a timetable the lines of all pieces in place of its own, and have their legs name those.

    Each network numbers the lines of a route among those that run in its own hours.
    """
    lines = pd.concat([piece.lines for piece in pieces]).drop_duplicates(["route", "source"])
    lines = lines.sort_values(["source", "route"], ignore_index=True)
    number = (lines.groupby("route").cumcount() + 1).astype("str")
    lines["line_id"] = region.routes.route_id.take(lines.route).set_axis(lines.index) + "/" + number
    line, source = spread(lines.source, lines.length)
    calls = {"line": line, "source": source, "stop": region.calls.stop.to_numpy()[source]}
    renamed = []
    for piece in pieces:
        assert piece.lines is not None
        legs, both = piece.blocks["legs"], piece.lines.merge(lines, on=["route", "source"])
        old = pc.index_in(legs.table["line_id"], as_words(both.line_id_x))
        at = legs.table.column_names.index("line_id")
        table = legs.table.set_column(at, "line_id", as_words(both.line_id_y).take(old))
        renamed.append(piece._replace(blocks=piece.blocks | {"legs": legs._replace(table=table)}))
    lines = lines.assign(first_call=offsets(lines.length)[:-1], shared=False)
    return replace(network, lines=lines, calls=pd.DataFrame(calls)), renamed


class _LinkUse:
    """This counts the links that paths ride from their finished tables, as `LinkUse` would."""

    def __init__(self, region: Region, network: Network, paths: Layer, legs: Layer) -> None:
        self._region, self._network, self._paths, self._legs = region, network, paths, legs

    def links(self) -> pa.Table:
        tails = self._counts.index.to_numpy()
        return make_table(link_columns(self._region, self._network, tails) | dict(self._counts))

    def link_lines(self) -> Lines:
        tails = self._counts.index.to_numpy()
        return track(self._region, self._network, tails, tails + 1)

    def leg_ends(self) -> Array:
        lines = self._legs.geometry
        assert isinstance(lines, Lines)
        return lines.points[np.unique(lines.parts[:, ::3])]

    @cached_property
    def _counts(self) -> pd.DataFrame:
        legs = to_frame(self._legs.table.select(["leg_index", "line_id", "link_index", "n_links"]))
        rides = legs.assign(path=(legs.leg_index == 0).cumsum() - 1).dropna()
        first = self._network.lines.groupby("line_id").first_call.first()[rides.line_id]
        ride, link = spread(first.to_numpy() + rides.link_index.to_numpy(int), rides.n_links)
        path, paths = rides.path.to_numpy()[ride], self._paths.table
        destination = pd.factorize(paths["destination_id"].to_numpy())[0][path]
        uses = pd.DataFrame({"n_paths": path, "n_destinations": destination}, link)
        chosen = uses[paths["shortlisted"].to_numpy()[path]]
        chosen.columns = ["n_shortlisted", "n_shortlisted_destinations"]
        counts = [own.groupby(level=0).nunique() for own in (uses, chosen)]
        return counts[0].join(counts[1]).fillna(0).astype(np.int32)
