"""The link-label search on a transit network, for the headway and the timetable model.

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
from gtfs_mosp.search.bags import (
    ARRIVALS,
    COLUMNS,
    LABELS,
    PARENT,
    Store,
    check_halt,
    reset,
    set_all,
    width,
)
from gtfs_mosp.search.batches import make_room, read, write
from gtfs_mosp.search.riding import ride
from gtfs_mosp.search.stops import (
    END,
    START,
    Stops,
    gather_riders,
    gather_walkers,
    next_pending,
    pick,
    shelve,
    soonest,
)
from gtfs_mosp.search.tickets import FINISHED, STATE, Tickets
from gtfs_mosp.search.transit import (
    NEVER,
    TIME,
    VECTOR,
    Ends,
    Lines,
    Query,
    Round,
    Runs,
    Starts,
    Steps,
    alert,
    band,
    hail,
    last_of_use,
    new_path,
)


@kernel
def search(
    store: Store,
    stops: Stops,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    starts: Starts,
    changes: Steps,
    ends: Ends,
    query: Query,
) -> None:
    """Fill `store.rows` with paths, among which is every destination's front.

    Bags are kept from one departure to the next earlier one, since whatever a later departure
    achieves is at least as good. The number of boardings must then be one of the dimensions.
    """
    due = stops.due
    reset(store, len(due))
    set_all(stops.pending, 0)
    set_all(stops.shelves, 0)
    set_all(stops.arrived, 0)
    for index in range(len(query.departures)):
        for boardings in range(query.max_boardings + 1):
            now = _next_round(store, stops, query, get(query.departures, index), boardings)
            for line in range(len(due)):
                if boardings and get(due, line) != NEVER:
                    check_halt(store)
                    ride(store, stops, lines, runs, tickets, line, now)
                put(due, line, NEVER)
            set_all(stops.fresh, 0)
            for step in range(0 if boardings else len(starts.bag)):
                put(stops.pending, get(starts.bag, step), 1)
            bag = next_pending(stops, 0)
            while bag != NONE:
                start, latest = get(store.filled, COLUMNS), last_of_use(bag, now)
                if latest > -NEVER:
                    found = _gather(store, stops, lines, starts, changes, ends, query, bag, now)
                    _restrict(now.spare, found, runs.barred, tickets, query, bag)
                    source = store.arrivals if bag < query.exits else now.batch
                    pick(store, stops, bag, source, found, min(latest, now.latest), now)
                if get(store.filled, COLUMNS) > start:
                    _pass_on(store, stops, lines, changes, ends, query, bag, start, now)
                bag = next_pending(stops, bag + 1)
            if store.used[LABELS] == now.since:
                break


@helper
def _next_round(store: Store, stops: Stops, query: Query, departure: int, boardings: int) -> Round:
    """On a timetable a wait may undo a lead, so there the slack holds only against the target."""
    latest = deadline = min(departure + query.max_time, query.deadline)
    if query.slack != NONE and query.target != NONE:
        latest = min(latest, soonest(store, stops, query.target) + query.slack)
    store.filled[COLUMNS], store.filled[ARRIVALS] = 1, 0
    return Round(
        departure=departure,
        boardings=boardings,
        since=get(store.used, LABELS),
        batch=store.batches[boardings & 1],
        spare=store.batches[1 - boardings & 1],
        deadline=deadline,
        latest=latest,
        punctual=query.punctual and boardings == 1,
        target=query.target,
        slack=query.slack if query.slack_at_stops else NONE,
        tolerances=query.tolerances,
        corridor=query.corridor,
    )


@helper
def _gather(
    store: Store,
    stops: Stops,
    lines: Lines,
    starts: Starts,
    changes: Steps,
    ends: Ends,
    query: Query,
    bag: int,
    now: Round,
) -> int:
    if now.boardings == 0:
        return _set_out(store, starts, bag, now)
    if bag < query.exits:
        return gather_riders(store, stops, lines, bag, now)
    if bag < query.first_destination:
        return gather_walkers(store, stops, changes, bag - query.exits, now)
    return gather_walkers(store, stops, ends.steps, bag - query.first_destination, now)


@helper
def _set_out(store: Store, starts: Starts, bag: int, now: Round) -> int:
    """Column 0 of the batch stands for the origin."""
    first = band(starts.bag, bag)
    candidates = band(starts.bag, bag + 1) - first
    make_room(store, COLUMNS, candidates)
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
    spare: Array, candidates: int, barred: int, tickets: Tickets | None, query: Query, bag: int
) -> None:
    """Strike out those whose ticket does not let them walk here. No restriction outlasts a path."""
    is_end = bag >= query.first_destination
    if tickets is not None and bag >= query.exits:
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
    for column in range(end):
        write(batch, row, column, 0)
        write(batch, row + 1, column, 0)


@helper
def _pass_on(
    store: Store,
    stops: Stops,
    lines: Lines,
    changes: Steps,
    ends: Ends,
    query: Query,
    bag: int,
    start: int,
    now: Round,
) -> None:
    """Tell the next bags or lines of a bag's new labels. Steps lead only to later bags."""
    end, is_end = get(store.filled, COLUMNS), bag >= query.first_destination
    write(stops.fresh, bag, START, start)
    write(stops.fresh, bag, END, end)
    if bag < query.exits:
        alert(changes, bag, stops.pending)
        alert(ends.steps, bag, stops.pending)
    else:
        if not is_end:
            hail(lines, bag, stops.due)
        if is_end or (now.boardings and len(ends.twin)):
            _record(store, ends, query, bag, start, end, now)
    # A punctual start may not wait, so it must not hold off the labels that may.
    if is_end or now.boardings or not query.punctual:
        shelve(store, stops, bag, now.batch, start, end)
    if is_end:
        put(store.filled, COLUMNS, start)


@helper
def _record(
    store: Store, ends: Ends, query: Query, bag: int, start: int, end: int, now: Round
) -> None:
    """Make a row of each new label at a destination, and of each at an entry that has a twin."""
    rows, batch = store.rows, now.batch
    for column in range(start, end):
        step = read(batch, width(store) + 1, column)
        if bag < query.first_destination:
            step = get(ends.twin, step)
            if step == NONE:
                continue
        before = read(store.labels, read(batch, width(store), column), PARENT)
        place = get(ends.destination, bag - query.exits)
        row = new_path(store, place, before, step, now.boardings, now.departure)
        for dimension in range(width(store)):
            write(rows, row, VECTOR + dimension, read(batch, dimension, column))
        if query.arrive_by and bag >= query.first_destination:
            write(batch, TIME, column, query.deadline - query.max_time)
