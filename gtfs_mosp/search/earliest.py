"""The search of `rounds.py` for when time and boardings are all that counts, and no path is wanted.

A bag is then one number per round, so no label is made, and lanes can hold neighbouring bags:
one instruction walks to many stops.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANE_BITS, LANES, at_most, copy, get, lower, lowest, number, put
from gtfs_mosp.search.bags import SHELVED, Store, check_halt, claim, reset, set_all
from gtfs_mosp.search.batches import read, write
from gtfs_mosp.search.onward import list_onward
from gtfs_mosp.search.transit import (
    NEVER,
    TIME,
    VECTOR,
    Ends,
    Lines,
    Query,
    Runs,
    Starts,
    Steps,
    arrival_time,
    departure_time,
    first_run,
    new_path,
)
from gtfs_mosp.search.workspace import aligned


class Bands(NamedTuple):
    """Steps from each exit, in blocks of a lane per bag. NEVER stands where there is no step."""

    first: Array
    block: Array
    seconds: Array


class Times(NamedTuple):
    """The memory of one search, besides the *levels* in `Store.shelves`.

    Level k holds each bag's earliest time with at most k boardings, over all departures so far.
    For one departure to many destinations, one level does for all rounds.
    """

    offered: Array  # per bag, in this round; the first LANES cells take what goes to NONE
    ready: Array  # per call
    due: Array  # per line, the first call at which someone is ready
    seated: Array  # per line, NEVER unless someone has stayed on from another
    sought: Array  # per line, the run that its last scan found first. The next will be near


class _Round(NamedTuple):
    departure: int
    boardings: int
    level: int  # where it starts
    latest: int
    punctual: bool


def make_bands(steps: Steps, first_bag: int) -> Bands:
    exits = len(steps.first_onward) - 1
    first, block, cell = list_onward(steps.first, steps.source, exits, first_bag, LANE_BITS)
    seconds = aligned(len(block) * LANES, np.int32)
    seconds.fill(NEVER)
    np.minimum.at(seconds, cell, steps.cost[: len(cell), TIME])
    return Bands(first, block, seconds)


def make_times(bags: int, calls: int, lines: int) -> Times:
    lengths = (bags // LANES + 2) * LANES, calls, lines, lines, lines
    return Times(*(aligned(length, np.int32) for length in lengths))


def levels(store: Store, times: Times) -> Array:
    """As the last search left them."""
    return store.shelves[0, : store.used[SHELVED]].reshape(-1, len(times.offered) - LANES)


@kernel
def search(
    store: Store,
    times: Times,
    lines: Lines,
    runs: Runs,
    starts: Starts,
    changes: Bands,
    last_walks: Bands,
    ends: Ends,
    twins: Array,
    query: Query,
) -> None:
    """Fill `store.rows` with arrivals, among which is every destination's front.

    `last_walks` are the steps of `ends`, and are not used if there is a target. `twins` has for
    each entry the destination that its twins reach.
    """
    reset(store, 0)
    set_all(times.sought, NONE)
    for memory in (times.offered, times.ready, times.due, times.seated):
        set_all(memory, NEVER)
    for index in range(len(query.departures)):
        for boardings in range(query.max_boardings + 1):
            now = _next_round(store, times, query, get(query.departures, index), boardings)
            check_halt(store)
            if boardings == 0:
                _set_out(times, lines, starts, query, now)
            else:
                for line in range(len(times.due)):
                    if get(times.due, line) != NEVER:
                        if len(runs.start):
                            _ride_runs(times, lines, runs, line, now)
                        else:
                            _ride_means(times, lines, line)
                        put(times.due, line, NEVER)
                # Nobody who alights later than the target is reached need walk at all.
                reached = NEVER if query.target == NONE else _reach(times, ends.steps)
                now = _no_later_than(reached, now)
                _leave(store, times, changes, last_walks, query, now)
                _offer(times, query.target, reached)
            if not _arrive(store, times, lines, ends.destination, twins, query, now) and boardings:
                break
        # No one may be left waiting for a round that the limit cuts off.
        for line in range(len(times.due)):
            for call in range(get(times.due, line), get(lines.first_call, line + 1)):
                put(times.ready, call, NEVER)
            put(times.due, line, NEVER)


@helper
def _next_round(store: Store, times: Times, query: Query, departure: int, boardings: int) -> _Round:
    bags = len(times.offered) - LANES
    level = bags * boardings * (len(query.departures) > 1 or query.target != NONE)
    if level == get(store.used, SHELVED):
        claim(store, SHELVED, store.shelves.size, bags)
        for block in range(level, level + bags, LANES):
            if level:
                copy(store.shelves, block, store.shelves, block - bags, 0)
            else:
                number(store.shelves, block, NEVER, 0)
    latest = min(departure + query.max_time, query.deadline)
    if query.target != NONE:
        latest = min(latest, get(store.shelves, level + query.target) - 1)
    return _Round(departure, boardings, level, latest, query.punctual and boardings == 1)


@helper
def _set_out(times: Times, lines: Lines, starts: Starts, query: Query, now: _Round) -> None:
    """A punctual start may not wait, so it must not hold off those who may."""
    for step in range(len(starts.bag)):
        bag, time = get(starts.bag, step), now.departure + read(starts.cost, step, TIME)
        if query.punctual and bag < query.first_destination:
            _hail(times, lines, bag, time)
        else:
            _offer(times, bag, time)


@helper
def _offer(times: Times, bag: int, time: int) -> None:
    put(times.offered, LANES + bag, min(get(times.offered, LANES + bag), time))


@helper
def _ride_runs(times: Times, lines: Lines, runs: Runs, line: int, now: _Round) -> None:
    """Ride the earliest run that anyone has caught so far."""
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
            latest = ready if now.punctual else now.latest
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
    """Offer a run's arrivals, as far as a call where someone can catch the run before; or `end`."""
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
    on_board = NEVER
    for call in range(get(times.due, line), get(lines.first_call, line + 1)):
        _offer(times, get(lines.exit, call), on_board + read(lines.alight, call, TIME))
        on_board = min(on_board, get(times.ready, call) + read(lines.board, call, TIME))
        put(times.ready, call, NEVER)


@helper
def _reach(times: Times, ends: Steps) -> int:
    """When those who have just alighted can be at the only destination."""
    time = NEVER
    for step in range(get(ends.first, 1)):
        alighted = get(times.offered, LANES + get(ends.source, step))
        time = min(time, alighted + read(ends.cost, step, TIME))
    return time


@helper
def _no_later_than(time: int, now: _Round) -> _Round:
    return _Round(now.departure, now.boardings, now.level, min(now.latest, time), now.punctual)


@helper
def _leave(
    store: Store, times: Times, changes: Bands, ends: Bands, query: Query, now: _Round
) -> None:
    """Nothing but exits may have offers yet.

    It goes backwards, since the last block of exits is also the first of the other bags.
    """
    for block in range((query.exits - 1) // LANES * LANES, -1, -LANES):
        lanes = _improve(store, times, block, now.level, now)
        while lanes:
            bag, lanes = block + lowest(lanes), lanes & (lanes - 1)
            _walk(times, changes, bag, get(store.shelves, now.level + bag))
            if query.target == NONE:
                _walk(times, ends, bag, get(store.shelves, now.level + bag))


@helper
def _walk(times: Times, bands: Bands, bag: int, time: int) -> None:
    for band in range(get(bands.first, bag), get(bands.first, bag + 1)):
        lower(
            times.offered, LANES * (1 + get(bands.block, band)), bands.seconds, band * LANES, time
        )


@helper
def _arrive(
    store: Store, times: Times, lines: Lines, places: Array, twins: Array, query: Query, now: _Round
) -> bool:
    """At entries and destinations. Returns whether anyone is ready to board."""
    bags, goes_on = len(times.offered) - LANES, False
    top = get(store.used, SHELVED) - bags
    for block in range(query.exits // LANES * LANES, bags, LANES):
        # Where boardings do not count, an arrival must beat those of all levels.
        rival = now.level if query.counts_boardings or block < query.first_destination else top
        lanes = _improve(store, times, block, rival, now)
        while lanes:
            bag, lanes = block + lowest(lanes), lanes & (lanes - 1)
            time = get(store.shelves, now.level + bag)
            if bag < query.first_destination:
                _hail(times, lines, bag, time)
                _offer(times, get(twins, bag - query.exits), time)
                goes_on = True
            else:
                row = new_path(
                    store, get(places, bag - query.exits), NONE, bag, now.boardings, now.departure
                )
                write(store.rows, row, VECTOR + TIME, time)
                for level in range(now.level, get(store.used, SHELVED) * query.arrive_by, bags):
                    put(store.shelves, level + bag, query.deadline - query.max_time)
            if not lanes and block < query.first_destination < block + LANES:
                lanes = _improve(store, times, block, rival, now)  # A twin may be in this block.
    return goes_on


@helper
def _improve(store: Store, times: Times, block: int, rival: int, now: _Round) -> int:
    """Take a block's offers into this level and the higher ones.

    Returns the lanes that are in time, and earlier than they were on the `rival` level.
    """
    if not at_most(times.offered, LANES + block, NEVER - 1):
        return 0
    in_time = at_most(times.offered, LANES + block, now.latest)
    better = 0
    for level in range(now.level, get(store.used, SHELVED), len(times.offered) - LANES):
        lanes = lower(store.shelves, level + block, times.offered, LANES + block, 0)
        better = lanes if level == rival else better
        if not lanes:
            break
    number(times.offered, LANES + block, NEVER, 0)
    return better & in_time


@helper
def _hail(times: Times, lines: Lines, bag: int, time: int) -> None:
    for index in range(get(lines.first_boarding, bag), get(lines.first_boarding, bag + 1)):
        call, line = get(lines.boarding, index), get(lines.boarding_line, index)
        put(times.ready, call, min(get(times.ready, call), time))
        put(times.due, line, min(get(times.due, line), call))
