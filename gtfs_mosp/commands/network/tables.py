"""The tables `stops`, `links` and `transfers`: the headway model's network as records."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, lasts
from gtfs_mosp.feed.stops import PLATFORM, points_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.results.columns import Maybe, make_table
from gtfs_mosp.results.geometry import Geometry, Lines, Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.links import link_columns, region_lines, track
from gtfs_mosp.results.streets import stop_links, street_lines, street_table
from gtfs_mosp.results.texts import texts


def network_layers(
    region: Region, network: Network, walker: Walker, changed: Array, geometry: bool
) -> dict[str, Layer]:
    """Return the tables of a network, and those of its streets if it has any.

    `changed` marks the links that a scenario has changed.
    """

    def layer(table: pa.Table, shapes: Geometry) -> Layer:
        return Layer.of(table, shapes if geometry else None)

    layers = {
        "stops": layer(*_stops(region, network)),
        "links": layer(*_links(region, network, changed)),
        "transfers": layer(*_transfers(region, network, walker, geometry)),
    }
    if walker.streets:
        graph = walker.streets.graph
        edges = np.arange(len(graph.ends))
        lines = street_lines(graph, edges) if geometry else None
        layers["streets"] = Layer.of(street_table(graph, edges), lines)
        layers["stop_links"] = layer(*stop_links(region, walker))
    return layers


def _stops(region: Region, network: Network) -> tuple[pa.Table, Geometry]:
    stops = region.stops
    rows = np.flatnonzero(stops.location_type == PLATFORM)
    own = network.calls[~network.lines.shared.to_numpy()[network.calls.line]]
    departures = np.bincount(own.stop, own.departures * (own.entry != NONE), len(stops))
    points = points_of(stops)[rows]
    columns = {
        "stop_id": texts(stops.stop_id, rows),
        "stop_name": texts(stops.stop_name, rows),
        "station_id": texts(stops.stop_id, stops.parent.to_numpy()[rows]),
        "departures": departures[rows].astype(np.int32),
        "lon": pa.array(points[:, 0], from_pandas=True),
        "lat": pa.array(points[:, 1], from_pandas=True),
    }
    return make_table(columns), Points(points)


def _links(region: Region, network: Network, changed: Array) -> tuple[pa.Table, Geometry]:
    tails = np.flatnonzero(~lasts(network.calls.line.to_numpy()))
    tail = network.calls.take(tails)
    can_board, source = tail.entry.to_numpy() != NONE, tail.source.to_numpy()
    interpolated = region.calls.interpolated.to_numpy()
    columns = {
        **link_columns(region, network, tails),
        "shared": network.lines.shared.to_numpy()[tail.line],
        "route_ids": texts(network.lines.route_ids, tail.line.to_numpy()),
        "in_vehicle_s": tail.run_s.to_numpy(np.int32),
        "dwell_s": tail.dwell_s.to_numpy(np.int32),
        "departures": tail.departures.to_numpy(np.int32) * can_board,
        "wait_s": Maybe(tail.wait_s.to_numpy(np.int32), ~can_board),
        "can_board": can_board,
        "can_alight": network.calls.exit.to_numpy()[tails + 1] != NONE,
        "straight": region.calls.straight.to_numpy()[source],
        "interpolated": interpolated[source] | interpolated[source + 1],
        "changed": changed,
    }
    return make_table(columns), track(region, network, tails, tails + 1, to_stops=True)


def _transfers(
    region: Region, network: Network, walker: Walker, geometry: bool
) -> tuple[pa.Table, Geometry]:
    exit_rank, entry_rank = (
        np.argsort(np.argsort(gates.stop.to_numpy(), kind="stable"))
        for gates in (network.exits, network.entries)
    )
    transfers = network.transfers
    transfers = transfers.take(np.lexsort((entry_rank[transfers.entry], exit_rank[transfers.exit])))
    leaving, boarding = network.exits.take(transfers.exit), network.entries.take(transfers.entry)
    forbidden, seconds = transfers.forbidden.to_numpy(), transfers.seconds.to_numpy(np.int32)
    columns = {
        "from_stop_id": texts(region.stops.stop_id, leaving.stop.to_numpy()),
        "to_stop_id": texts(region.stops.stop_id, boarding.stop.to_numpy()),
        "from_route_id": texts(region.routes.route_id, leaving.route.to_numpy()),
        "to_route_id": texts(region.routes.route_id, boarding.route.to_numpy()),
        "time_s": Maybe(seconds, forbidden),
        "walk_m": transfers.metres.to_numpy(np.int32),
        "walk_s": np.minimum(transfers.walk_s.to_numpy(np.int32), seconds),
        "forbidden": forbidden,
        "source": texts(transfers.source, np.arange(len(transfers))),
    }
    if walker.streets and geometry:
        stops = {"from_stop": leaving.stop.to_numpy(), "to_stop": boarding.stop.to_numpy()}
        walks = pd.DataFrame({**stops, "metres": columns["walk_m"], "seconds": columns["walk_s"]})
        return make_table(columns), _walk_lines(region, walker, walks)
    nothing = np.zeros(len(transfers), np.int64)
    start, end = (len(region.points) + gates.stop.to_numpy() for gates in (leaving, boarding))
    return make_table(columns), region_lines(region, start, nothing, nothing, end)


def _walk_lines(region: Region, walker: Walker, walks: pd.DataFrame) -> Lines:
    """Draw walks between stops along the streets."""
    stops = points_of(region.stops)
    start, end = walks.from_stop.to_numpy(), walks.to_stop.to_numpy()
    street_ends = walker.street_ends(walks, stops[start], stops[end])
    for points in street_ends:
        points[start == end] = np.nan
    passed, first = walker.lines(*street_ends)
    parts = np.stack([start, len(stops) + first[:-1], np.diff(first), end], axis=1)
    return Lines(np.concatenate([stops, passed]), parts, np.arange(len(walks) + 1))
