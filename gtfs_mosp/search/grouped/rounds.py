"""This kernel searches in rounds, as `paths/rounds.py` does, but a bag is a vector of 64 times.

Every bag starts at the first time that is too late for each lane, so whatever passes a limit is no
improvement, and is dropped without a test. A lane that is not in use starts at 0.
"""

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.jit.vectors import (
    BLANK,
    TABLE,
    WIDTH,
    Vector,
    any_less,
    count_less,
    every,
    largest,
    load,
    look_up,
    minimum,
    minus,
    plus,
    smallest,
    store,
    tally,
    where_less,
)
from gtfs_mosp.search.grouped.memory import LEVELS, Lanes, Memory, Origins
from gtfs_mosp.search.grouped.pieces import OFF, Pieces
from gtfs_mosp.search.shared.rows import read
from gtfs_mosp.search.shared.transit import (
    NEVER,
    TIME,
    Ends,
    Lines,
    Runs,
    Steps,
    mark_lines,
    mark_onward,
)
from gtfs_mosp.search.shared.workspace import check_halt, claim, set_all

_DEPARTURES, _TOO_LATE, _WAITS = range(3)


@kernel
def search(
    memory: Memory,
    lines: Lines,
    runs: Runs,
    pieces: Pieces,
    transfers: Steps,
    ends: Ends,
    origins: Origins,
    lanes: Lanes,
) -> None:
    """Fill `memory.levels` with the least seconds to each destination."""
    exits, entries_end = len(transfers.first_onward) - 1, len(lines.first_boarding) - 1
    _set_out(memory, origins, lanes, entries_end)
    horizon, boardings = largest(load(memory.limits, _TOO_LATE)), 0
    while True:
        check_halt(memory.usage)
        goes_on = _transfer(memory, lines, transfers, ends, exits, entries_end, boardings)
        is_last = boardings == lanes.max_boardings or not goes_on
        if lanes.counts_boardings or is_last or not boardings:
            _arrive(memory, ends, exits, entries_end)
        if is_last:
            return
        boardings += 1
        for line in range(len(memory.due)):
            if get(memory.due, line) != NEVER:
                if len(runs.start):
                    _ride_runs(memory, lines, runs, pieces, line, exits, horizon, boardings)
                else:
                    _ride_means(memory, lines, line, exits)
                put(memory.due, line, NEVER)
        for bag in range(exits):
            if get(memory.pending, bag):
                put(memory.pending, bag, 0)
                mark_onward(transfers, bag, memory.pending)
                mark_onward(ends.steps, bag, memory.pending)


@helper
def _set_out(memory: Memory, origins: Origins, lanes: Lanes, entries_end: int) -> None:
    """Clear the memory, and take each lane's steps from its origin."""
    set_all(memory.usage.used, 0)
    set_all(memory.limits, 0)
    set_all(memory.pending, 0)
    set_all(memory.is_reached, 0)
    set_all(memory.due, NEVER)
    for line in range(len(memory.seated) // WIDTH):
        store(memory.seated, line, every(OFF))
    for lane in range(len(lanes.origin)):
        departure = get(lanes.departure, lane)
        put(memory.limits, _DEPARTURES * WIDTH + lane, departure)
        put(memory.limits, _TOO_LATE * WIDTH + lane, departure + lanes.max_time + 1)
        put(memory.limits, _WAITS * WIDTH + lane, get(lanes.waits, lane))
    too_late = load(memory.limits, _TOO_LATE)
    for bag in range(len(memory.pending)):
        store(memory.best, bag, too_late)

    for lane in range(len(lanes.origin)):
        origin = get(lanes.origin, lane)
        for step in range(get(origins.first, origin), get(origins.first, origin + 1)):
            bag, seconds = get(origins.bag, step), get(origins.seconds, step)
            cell = bag * WIDTH + lane
            put(memory.best, cell, min(memory.best[cell], get(lanes.departure, lane) + seconds))
            put(memory.pending, bag, bag < entries_end)


@helper
def _transfer(
    memory: Memory,
    lines: Lines,
    transfers: Steps,
    ends: Ends,
    exits: int,
    entries_end: int,
    boardings: int,
) -> bool:
    """Improve the pending entries from their exits. Tell whether anyone is ready to board.

    Before the first boarding, whatever an entry has is new. Those who may not wait for it leave no
    time behind, which would prune the later arrivals that may.
    """
    goes_on = False
    for bag in range(exits, entries_end):
        put(memory.soonest, bag, BLANK)
        if get(memory.pending, bag):
            put(memory.pending, bag, 0)
            before = load(memory.best, bag) if boardings else load(memory.limits, _TOO_LATE)
            times = _walk(memory, transfers, bag - exits, load(memory.best, bag))
            if any_less(times, before):
                ready = where_less(times, before, times, every(BLANK))
                if not boardings:
                    times = _if_waiting(memory, times, before)
                store(memory.best, bag, times)
                store(memory.ready, bag - exits, ready)
                put(memory.soonest, bag, smallest(ready))
                put(memory.latest, bag, largest(ready))
                mark_lines(lines, bag, memory.due)
                served = get(ends.entry_serves, bag - exits)
                if served != NONE:
                    store(memory.best, served, minimum(times, load(memory.best, served)))
                goes_on = True
    return goes_on


@helper
def _if_waiting(memory: Memory, chosen: Vector, otherwise: Vector) -> Vector:
    """Take `chosen` in the lanes that may wait for their first vehicle."""
    return where_less(every(0), load(memory.limits, _WAITS), chosen, otherwise)


@helper
def _walk(memory: Memory, steps: Steps, index: int, times: Vector) -> Vector:
    """Improve some times by all the steps that lead to their bag from exits."""
    for step in range(get(steps.first, index), get(steps.first, index + 1)):
        alighted = load(memory.best, get(steps.source, step))
        times = minimum(times, plus(alighted, read(steps.cost, step, TIME)))
    return times


@helper
def _arrive(memory: Memory, ends: Ends, exits: int, entries_end: int) -> None:
    """Take the last steps to the pending destinations, and add a level with the seconds to all."""
    level = claim(memory.usage, LEVELS, 1) * len(ends.bags)
    departures, too_late = load(memory.limits, _DEPARTURES), load(memory.limits, _TOO_LATE)
    for bag in range(entries_end, len(memory.pending)):
        times, place = load(memory.best, bag), get(ends.destination, bag - exits)
        if get(memory.pending, bag):
            put(memory.pending, bag, 0)
            times = _walk(memory, ends.steps, bag - entries_end, times)
            store(memory.best, bag, times)
        store(memory.levels, level + place, minus(times, departures))
        put(memory.is_reached, place, any_less(times, too_late))


@helper
def _alight(memory: Memory, bag: int, times: Vector) -> None:
    before = load(memory.best, bag)
    store(memory.best, bag, minimum(times, before))
    put(memory.pending, bag, get(memory.pending, bag) | any_less(times, before))


@helper
def _ride_means(memory: Memory, lines: Lines, line: int, exits: int) -> None:
    """Scan a line in the headway model. `times` are the arrivals at the next call."""
    times = every(BLANK)
    for call in range(get(memory.due, line), get(lines.first_call, line + 1) - 1):
        arrival, entry = read(lines.alight, call + 1, TIME), get(lines.entry, call)
        times = plus(times, arrival - read(lines.alight, call, TIME))
        if entry != NONE and get(memory.soonest, entry) != BLANK:
            ready = load(memory.ready, entry - exits)
            times = minimum(times, plus(ready, read(lines.board, call, TIME) + arrival))
        if get(lines.exit, call + 1) != NONE:
            _alight(memory, get(lines.exit, call + 1), times)


@helper
def _ride_runs(
    memory: Memory,
    lines: Lines,
    runs: Runs,
    pieces: Pieces,
    line: int,
    exits: int,
    horizon: int,
    boardings: int,
) -> None:
    """Scan a line in the timetable model. Each lane holds the earliest run that it has caught.

    No run overtakes another, so the next piece matters only if someone missed all runs of this one.
    """
    for piece in range(get(pieces.first, line), get(pieces.first, line + 1)):
        on_board = load(memory.seated, line) if len(memory.seated) else every(OFF)
        first_run, missed = smallest(on_board), False  # the first run that any lane is on
        for call in range(get(memory.due, line), get(lines.first_call, line + 1)):
            row, entry = get(pieces.row, piece) + 2 * call, get(lines.entry, call)
            if get(lines.exit, call) != NONE and pieces.tables[row * TABLE + first_run] < horizon:
                _alight(memory, get(lines.exit, call), look_up(pieces.tables, row, on_board))
            if entry != NONE and get(memory.soonest, entry) != BLANK:
                # A lane's run is the number of those that left before it was ready.
                low = count_less(pieces.tables, row + 1, get(memory.soonest, entry))
                high = count_less(pieces.tables, row + 1, get(memory.latest, entry))
                ready = load(memory.ready, entry - exits)
                caught = where_less(ready, every(BLANK), every(low), every(OFF))
                for run in range(low, high):
                    caught = tally(caught, ready, get(pieces.tables, (row + 1) * TABLE + run))
                if boardings == 1:
                    leaves = look_up(pieces.tables, row + 1, minimum(caught, every(OFF)))
                    at_once = where_less(ready, leaves, every(OFF), caught)
                    caught = _if_waiting(memory, caught, at_once)
                on_board, first_run = minimum(on_board, caught), min(first_run, low)
                missed |= high == get(pieces.runs, piece)
        # A line with sequels has one run, and they come later among the lines.
        for index in range(
            get(runs.first_sequel, line), get(runs.first_sequel, line + 1) * (first_run == 0)
        ):
            sequel = get(runs.sequel, index)
            store(memory.seated, sequel, minimum(on_board, load(memory.seated, sequel)))
            put(memory.due, sequel, get(lines.first_call, sequel))
        if not missed:
            break
    if len(memory.seated):
        store(memory.seated, line, every(OFF))
