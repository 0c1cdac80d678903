"""The headway search beside SciPy's Dijkstra; and the reductions."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import gtfs_mosp
from benchmarks.measure import PORTO_ALEGRE, cpu_ms, random_stops, report
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.query import open_query
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace

CITY = PORTO_ALEGRE
WHEN = {"date": CITY.date, "window": CITY.window(2)}


def expanded_graph(feeds: gtfs_mosp.Feeds) -> tuple[csr_array, pd.Index]:
    """The same network for one criterion: a node per link, and three per stop.

    The first nodes are those where riders wait, then those where they alight, then the ends.
    """
    network = gtfs_mosp.build_network(feeds, no_geometry=True, **WHEN)
    links, changes, ids = (
        network.links,
        network.transfers.dropna(subset="time_s"),
        pd.Index(network.stops.stop_id),
    )
    stops, link = len(ids), 3 * len(ids) + links.index.to_numpy()
    tail, head = ids.get_indexer(links.from_stop_id), ids.get_indexer(links.to_stop_id)
    walks = gtfs_mosp.find_paths(
        feeds,
        list(ids),
        max_time=7,
        max_transfers=0,
        criteria="in_vehicle",
        no_geometry=True,
        **WHEN,
    ).paths
    walks = walks[walks.modes == "walk"]
    start, end = ids.get_indexer(walks.origin_id), ids.get_indexer(walks.destination_id)
    onward, own = (links.link_index > 0).to_numpy(), np.arange(stops)
    edges = [
        (
            tail[links.can_board],
            link[links.can_board],
            (links.wait_s + links.in_vehicle_s)[links.can_board],
        ),
        (link[onward] - 1, link[onward], (links.dwell_s + links.in_vehicle_s)[onward]),
        (link[links.can_alight], stops + head[links.can_alight], np.zeros(links.can_alight.sum())),
        (
            stops + ids.get_indexer(changes.from_stop_id),
            ids.get_indexer(changes.to_stop_id),
            changes.time_s,
        ),
        (
            stops + np.append(start, own),
            2 * stops + np.append(end, own),
            np.append(walks.time_s, 0 * own),
        ),
    ]
    rows, columns, seconds = (
        np.concatenate([np.asarray(part, float) for part in parts])
        for parts in zip(*edges, strict=True)
    )
    size = 3 * stops + len(links)
    return csr_array(
        (seconds, (rows.astype(np.int32), columns.astype(np.int32))), shape=(size, size)
    ), ids


def beside_dijkstra(feeds: gtfs_mosp.Feeds, origins: list[str]) -> None:
    graph, ids = expanded_graph(feeds)
    # From an origin that has no walks, both searches start alike and must agree.
    alone = next(
        stop for n, stop in enumerate(ids) if graph[[len(ids) + n]].nnz == 2 and graph[[n]].nnz
    )
    theirs = pd.Series(
        dijkstra(graph, indices=ids.get_loc(alone))[2 * len(ids) : 3 * len(ids)], ids
    ).drop(alone)
    ours = gtfs_mosp.find_paths(
        feeds, alone, max_transfers=30, max_time=2000, detail="summary", **WHEN
    ).summary
    assert list(ours.min_time_s.astype(float).fillna(np.inf)) == list(theirs)

    query = open_query(feeds, origins, None, PathOptions.parse(WHEN), Record("paths"))
    workspace, query.specialised = Workspace(query.options.memory_limit), True
    search = cpu_ms(
        lambda starts: query.fronts(starts, workspace), map(query.starts, range(len(origins)))
    )
    scipy = cpu_ms(
        lambda origin: dijkstra(graph, indices=origin, return_predecessors=True),
        ids.get_indexer(origins),
    )
    figures = f"{search:.1f} ms, Dijkstra {scipy:.2f} ms on {graph.nnz:,} edges, "
    figures += f"ratio {search / scipy:.1f}"
    report("time, transfers, walk to all stops", figures, "at most 8", search <= 8 * scipy)
    table = cpu_ms(
        lambda origin: gtfs_mosp.find_paths(feeds, origin, no_geometry=True, **WHEN).paths, origins
    )
    report("the same through find_paths, to a data frame", f"{table:.1f} ms")


def reductions(feeds: gtfs_mosp.Feeds, origins: list[str]) -> None:
    def measure(**reduction: object) -> tuple[float, float]:
        counts = []

        def run(origin: str) -> None:
            options = {"criteria": "time,transfers,walk,distance", **WHEN, **reduction}
            counts.append(
                len(gtfs_mosp.find_paths(feeds, origin, no_geometry=True, **options).paths)
            )

        return cpu_ms(run, origins, repeats=1), np.mean(counts[1:])

    exact, paths = measure()
    report("time, transfers, walk, distance", f"{exact:.0f} ms, {paths:,.0f} paths")
    thin, paths = measure(tolerance="walk=100,distance=500")
    report(
        "with --tolerance walk=100,distance=500",
        f"{thin:.0f} ms, {paths:,.0f} paths, {exact / thin:.1f}x faster",
        "10x",
        exact >= 10 * thin,
    )
    near, paths = measure(slack=10)
    report("with --slack 10", f"{near:.0f} ms, {paths:,.0f} paths, {exact / near:.1f}x faster")


def main() -> None:
    feeds = gtfs_mosp.load_feeds(CITY.feeds)
    origins = random_stops(feeds, CITY, 40)
    beside_dijkstra(feeds, origins)
    reductions(feeds, origins[:6])
