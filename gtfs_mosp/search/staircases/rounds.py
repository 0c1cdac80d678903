"""The kernel: in each round the lines, and then the bags in order."""

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, copy, get, number, prefetch, put
from gtfs_mosp.search.bags import COLUMNS, SHELVED, Store, check_halt, reset, set_all
from gtfs_mosp.search.batches import make_room
from gtfs_mosp.search.staircases.keys import (
    NO_KEY,
    RIVALS,
    Keys,
    front,
    length,
    sieve,
    stretch,
    unite,
)
from gtfs_mosp.search.staircases.layers import STEPS_AHEAD, Costs, Layers, Round, extend, next_round
from gtfs_mosp.search.staircases.riding import ride_means, ride_runs
from gtfs_mosp.search.transit import NEVER, Lines, Query, Runs, Starts, Steps, alert, band, hail


@kernel
def search(
    store: Store,
    layers: Layers,
    lines: Lines,
    runs: Runs,
    costs: Costs,
    starts: Starts,
    ends: Steps,
    query: Query,
) -> int:
    """Fill the log, which is `store.shelves`. Returns the number of rounds."""
    reset(store, 0)
    set_all(layers.shelves, 0)
    set_all(layers.pending, 0)
    set_all(layers.due, NEVER)
    set_all(layers.seated, NO_KEY)
    for step in range(len(starts.bag)):
        put(layers.pending, get(starts.bag, step) // LANES, 1)
    logged = 0
    for boardings in range(query.max_boardings + 1):
        check_halt(store)
        now = next_round(store, layers, costs.shift, query, boardings)
        _ride(store, layers, lines, runs, costs, now)
        put(now.fresh, 0, logged)
        for block in range(len(layers.pending)):
            if not get(layers.pending, block):
                _skip(store, block * LANES, now)
                continue
            for bag in range(block * LANES, (block + 1) * LANES):
                candidates = _gather(store, layers, costs, starts, ends, query, bag, now)
                if _settle(store, bag, candidates, now) and bag < query.first_destination:
                    alert(ends, bag, layers.pending)
                    alert(costs.changes, bag, layers.pending)
                    hail(lines, bag, layers.due)
            put(layers.pending, block, 0)
        if now.fresh[-1] == logged:
            return boardings + 1
        logged = now.fresh[-1]
    return query.max_boardings + 1


@helper
def _ride(store: Store, layers: Layers, lines: Lines, runs: Runs, costs: Costs, now: Round) -> None:
    set_all(layers.arrived, 0)
    end = 0
    for line in range(len(layers.due)):
        if get(layers.due, line) != NEVER:
            if len(runs.start):
                end = ride_runs(store, layers, lines, runs, line, end, now)
            else:
                end = ride_means(store, layers, lines, costs.board, line, end, now)
            put(layers.due, line, NEVER)


@helper
def _gather(
    store: Store,
    layers: Layers,
    costs: Costs,
    starts: Starts,
    ends: Steps,
    query: Query,
    bag: int,
    now: Round,
) -> int:
    """Lay out a bag's candidates. Returns their number."""
    if now.boardings == 0:
        first, end = band(starts.bag, bag), band(starts.bag, bag + 1)
        make_room(store, COLUMNS, end - first)
        for step in range(first, end):
            put(now.candidates, step - first, get(starts.cost, step))
        return end - first
    if bag < query.exits:
        steps = costs.alightings
        for step in range(get(steps.first, bag), get(steps.first, bag + 1)):
            prefetch(now.arrivals, get(layers.arrived, get(steps.source, step + STEPS_AHEAD)))
        return _follow(store, steps, bag, now.arrivals, layers.arrived, now)
    if bag < query.first_destination:
        return _follow(store, costs.changes, bag - query.exits, now.log, now.fresh, now)
    if bag - query.first_destination < len(ends.first) - 1:
        return _follow(store, ends, bag - query.first_destination, now.log, now.fresh, now)
    return 0


@helper
def _follow(store: Store, steps: Steps, own: int, cells: Array, offsets: Array, now: Round) -> int:
    end = 0
    for step in range(get(steps.first, own), get(steps.first, own + 1)):
        keys = stretch(cells, offsets, get(steps.source, step))
        end = extend(store, keys, get(steps.cost, step), end, now)
    return end


@helper
def _settle(store: Store, bag: int, candidates: int, now: Round) -> bool:
    """Write a bag's part of both layers. Returns whether it has fresh keys."""
    old, spare = stretch(now.old_shelves, now.old_shelf, bag), now.candidates
    hopeful = sieve(Keys(spare, 0, candidates), old, now.limit, now.shift, spare, 0)
    make_room(store, SHELVED, get(now.fresh, bag) + length(hopeful))
    fresh = front(hopeful, now.shift, now.log, get(now.fresh, bag))
    make_room(store, COLUMNS, get(now.shelf, bag) + length(old) + length(fresh) + RIVALS)
    shelf = unite(old, fresh, now.shift, now.shelves, get(now.shelf, bag))
    put(now.fresh, bag + 1, fresh.end)
    put(now.shelf, bag + 1, shelf.end + -shelf.end % RIVALS)  # A shelf keeps its padding.
    return length(fresh) > 0


@helper
def _skip(store: Store, bag: int, now: Round) -> None:
    """A block of bags without candidates has no fresh keys, and the same shelves."""
    start, end, at = get(now.old_shelf, bag), get(now.old_shelf, bag + LANES), get(now.shelf, bag)
    make_room(store, COLUMNS, at + end - start)
    for done in range(0, end - start, LANES):
        copy(now.shelves, at + done, now.old_shelves, start + done, 0)
    copy(now.shelf, bag + 1, now.old_shelf, bag + 1, at - start)
    number(now.fresh, bag + 1, get(now.fresh, bag), 0)
