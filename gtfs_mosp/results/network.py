"""The tables `stops`, `links` and `transfers`: the headway model's network as records."""

import numpy as np
import pyarrow as pa

from gtfs_mosp.arrays import NONE, Array, lasts, running_total
from gtfs_mosp.feed.stops import PLATFORM, points_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.geometry import Geometry, Lines, Points
from gtfs_mosp.results.layers import Layer, make_table
from gtfs_mosp.results.texts import texts


def network_layers(region: Region, network: Network, geometry: bool) -> dict[str, Layer]:
    def layer(table: pa.Table, shapes: Geometry) -> Layer:
        return Layer(lambda: table, (lambda: shapes) if geometry else None)

    return {
        "stops": layer(*_stops(region, network)),
        "links": layer(*_links(region, network)),
        "transfers": layer(*_transfers(region, network)),
    }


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


def _links(region: Region, network: Network) -> tuple[pa.Table, Geometry]:
    calls, routes = network.calls, region.routes
    tails = np.flatnonzero(~lasts(calls.line.to_numpy()))
    tail, head = calls.take(tails), calls.take(tails + 1)
    line, source = tail.line.to_numpy(), tail.source.to_numpy()
    route = network.lines.route.to_numpy()[line]
    nth = running_total(np.ones(len(line), np.int32), line) - 1
    variant = network.lines.groupby("route").cumcount() + 1
    line_ids = (
        routes.route_id.take(network.lines.route).reset_index(drop=True)
        + "/"
        + variant.astype("str")
    )
    can_board = tail.entry.to_numpy() != NONE
    interpolated = region.calls.interpolated.to_numpy()
    columns = {
        "link_id": line_ids.take(line).reset_index(drop=True) + "/" + nth.astype(str),
        "line_id": texts(line_ids, line),
        "link_index": nth.astype(np.int32),
        "from_stop_id": texts(region.stops.stop_id, tail.stop.to_numpy()),
        "to_stop_id": texts(region.stops.stop_id, head.stop.to_numpy()),
        **{
            name: texts(routes[name], route)
            for name in ["route_id", "route_name", "route_color", "mode"]
        },
        "shared": network.lines.shared.to_numpy()[line],
        "in_vehicle_s": tail.run_s.to_numpy(np.int32),
        "dwell_s": tail.dwell_s.to_numpy(np.int32),
        "distance_m": region.calls.length_m.to_numpy()[source],
        "departures": tail.departures.to_numpy(np.int32) * can_board,
        "wait_s": pa.array(tail.wait_s.to_numpy(np.int32), mask=~can_board),
        "can_board": can_board,
        "can_alight": head.exit.to_numpy() != NONE,
        "straight": region.calls.straight.to_numpy()[source],
        "interpolated": interpolated[source] | interpolated[source + 1],
    }
    point = region.calls.point.to_numpy()
    along = point[source], point[source + 1] - point[source] + 1
    return make_table(columns, ["wait_s"]), _lines(region, tail.stop, *along, head.stop)


def _transfers(region: Region, network: Network) -> tuple[pa.Table, Geometry]:
    changes = network.changes
    leaving, boarding = network.exits.take(changes.exit), network.entries.take(changes.entry)
    forbidden, seconds = changes.forbidden.to_numpy(), changes.seconds.to_numpy(np.int32)
    columns = {
        "from_stop_id": texts(region.stops.stop_id, leaving.stop.to_numpy()),
        "to_stop_id": texts(region.stops.stop_id, boarding.stop.to_numpy()),
        "from_route_id": texts(region.routes.route_id, leaving.route.to_numpy()),
        "to_route_id": texts(region.routes.route_id, boarding.route.to_numpy()),
        "time_s": pa.array(seconds, mask=forbidden),
        "walk_m": changes.metres.to_numpy(np.int32),
        "walk_s": np.minimum(changes.walk_s.to_numpy(np.int32), seconds),
        "forbidden": forbidden,
        "source": texts(changes.source, np.arange(len(changes))),
    }
    nothing = np.zeros(len(changes), np.int64)
    return make_table(columns, ["time_s"]), _lines(
        region, leaving.stop, nothing, nothing, boarding.stop
    )


def _lines(region: Region, start: Array, along: Array, length: Array, end: Array) -> Lines:
    points = np.concatenate([points_of(region.points), points_of(region.stops)])
    parts = np.stack([len(region.points) + start, along, length, len(region.points) + end], axis=1)
    return Lines(np.ascontiguousarray(points), parts, np.arange(len(parts) + 1))
