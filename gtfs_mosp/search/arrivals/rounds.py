"""This kernel searches in rounds when only time and boardings count and no path is wanted.

The rounds are those of `paths/rounds.py`. But a bag is one number per round, so no label is made,
and lanes can hold neighbouring bags: one instruction walks to many stops.
"""

from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, at_most, copy, get, lower, lowest, number, put
from gtfs_mosp.search.arrivals.memory import LEVELS, StepBlocks, Times
from gtfs_mosp.search.shared.rows import VECTOR, new_path, read, write
from gtfs_mosp.search.shared.transit import (
    NEVER,
    TIME,
    Ends,
    Lines,
    Request,
    Runs,
    Starts,
    Steps,
    arrival_time,
    count_below,
    departure_time,
    first_run,
)
from gtfs_mosp.search.shared.workspace import check_halt, claim, set_all


class _Round(NamedTuple):
    """The values that hold throughout one round."""

    departure: int
    boardings: int
    level: int  # where the round's level starts in `Times.levels`
    latest: int
    no_wait: bool


@kernel
def search(
    times: Times,
    lines: Lines,
    runs: Runs,
    starts: Starts,
    transfers: StepBlocks,
    last_walks: StepBlocks,
    ends: Ends,
    request: Request,
) -> None:
    """Fill `times.rows` with arrivals, among which is every destination's front.

    `last_walks` are the steps of `ends`, and are not used if there is a target.
    """
    set_all(times.usage.used, 0)
    set_all(times.sought, NONE)
    for memory in (times.offered, times.ready, times.due, times.seated):
        set_all(memory, NEVER)
    catch = 0
    for index in range(len(request.departures)):
        for boardings in range(request.max_boardings + 1):
            now = _next_round(times, request, get(request.departures, index), boardings)
            check_halt(times.usage)
            if boardings == 0:
                catch = _set_out(times, lines, starts, request, now, catch)
            else:
                for line in range(len(times.due)):
                    if get(times.due, line) != NEVER:
                        if len(runs.start):
                            _ride_runs(times, lines, runs, line, now)
                        else:
                            _ride_means(times, lines, line)
                        put(times.due, line, NEVER)
                # Nobody who alights later than the target is reached need walk at all.
                reached = NEVER if request.target == NONE else _reach(times, ends.steps)
                now = _no_later_than(reached, now)
                _leave(times, transfers, last_walks, request, now)
                _offer(times, request.target, reached)
            if not _arrive(times, lines, ends, request, now) and boardings:
                break
        # No one may be left waiting for a round that the limit cuts off.
        for line in range(len(times.due)):
            for call in range(get(times.due, line), get(lines.first_call, line + 1)):
                put(times.ready, call, NEVER)
            put(times.due, line, NEVER)


@helper
def _next_round(times: Times, request: Request, departure: int, boardings: int) -> _Round:
    """Start a round, and add its level, as a copy of the one below, if that is new.

    Costs are never negative, so only times before the target's own can improve on it.
    """
    bags = len(times.offered) - LANES
    level = bags * boardings * (len(request.departures) > 1 or request.target != NONE)
    if level == get(times.usage.used, LEVELS):
        claim(times.usage, LEVELS, bags)
        for block in range(level, level + bags, LANES):
            if level:
                copy(times.levels, block, times.levels, block - bags, 0)
            else:
                number(times.levels, block, NEVER, 0)
    latest = min(departure + request.max_time, request.deadline)
    if request.target != NONE:
        latest = min(latest, get(times.levels, level + request.target) - 1)
    return _Round(departure, boardings, level, latest, request.no_wait and boardings == 1)


@helper
def _set_out(
    times: Times, lines: Lines, starts: Starts, request: Request, now: _Round, catch: int
) -> int:
    """Take the steps from the origin. Return the first of the catches that is left.

    Under `no_wait` a start must board at once. It stays out of the levels, where it would prune
    later arrivals that are allowed to wait.
    """
    first = count_below(starts.bag, request.first_destination) if request.every_start else 0
    for step in range(first, len(starts.bag)):
        bag, time = get(starts.bag, step), now.departure + read(starts.cost, step, TIME)
        if request.no_wait and bag < request.first_destination:
            _mark_ready(times, lines, bag, time)
        else:
            _offer(times, bag, time)
    end = len(request.catches) if request.every_start else 0
    while catch < end and read(request.catches, catch, 0) == now.departure:
        _mark_call(times, lines, read(request.catches, catch, 1), read(request.catches, catch, 2))
        catch += 1
    return catch


@helper
def _offer(times: Times, bag: int, time: int) -> None:
    """Offer a bag an arrival time, of which it keeps the earliest in this round."""
    put(times.offered, LANES + bag, min(get(times.offered, LANES + bag), time))


@helper
def _ride_runs(times: Times, lines: Lines, runs: Runs, line: int, now: _Round) -> None:
    """Scan a line in the timetable model, riding the earliest run that anyone has caught so far."""
    low, high = get(runs.first_run, line), get(runs.first_run, line + 1)
    run = high if get(times.seated, line) == NEVER else low
    put(times.seated, line, NEVER)
    call, end = get(times.due, line), get(lines.first_call, line + 1)
    while call < end:
        if run < high:
            call = _ride_on(times, lines, runs, run, run > low, call, end)
            if call == end:
                break
        ready = get(times.ready, call)
        put(times.ready, call, NEVER)
        if ready <= now.latest:
            guess = run - 1 if run < high else get(times.sought, line)
            first = first_run(runs, line, call, ready, guess)
            if run == high:
                put(times.sought, line, first)
            latest = ready if now.no_wait else now.latest
            if first < run and departure_time(runs, first, call) <= latest:
                run = first
        call += 1
    if run < high and arrival_time(runs, run, end - 1) <= now.latest:
        for index in range(get(runs.first_sequel, line), get(runs.first_sequel, line + 1)):
            sequel = get(runs.sequel, index)
            put(times.seated, sequel, 0)
            put(times.due, sequel, get(lines.first_call, sequel))


@helper
def _ride_on(
    times: Times, lines: Lines, runs: Runs, run: int, has_before: bool, first: int, end: int
) -> int:
    """Offer a run's arrivals up to a call where someone can catch the run before it.

    Return that call, or `end` if there is none.
    """
    start, arrivals = get(runs.start, run), get(runs.arrivals, run)
    start_before = get(runs.start, run - 1) if has_before else -NEVER
    departures_before = get(runs.departures, run - has_before)
    for call in range(first, end):
        _offer(times, get(lines.exit, call), start + get(runs.times, arrivals + call))
        if get(times.ready, call) <= start_before + get(runs.times, departures_before + call):
            return call
        put(times.ready, call, NEVER)
    return end


@helper
def _ride_means(times: Times, lines: Lines, line: int) -> None:
    """Scan a line in the headway model, which has mean times in place of runs."""
    on_board = NEVER
    for call in range(get(times.due, line), get(lines.first_call, line + 1)):
        _offer(times, get(lines.exit, call), on_board + read(lines.alight, call, TIME))
        on_board = min(on_board, get(times.ready, call) + read(lines.board, call, TIME))
        put(times.ready, call, NEVER)


@helper
def _reach(times: Times, ends: Steps) -> int:
    """Return the earliest time at which those who have just alighted reach the only destination."""
    time = NEVER
    for step in range(get(ends.first, 1)):
        alighted = get(times.offered, LANES + get(ends.source, step))
        time = min(time, alighted + read(ends.cost, step, TIME))
    return time


@helper
def _no_later_than(time: int, now: _Round) -> _Round:
    return _Round(now.departure, now.boardings, now.level, min(now.latest, time), now.no_wait)


@helper
def _leave(
    times: Times, transfers: StepBlocks, ends: StepBlocks, request: Request, now: _Round
) -> None:
    """Accept the offers at exits, and walk on from each exit that they improve.

    Only exits may have offers when this starts. It goes through the blocks backwards, because the
    last block of exits is also the first block of the other bags.
    """
    for block in range((request.exits - 1) // LANES * LANES, -1, -LANES):
        lanes = _improve(times, block, now.level, now)
        while lanes:
            bag, lanes = block + lowest(lanes), lanes & (lanes - 1)
            _walk(times, transfers, bag, get(times.levels, now.level + bag))
            if request.target == NONE:
                _walk(times, ends, bag, get(times.levels, now.level + bag))


@helper
def _walk(times: Times, blocks: StepBlocks, bag: int, time: int) -> None:
    """Offer the arrivals of all the steps that leave an exit at this time."""
    for index in range(get(blocks.first, bag), get(blocks.first, bag + 1)):
        lower(
            times.offered,
            LANES * (1 + get(blocks.block, index)),
            blocks.seconds,
            index * LANES,
            time,
        )


@helper
def _arrive(times: Times, lines: Lines, ends: Ends, request: Request, now: _Round) -> bool:
    """Accept the offers at entries and destinations. Tell whether anyone is ready to board."""
    bags, goes_on = len(times.offered) - LANES, False
    top = get(times.usage.used, LEVELS) - bags
    for block in range(request.exits // LANES * LANES, bags, LANES):
        # Where boardings do not count, an arrival must beat those of all levels.
        rival = now.level if request.counts_boardings or block < request.first_destination else top
        lanes = _improve(times, block, rival, now)
        while lanes:
            bag, lanes = block + lowest(lanes), lanes & (lanes - 1)
            time = get(times.levels, now.level + bag)
            if bag < request.first_destination:
                _mark_ready(times, lines, bag, time)
                _offer(times, get(ends.entry_serves, bag - request.exits), time)
                goes_on = True
            else:
                row = new_path(
                    times.rows,
                    times.usage,
                    get(ends.destination, bag - request.exits),
                    NONE,
                    bag,
                    now.boardings,
                    now.departure,
                )
                write(times.rows, row, VECTOR + TIME, time)
                for level in range(
                    now.level, get(times.usage.used, LEVELS) * request.arrive_by, bags
                ):
                    put(times.levels, level + bag, request.deadline - request.max_time)
            if not lanes and block < request.first_destination < block + LANES:
                lanes = _improve(times, block, rival, now)  # Its destination may be in this block.
    return goes_on


@helper
def _improve(times: Times, block: int, rival: int, now: _Round) -> int:
    """Take a block's offers into this level and the higher ones.

    Return the lanes that are in time, and earlier than they were on the `rival` level.
    """
    if not at_most(times.offered, LANES + block, NEVER - 1):
        return 0
    in_time = at_most(times.offered, LANES + block, now.latest)
    better = 0
    for level in range(now.level, get(times.usage.used, LEVELS), len(times.offered) - LANES):
        lanes = lower(times.levels, level + block, times.offered, LANES + block, 0)
        better = lanes if level == rival else better
        if not lanes:
            break
    number(times.offered, LANES + block, NEVER, 0)
    return better & in_time


@helper
def _mark_ready(times: Times, lines: Lines, bag: int, time: int) -> None:
    """Note that someone is ready at this time at each call of an entry, and mark its lines due."""
    for index in range(get(lines.first_boarding, bag), get(lines.first_boarding, bag + 1)):
        _mark_call(times, lines, index, time)


@helper
def _mark_call(times: Times, lines: Lines, boarding: int, time: int) -> None:
    call, line = get(lines.boarding, boarding), get(lines.boarding_line, boarding)
    put(times.ready, call, min(get(times.ready, call), time))
    put(times.due, line, min(get(times.due, line), call))
