"""What each part of a path adds to each dimension of a label."""

import numpy as np

from gtfs_mosp.arrays import NONE, Array, group_offsets, offsets, running_total
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.steps import StepTable
from gtfs_mosp.search import rounds

BARRED_RUN = ["barred", "-barred"]


def dimensions(options: PathOptions, rejoins: bool) -> list[str]:
    """The criteria, and whatever else the search must know of a label to stay exact.

    Time is always limited. On a timetable a wait can undo any lead in time, so the least walk
    among equal journeys is only found if walk is a dimension. Rounds count boardings, but only
    within one departure.
    """
    names = ["time", *options.criteria]
    if options.timetabled:
        names += ["walk", *(["boardings"] if options.depart is None else [])]
    return [name for name in dict.fromkeys(names) if name != "transfers"] + BARRED_RUN * rejoins


def _matrix(names: list[str], rows: int, costs: dict[str, Array | int]) -> Array:
    matrix = np.zeros((rows, len(names)), np.int32)
    for column, name in enumerate(names):
        matrix[:, column] = costs.get(name, 0)
    return matrix


def priced_steps(steps: StepTable, names: list[str]) -> rounds.Steps:
    seconds = steps["seconds"]
    costs = {"time": seconds, "walk": steps["metres"], "wait": (seconds - steps["walk_s"]).clip(0)}
    return rounds.Steps(steps.first, steps.bag, _matrix(names, len(seconds), dict(costs)))


def mean_times(network: Network) -> tuple[Array, Array, Array]:
    """Per call: the wait, and the arrival and departure counted from the line's start."""
    calls = network.calls
    if len(network.runs):
        return (np.zeros(len(calls), np.int32),) * 3
    dwell, run = calls.dwell_s.to_numpy(), calls.run_s.to_numpy()
    departure = running_total(dwell + run, calls.line.to_numpy()) - run
    return calls.wait_s.to_numpy(), departure - dwell, departure


def priced_lines(network: Network, names: list[str]) -> rounds.Lines:
    calls = network.calls
    wait, arrival, departure = mean_times(network)
    distance, entry = calls.distance_m.to_numpy(), calls.entry.to_numpy()
    board = {
        "time": wait - departure,
        "wait": wait,
        "in_vehicle": -departure,
        "distance": -distance,
        "boardings": 1,
    }
    alight = {"time": arrival, "in_vehicle": arrival, "distance": distance}
    return rounds.Lines(
        first_call=offsets(network.lines.length).astype(np.int32),
        entry=np.where(entry == NONE, NONE, entry + len(network.exits)).astype(np.int32),
        exit=calls.exit.to_numpy(np.int32, copy=True),
        board=_matrix(names, len(calls), board),
        alight=_matrix(names, len(calls), dict(alight)),
    )


def timed_runs(region: Region, network: Network, rejoins: Array) -> rounds.Runs:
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
        call_rejoins=rejoins if rejoins.any() else np.empty(0, bool),
    )
