"""What each part of a path adds to each dimension of a label."""

import numpy as np

from gtfs_mosp.arrays import NONE, Array, group_offsets, offsets, running_total
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.steps import METRES, SECONDS, WALK_S, StepTable
from gtfs_mosp.search import rounds
from gtfs_mosp.search.bags import Order


class Dimensions:
    """The criteria, and whatever else the search must know of a label to stay exact.

    Time is always limited. Rounds count boardings, but only within one departure. On a timetable
    a wait can undo any lead in time, so the least walk among equal journeys has to be searched for.
    """

    def __init__(self, options: PathOptions, rejoins: bool) -> None:
        additive = [name for name in options.criteria if name not in ("time", "transfers")]
        counted = ["boardings"] * (options.timetabled and options.depart is None)
        tie = ["walk"] * (options.timetabled and "walk" not in additive)
        self.names = ["time", *additive, *counted, *["barred", "-barred"] * rejoins, *tie]
        self.order = Order(len(self.names) - len(tie), 1 + len(additive))
        self.barred = self.names.index("barred") if rejoins else NONE

    def steps(self, table: StepTable) -> rounds.Steps:
        seconds, walk_s = table.rows[:, SECONDS], table.rows[:, WALK_S]
        costs = {
            "time": seconds,
            "walk": table.rows[:, METRES],
            "wait": np.maximum(seconds - walk_s, 0),
        }
        return rounds.Steps(table.first, table.bag, self._matrix(len(seconds), costs))

    def lines(self, network: Network) -> rounds.Lines:
        calls = network.calls
        wait, arrival, departure = mean_times(network)
        distance, entry = calls.distance_m.to_numpy(), calls.entry.to_numpy()
        board = {
            "time": wait - departure,
            "wait": wait,
            "in_vehicle": -departure,
            "distance": -distance,
            "boardings": np.ones(len(calls)),
        }
        alight = {"time": arrival, "in_vehicle": arrival, "distance": distance}
        return rounds.Lines(
            first_call=offsets(network.lines.length).astype(np.int32),
            entry=np.where(entry == NONE, NONE, entry + len(network.exits)).astype(np.int32),
            exit=calls.exit.to_numpy(np.int32, copy=True),
            board=self._matrix(len(calls), board),
            alight=self._matrix(len(calls), alight),
        )

    def _matrix(self, rows: int, costs: dict[str, Array]) -> Array:
        matrix = np.zeros((rows, len(self.names)), np.int32)
        for column, name in enumerate(self.names):
            matrix[:, column] = costs.get(name, 0)
        return matrix


def mean_times(network: Network) -> tuple[Array, Array, Array]:
    """Per call: the wait, and the arrival and departure counted from the line's start."""
    calls = network.calls
    if len(network.runs):
        return (np.zeros(len(calls), np.int32),) * 3
    dwell, run = calls.dwell_s.to_numpy(), calls.run_s.to_numpy()
    departure = running_total(dwell + run, calls.line.to_numpy()) - run
    return calls.wait_s.to_numpy(), departure - dwell, departure


def timed_runs(region: Region, network: Network, rejoins: Array, barred: int) -> rounds.Runs:
    """`rejoins` marks the calls from which a rider could board the same run again, to advantage."""
    runs, lines = network.runs, len(network.lines)
    first_time = runs.first_time.to_numpy() - offsets(network.lines.length)[runs.line]
    return rounds.Runs(
        first_run=group_offsets(runs.line, lines).astype(np.int32),
        start=runs.start.to_numpy(np.int32, copy=True),
        first_time=first_time.astype(np.int32),
        arrival=region.times.arrival.to_numpy(np.int32),
        departure=region.times.departure.to_numpy(np.int32),
        first_sequel=group_offsets(network.sequels.line, lines).astype(np.int32),
        sequel=network.sequels.sequel.to_numpy(np.int32, copy=True),
        line_rejoins=np.bincount(network.calls.line, rejoins, lines) > 0,
        call_rejoins=rejoins,
        barred=barred,
    )
