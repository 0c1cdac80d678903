"""This kernel is the link-label search on a transit network, by headways or by the timetable.

Labels are corrected in rounds. Round k scans the links of each line in order, and so finds the
paths with k boardings. A label can only be beaten by one from the same or an earlier round, which
makes the number of boardings a criterion for free.

Between two rides, labels merge. Those that leave their vehicles at a stop meet in an *exit* bag,
and those that wait there meet in an *entry* bag. Links share such a bag only if every transfer
costs the same from (or to) all of them, so merging loses nothing, and a stop costs its links in
plus its links out instead of their product.

Dimension 0 is time. A path's labels are a step on foot, then any number of triples: board, alight,
and another step on foot. A step may have no length.
"""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import ceiling, get, put
from gtfs_mosp.search.paths.memory import END, START, Round, Stops, latest_useful
from gtfs_mosp.search.paths.riding import ride
from gtfs_mosp.search.paths.stops import (
    gather_riders,
    gather_walkers,
    next_pending,
    pick,
    settle,
    soonest,
)
from gtfs_mosp.search.shared.bags import ARRIVALS, COLUMNS, LABELS, PARENT, Store, reset, width
from gtfs_mosp.search.shared.rows import VECTOR, new_path, read, write
from gtfs_mosp.search.shared.tickets import FINISHED, STATE, Tickets
from gtfs_mosp.search.shared.transit import (
    NEVER,
    TIME,
    Ends,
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


@kernel
def search(
    store: Store,
    stops: Stops,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    starts: Starts,
    transfers: Steps,
    ends: Ends,
    request: Request,
) -> None:
    """Fill `store.rows` with paths, among which is every destination's front.

    Bags are kept from one departure to the next earlier one, since whatever a later departure
    achieves is at least as good. The number of boardings must then be one of the dimensions.
    """
    due, catch = stops.due, 0
    reset(store, len(due))
    set_all(stops.pending, 0)
    set_all(stops.settled, 0)
    set_all(stops.arrived, 0)
    for index in range(len(request.departures)):
        for boardings in range(request.max_boardings + 1):
            now = _next_round(store, stops, request, get(request.departures, index), boardings)
            for line in range(len(due)):
                if boardings and get(due, line) != NEVER:
                    check_halt(store.usage)
                    ride(store, stops, lines, runs, tickets, line, now)
                put(due, line, NEVER)
            set_all(stops.fresh, 0)
            if not boardings:
                catch = _mark_starts(stops, lines, starts, request, now.departure, catch)
            bag = next_pending(stops, 0)
            while bag != NONE:
                start, latest = get(store.filled, COLUMNS), latest_useful(bag, now)
                if latest > -NEVER:
                    found = _gather(store, stops, lines, starts, transfers, ends, request, bag, now)
                    _restrict(now.spare, found, runs.barred, tickets, request, bag)
                    source = store.arrivals if bag < request.exits else now.batch
                    pick(store, stops, bag, source, found, min(latest, now.latest), now)
                if get(store.filled, COLUMNS) > start:
                    _publish(store, stops, lines, transfers, ends, request, bag, start, now)
                bag = next_pending(stops, bag + 1)
            if store.usage.used[LABELS] == now.since:
                break


@helper
def _next_round(
    store: Store, stops: Stops, request: Request, departure: int, boardings: int
) -> Round:
    """Start a round, and work out the latest time that its labels may have.

    On a timetable a wait may undo a lead, so there the slack holds only against the target.
    """
    latest = deadline = min(departure + request.max_time, request.deadline)
    if request.slack != NONE and request.target != NONE:
        latest = min(latest, soonest(store, stops, request.target) + request.slack)
    store.filled[COLUMNS], store.filled[ARRIVALS] = 1, 0
    return Round(
        departure=departure,
        boardings=boardings,
        since=get(store.usage.used, LABELS),
        batch=store.batches[boardings & 1],
        spare=store.batches[1 - boardings & 1],
        deadline=deadline,
        latest=latest,
        no_wait=request.no_wait and boardings == 1,
        first_pruned=request.first_destination if request.every_start and not boardings else 0,
        target=request.target,
        slack=request.slack if request.slack_at_stops else NONE,
        tolerances=request.tolerances,
        corridor=request.corridor,
    )


@helper
def _mark_starts(
    stops: Stops, lines: Lines, starts: Starts, request: Request, departure: int, catch: int
) -> int:
    """Mark the bags that are worth setting out for. Return the first of the catches that is left.

    A cyclist has thousands of entries in reach, and at any moment catches a run at very few.
    """
    first = count_below(starts.bag, request.first_destination) if request.no_wait else 0
    for step in range(first, len(starts.bag)):
        put(stops.pending, get(starts.bag, step), 1)
    while catch < len(request.catches) and read(request.catches, catch, 0) == departure:
        call = get(lines.boarding, read(request.catches, catch, 1))
        put(stops.pending, get(lines.entry, call), 1)
        catch += 1
    return catch


@helper
def _gather(
    store: Store,
    stops: Stops,
    lines: Lines,
    starts: Starts,
    transfers: Steps,
    ends: Ends,
    request: Request,
    bag: int,
    now: Round,
) -> int:
    """Lay out a bag's candidates in the spare batch, and return their number."""
    if now.boardings == 0:
        return _set_out(store, starts, bag, now)
    if bag < request.exits:
        return gather_riders(store, stops, lines, bag, now)
    if bag < request.first_destination:
        return gather_walkers(store, stops, transfers, bag - request.exits, now)
    return gather_walkers(store, stops, ends.steps, bag - request.first_destination, now)


@helper
def _set_out(store: Store, starts: Starts, bag: int, now: Round) -> int:
    """Make candidates of the steps from the origin to this bag, and return their number.

    They extend column 0 of the batch, which stands for the origin.
    """
    first = count_below(starts.bag, bag)
    candidates = count_below(starts.bag, bag + 1) - first
    make_room(store.usage, COLUMNS, candidates)
    write(now.batch, width(store), 0, NONE)
    for column in range(candidates):
        for row in range(width(store)):
            cost = read(starts.cost, first + column, row)
            write(now.spare, row, column, cost + now.departure * (row == TIME))
        write(now.spare, width(store), column, 0)
        write(now.spare, width(store) + 1, column, first + column)
    return candidates


@helper
def _restrict(
    spare: Array, candidates: int, barred: int, tickets: Tickets | None, request: Request, bag: int
) -> None:
    """Discard the candidates that pass a bound, or whose ticket does not let them walk to this bag.

    At a destination the path is over, so also lift the restrictions to a ticket's state or a run.
    """
    for index in range(len(request.bounds)):
        row, most = read(request.bounds, index, 0), read(request.bounds, index, 1)
        for column in range(candidates):
            if most < read(spare, row, column) < read(request.bounds, index, 2):
                write(spare, TIME, column, ceiling(spare))
    is_end = bag >= request.first_destination
    if tickets is not None and tickets.dimensions and bag >= request.exits:
        for column in range(candidates):
            state = read(spare, tickets.first + STATE, column) - 1
            if state > FINISHED if is_end else state == FINISHED:
                write(spare, TIME, column, ceiling(spare))
        if is_end:
            _lift_restriction(spare, candidates, tickets.first + STATE)
    if is_end and barred != NONE:
        _lift_restriction(spare, candidates, barred)


@helper
def _lift_restriction(batch: Array, end: int, row: int) -> None:
    """Clear the restriction that these columns hold in `row` and the row after it."""
    for column in range(end):
        write(batch, row, column, 0)
        write(batch, row + 1, column, 0)


@helper
def _publish(
    store: Store,
    stops: Stops,
    lines: Lines,
    transfers: Steps,
    ends: Ends,
    request: Request,
    bag: int,
    start: int,
    now: Round,
) -> None:
    """Record and settle a bag's new labels, and mark the bags or lines that they lead to.

    Steps lead only to bags with higher numbers, so one pass over the bags completes a round.
    """
    end, is_end = get(store.filled, COLUMNS), bag >= request.first_destination
    write(stops.fresh, bag, START, start)
    write(stops.fresh, bag, END, end)
    if bag < request.exits:
        mark_onward(transfers, bag, stops.pending)
        mark_onward(ends.steps, bag, stops.pending)
    else:
        if not is_end:
            mark_lines(lines, bag, stops.due)
        if is_end or (now.boardings and len(ends.equivalent)):
            _record(store, ends, request, bag, start, end, now)
    # Under `no_wait` a start must board at once, so it must not prune the labels that may wait.
    if is_end or now.boardings or not request.no_wait:
        settle(store, stops, bag, now.batch, start, end)
    if is_end:
        put(store.filled, COLUMNS, start)


@helper
def _record(
    store: Store, ends: Ends, request: Request, bag: int, start: int, end: int, now: Round
) -> None:
    """Make a row of each new label at a destination, and of each at an entry that serves one."""
    rows, batch = store.rows, now.batch
    for column in range(start, end):
        step = read(batch, width(store) + 1, column)
        if bag < request.first_destination:
            step = get(ends.equivalent, step)
            if step == NONE:
                continue
        before = read(store.labels, read(batch, width(store), column), PARENT)
        place = get(ends.destination, bag - request.exits)
        row = new_path(rows, store.usage, place, before, step, now.boardings, now.departure)
        for dimension in range(width(store)):
            write(rows, row, VECTOR + dimension, read(batch, dimension, column))
        if request.arrive_by and bag >= request.first_destination:
            write(batch, TIME, column, request.deadline - request.max_time)
