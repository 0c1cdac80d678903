"""This module scans one line in one round, and adds those who alight to the round's arrivals."""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES, borrows, get, lowest, pack, prefetch, put, size
from gtfs_mosp.search.shared.rows import first_lanes
from gtfs_mosp.search.shared.transit import Lines, Runs, arrival_time, departure_time, first_run
from gtfs_mosp.search.shared.workspace import make_room
from gtfs_mosp.search.walk_fronts.keys import (
    NO_KEY,
    Keys,
    drop_covered,
    guards,
    length,
    low_bits,
    padded,
    stretch,
    uncovered,
    unite,
)
from gtfs_mosp.search.walk_fronts.memory import ARRIVALS, KEYS, Layers, Round, extend

_CALLS_AHEAD = 2


@helper
def ride_means(layers: Layers, lines: Lines, board: Array, line: int, end: int, now: Round) -> int:
    """Scan a line in the headway model, and return the new end of the arrivals.

    The riders are the last range of the arrivals, which serves every call until they change.
    """
    riders, spare = Keys(now.arrivals, end, end), now.candidates
    for call in range(get(layers.due, line), get(lines.first_call, line + 1)):
        _alight(layers, lines, call, riders)
        waiting = extend(_waiting(lines, call, now), get(board, call), 0, now)
        joining = drop_covered(Keys(spare, 0, waiting), riders, NO_KEY, now.shift, spare, 0)
        if length(joining):
            make_room(now.usage, ARRIVALS, riders.end + length(riders) + length(joining))
            riders = unite(riders, joining, now.shift, now.arrivals, riders.end)
    return riders.end


@helper
def ride_runs(layers: Layers, lines: Lines, runs: Runs, line: int, end: int, now: Round) -> int:
    """Scan a line in the timetable model, and return the new end of the arrivals.

    In place of seconds, a rider's key has the number of the run on its line.
    """
    low, high, run = get(runs.first_run, line), get(runs.first_run, line + 1), NONE
    riders = int(get(layers.seated, line) != NO_KEY)
    put(now.riders, 0, get(layers.seated, line))
    put(layers.seated, line, NO_KEY)
    for call in range(get(layers.due, line), get(lines.first_call, line + 1)):
        make_room(now.usage, ARRIVALS, end + riders)
        for rider in range(riders):
            key = get(now.riders, rider)
            arrival = arrival_time(runs, low + (key >> now.shift), call)
            put(now.arrivals, end + rider, _timed(key, arrival, now))
        _alight(layers, lines, call, Keys(now.arrivals, end, end + riders))
        end, waiting = end + riders, _waiting(lines, call, now)
        for start in range(waiting.start, waiting.end, LANES):
            lanes = uncovered(
                now.log, start, _rider_bounds(runs, low, call, riders, now), now.shift
            )
            lanes &= first_lanes(waiting.end - start)
            while lanes:
                key, lanes = get(now.log, start + lowest(lanes)), lanes & (lanes - 1)
                run = first_run(runs, line, call, now.departure + (key >> now.shift), run)
                if run < high:
                    key = (run - low) << now.shift | key & low_bits(now.shift)
                    riders = _get_on(key, riders, now)
    _stay_seated(layers, lines, runs, line, riders, now)
    return end


@helper
def _waiting(lines: Lines, call: int, now: Round) -> Keys:
    """Return the keys that the last round left waiting at a call."""
    coming = max(get(lines.entry, min(call + _CALLS_AHEAD, len(lines.entry) - 1)), 0)
    prefetch(now.log, get(now.waiting, coming))
    entry = get(lines.entry, call)
    return Keys(now.log, 0, 0) if entry == NONE else stretch(now.log, now.waiting, entry)


@helper
def _alight(layers: Layers, lines: Lines, call: int, riders: Keys) -> None:
    """Note which arrivals alight at a call, and mark its exit's block as pending."""
    if get(lines.exit, call) != NONE:
        put(layers.arrived, 2 * get(lines.alighting_at, call), riders.start)
        put(layers.arrived, 2 * get(lines.alighting_at, call) + 1, riders.end)
        put(layers.pending, get(lines.exit, call) // LANES, 1)


@helper
def _timed(key: int, time: int, now: Round) -> int:
    """Return a key with the same walk and this time. All times past the limit become one."""
    seconds = min(max(time - now.departure, 0), (now.limit >> now.shift) + 1)
    return seconds << now.shift | key & low_bits(now.shift)


@helper
def _rider_bounds(runs: Runs, low: int, call: int, riders: int, now: Round) -> Keys:
    """Return for each rider a key that covers the waiting keys which that rider makes needless.

    Those have walked no less and have missed the run before, so they can catch no earlier run.
    """
    for rider in range(riders):
        key = get(now.riders, rider)
        before = low + (key >> now.shift) - 1
        missed = departure_time(runs, before, call) + 1 if before >= low else now.departure
        put(now.candidates, rider, _timed(key, missed, now))
    return padded(Keys(now.candidates, 0, riders))


@helper
def _get_on(key: int, riders: int, now: Round) -> int:
    """Add a key to the riders in place of those that it covers, and return their new number.

    Waiting keys board earliest first, so no rider covers this one.
    """
    make_room(now.usage, KEYS, riders + 1)
    kept = 0
    for start in range(0, riders, LANES):
        lanes = first_lanes(riders - start) & borrows(now.riders, start, key, guards(now.shift))
        pack(now.riders, kept, now.riders, start, lanes)
        kept += size(lanes)
    put(now.riders, kept, key)
    return kept + 1


@helper
def _stay_seated(
    layers: Layers, lines: Lines, runs: Runs, line: int, riders: int, now: Round
) -> None:
    """Hand the least walk among the riders at the end of a line to each of its sequels."""
    for index in range(get(runs.first_sequel, line), get(runs.first_sequel, line + 1)):
        sequel = get(runs.sequel, index)
        for rider in range(riders):
            metres = get(now.riders, rider) & low_bits(now.shift)
            put(layers.seated, sequel, min(get(layers.seated, sequel), metres))
            put(layers.due, sequel, get(lines.first_call, sequel))
