"""This kernel searches with keys. Each round scans the lines, and then the bags in order."""

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, copy, get, number, prefetch, put
from gtfs_mosp.search.shared.transit import (
    NEVER,
    Lines,
    Request,
    Runs,
    Starts,
    Steps,
    count_below,
    mark_lines,
    mark_onward,
)
from gtfs_mosp.search.shared.workspace import check_halt, make_room, set_all
from gtfs_mosp.search.walk_fronts.costs import STEPS_AHEAD, Costs
from gtfs_mosp.search.walk_fronts.keys import (
    NO_KEY,
    RIVALS,
    Keys,
    drop_covered,
    front,
    length,
    stretch,
    unite,
)
from gtfs_mosp.search.walk_fronts.memory import KEYS, LOG, Layers, Round, extend, next_round
from gtfs_mosp.search.walk_fronts.riding import ride_means, ride_runs


@kernel
def search(
    layers: Layers,
    lines: Lines,
    runs: Runs,
    costs: Costs,
    starts: Starts,
    ends: Steps,
    request: Request,
) -> int:
    """Fill the log, and return the number of rounds."""
    set_all(layers.usage.used, 0)
    set_all(layers.first_settled, 0)
    set_all(layers.pending, 0)
    set_all(layers.due, NEVER)
    set_all(layers.seated, NO_KEY)
    for step in range(len(starts.bag)):
        put(layers.pending, get(starts.bag, step) // LANES, 1)
    logged = 0
    for boardings in range(request.max_boardings + 1):
        check_halt(layers.usage)
        now = next_round(layers, costs.shift, request, boardings)
        _ride(layers, lines, runs, costs, now)
        put(now.fresh, 0, logged)
        for block in range(len(layers.pending)):
            if not get(layers.pending, block):
                _skip(block * LANES, now)
                continue
            for bag in range(block * LANES, (block + 1) * LANES):
                candidates = _gather(layers, costs, starts, ends, request, bag, now)
                if _settle(bag, candidates, now) and bag < request.first_destination:
                    mark_onward(ends, bag, layers.pending)
                    mark_onward(costs.transfers, bag, layers.pending)
                    mark_lines(lines, bag, layers.due)
            put(layers.pending, block, 0)
        if now.fresh[-1] == logged:
            return boardings + 1
        logged = now.fresh[-1]
    return request.max_boardings + 1


@helper
def _ride(layers: Layers, lines: Lines, runs: Runs, costs: Costs, now: Round) -> None:
    """Scan every line that is due."""
    set_all(layers.arrived, 0)
    end = 0
    for line in range(len(layers.due)):
        if get(layers.due, line) != NEVER:
            if len(runs.start):
                end = ride_runs(layers, lines, runs, line, end, now)
            else:
                end = ride_means(layers, lines, costs.board, line, end, now)
            put(layers.due, line, NEVER)


@helper
def _gather(
    layers: Layers,
    costs: Costs,
    starts: Starts,
    ends: Steps,
    request: Request,
    bag: int,
    now: Round,
) -> int:
    """Lay out a bag's candidates, and return their number."""
    if now.boardings == 0:
        first, end = count_below(starts.bag, bag), count_below(starts.bag, bag + 1)
        make_room(now.usage, KEYS, end - first)
        for step in range(first, end):
            put(now.candidates, step - first, get(starts.cost, step))
        return end - first
    if bag < request.exits:
        steps = costs.alightings
        for step in range(get(steps.first, bag), get(steps.first, bag + 1)):
            prefetch(now.arrivals, get(layers.arrived, get(steps.source, step + STEPS_AHEAD)))
        return _follow(steps, bag, now.arrivals, layers.arrived, now)
    if bag < request.first_destination:
        return _follow(costs.transfers, bag - request.exits, now.log, now.fresh, now)
    if bag - request.first_destination < len(ends.first) - 1:
        return _follow(ends, bag - request.first_destination, now.log, now.fresh, now)
    return 0


@helper
def _follow(steps: Steps, own: int, cells: Array, offsets: Array, now: Round) -> int:
    """Make candidates of the keys at the source of each step to a bag. Return their number."""
    end = 0
    for step in range(get(steps.first, own), get(steps.first, own + 1)):
        keys = stretch(cells, offsets, get(steps.source, step))
        end = extend(keys, get(steps.cost, step), end, now)
    return end


@helper
def _settle(bag: int, candidates: int, now: Round) -> bool:
    """Write a bag's part of both layers, and tell whether it has fresh keys.

    A settled key has fewer boardings than any candidate, so a candidate that it covers is needless.
    """
    old, spare = stretch(now.old_settled, now.old_first_settled, bag), now.candidates
    uncovered = drop_covered(Keys(spare, 0, candidates), old, now.limit, now.shift, spare, 0)
    make_room(now.usage, LOG, get(now.fresh, bag) + length(uncovered))
    fresh = front(uncovered, now.shift, now.log, get(now.fresh, bag))
    make_room(now.usage, KEYS, get(now.first_settled, bag) + length(old) + length(fresh) + RIVALS)
    settled = unite(old, fresh, now.shift, now.settled, get(now.first_settled, bag))
    put(now.fresh, bag + 1, fresh.end)
    put(now.first_settled, bag + 1, settled.end + -settled.end % RIVALS)  # They keep their padding.
    return length(fresh) > 0


@helper
def _skip(bag: int, now: Round) -> None:
    """Write both layers for a block without candidates, whose settled keys stay as they were."""
    start, end, at = (
        get(now.old_first_settled, bag),
        get(now.old_first_settled, bag + LANES),
        get(now.first_settled, bag),
    )
    make_room(now.usage, KEYS, at + end - start)
    for done in range(0, end - start, LANES):
        copy(now.settled, at + done, now.old_settled, start + done, 0)
    copy(now.first_settled, bag + 1, now.old_first_settled, bag + 1, at - start)
    number(now.fresh, bag + 1, get(now.fresh, bag), 0)
