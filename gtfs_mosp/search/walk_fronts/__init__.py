"""This package finds the fronts of time, transfers and walk, when no path is wanted.

It has the rounds, bags and steps of the search for paths, but makes no label: each vector of time
and walk is packed into one number, a *key*. `rounds.py` has the kernel, `riding.py` scans a line,
and `fronts.py` reads the outcome.
"""

from gtfs_mosp.search.shared.network import Found, SearchNetwork, Targets
from gtfs_mosp.search.shared.transit import Request, Starts
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.search.walk_fronts import rounds
from gtfs_mosp.search.walk_fronts.costs import as_keys, keyed_costs, keyed_ends
from gtfs_mosp.search.walk_fronts.fronts import Log, read_fronts
from gtfs_mosp.search.walk_fronts.memory import Layout


def search_walk_fronts(
    network: SearchNetwork, targets: Targets, starts: Starts, request: Request, workspace: Workspace
) -> Found:
    """Search with keys. The network must have a `key_shift`."""
    lines, costs = network.lines, network.derive(keyed_costs)
    ends, holders = targets.derive(keyed_ends, costs.shift)
    starts = Starts(starts.bag, as_keys(starts.cost, costs.shift), starts.wanted)
    bags = network.first_destination + len(targets.ends.bags)
    layout = Layout(bags, len(lines.entry), len(lines.first_call) - 1, request.max_boardings + 1)
    given, taken = (lines, network.runs, costs, starts, ends, request), list[int]()
    layers = workspace.run(layout, lambda layers: taken.append(rounds.search(layers, *given)))
    log = Log(layers.log, layers.fresh[: taken[0]], costs.shift)
    return Found(fronts=read_fronts(log, holders, starts.wanted))
