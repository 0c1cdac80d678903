"""This package finds whole paths, by any criteria. It is the link-label search on transit lines.

`rounds.py` has the kernel, `riding.py` and `boarding.py` scan a line, and `stops.py` merges the
labels at stops and destinations.
"""

from gtfs_mosp.search.paths import rounds
from gtfs_mosp.search.paths.memory import Layout
from gtfs_mosp.search.shared.bags import LABELS, StoreLayout
from gtfs_mosp.search.shared.network import Found, SearchNetwork, Targets
from gtfs_mosp.search.shared.rows import ROWS, VECTOR
from gtfs_mosp.search.shared.tickets import NO_TICKETS, Tickets
from gtfs_mosp.search.shared.transit import Request, Starts
from gtfs_mosp.search.shared.workspace import Workspace


def search_paths(
    network: SearchNetwork,
    targets: Targets,
    starts: Starts,
    request: Request,
    workspace: Workspace,
    *,
    specialised: bool,
) -> Found:
    """Search with labels. A specialised kernel is compiled for this length of vector alone."""
    lines, ends = network.lines, targets.ends
    store = StoreLayout(
        order=network.order.unrolled() if specialised else network.order,
        dtype=lines.board.dtype,
        bags=len(lines.first_call),
        columns=VECTOR + network.order.dimensions,
        stops=network.first_destination + len(ends.bags),
        large_bags=network.large_bags,
    )
    layout = Layout(store, len(lines.entry))

    def search(tickets: Tickets | None) -> Found:
        given = lines, network.runs, tickets, starts, network.transfers, ends, request
        store = workspace.run(layout, lambda own: rounds.search(own.store, own.stops, *given)).store
        return Found(store.rows[: store.usage.used[ROWS]], store.labels[: store.usage.used[LABELS]])

    if network.fares:
        return network.fares.run(network.fare_dimension, search)[0]
    return search(None if specialised else NO_TICKETS)
