"""These kernels run Dijkstra's search for the quickest rides, on a graph with one-way streets.

Only the quickest way counts, and it is dropped if it is too long. So a search goes on past the
limit in metres for as long as it could still beat a way that is within it. That time is its
*horizon*.
"""

import math

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.geo import DEGREE_M
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.streets.buckets import SEEN, Memory, has_next, reach, take, tidy
from gtfs_mosp.streets.dijkstra import add_stretch
from gtfs_mosp.streets.directed import TICKS, Directed, Ends, cost_of, metres_of

NEVER = 2.0**40
"""No ride costs this much, and every stretch against a one-way street costs more."""

ROUNDING = 0.05 * TICKS
"""Seconds are rounded up, but not for this much, which is the error of a map's coordinates."""


@kernel
def find_rides(
    graph: Directed,
    memory: Memory,
    starts: Ends,
    ends: Ends,
    most_m: float,
    limit: float,
    rides: Array,
) -> int:
    """Write a row of start, end, metres and seconds for each ride, and return their number.

    Rides are shorter than `most_m` and cheaper than `limit`.
    """
    count, here, there = 0, starts.links.points, ends.links.points
    for start in range(len(here)):
        horizon = _set_out(memory, starts, start, limit)
        while has_next(memory, horizon):
            horizon = _relax(graph, memory, take(memory), limit, horizon, most_m)
        for end in range(len(there)):
            if here[start, 0] == there[end, 0] and here[start, 1] == there[end, 1]:
                cost = 0.0
            elif abs(here[start, 1] - there[end, 1]) * DEGREE_M > most_m + 1:
                continue
            else:
                cost = _cheapest(graph, memory, starts, start, ends, end)[0]
                while cost < limit and metres_of(cost) < most_m and has_next(memory, cost):
                    _relax(graph, memory, take(memory), limit, 0.0, 0.0)
                    cost = _cheapest(graph, memory, starts, start, ends, end)[0]
            if cost < limit and metres_of(cost) < most_m:
                rides[count, 0], rides[count, 1] = start, end
                rides[count, 2] = math.floor(metres_of(cost) + 0.5)
                rides[count, 3] = math.ceil((cost - ROUNDING) / TICKS)
                count += 1
        tidy(memory)
    return count


@kernel
def find_routes(
    graph: Directed,
    memory: Memory,
    starts: Ends,
    ends: Ends,
    start_of: Array,
    stretches: Array,
) -> tuple[int, int]:
    """Write the stretches of the quickest ride to each end, last first, as `add_stretch` does.

    Ends that follow each other and have the same `start_of` share one search. Return the number of
    ends that there was room for, and that of the rows.
    """
    count = 0
    for end in range(len(start_of)):
        start = start_of[end]
        if end == 0 or start != start_of[end - 1]:
            tidy(memory)
            _set_out(memory, starts, start, NEVER)
        least, first, side = _cheapest(graph, memory, starts, start, ends, end)
        while has_next(memory, least):
            _relax(graph, memory, take(memory), NEVER, 0.0, 0.0)
            least, first, side = _cheapest(graph, memory, starts, start, ends, end)
        if count + memory.sizes[SEEN] + 2 > len(stretches):
            tidy(memory)
            return end, count
        if least >= NEVER:
            continue
        until = ends.links.offset[side >> 1]
        arc = 2 * ends.links.edge[side >> 1] + (side & 1)
        while first == NONE:
            edge = arc >> 1
            count = add_stretch(stretches, count, end, edge, (arc & 1) * graph.metres[edge], until)
            came = memory.came[graph.ends[arc]]
            if came >= 0:
                arc = graph.arcs[came]
                until = (~arc & 1) * graph.metres[arc >> 1]
            else:
                first = ~came >> 1
                until = (~came & 1) * graph.metres[starts.links.edge[first]]
        edge, offset = starts.links.edge[first], starts.links.offset[first]
        count = add_stretch(stretches, count, end, edge, offset, until)
    tidy(memory)
    return len(start_of), count


@kernel
def flood(
    graph: Directed,
    memory: Memory,
    starts: Ends,
    limits: Array,
    rates: Array,
    budgets: Array,
    left: Array,
    covered: Array,
) -> None:
    """Write how many metres of each arc are `covered` from any start, within its limit and budgets.

    A budget is spent at two `rates`, per metre and per second. `left` has, for each vertex, the
    most time that was left there from a start that only its limit of time held back. A later start
    with no more time than that can add nothing beyond the vertex.
    """
    for start in range(len(limits)):
        limit, budget, is_short = limits[start], budgets[start], False
        horizon = _set_out(memory, starts, start, limit)
        while has_next(memory, horizon):
            vertex = take(memory)
            cost = memory.cost[vertex]
            if limit - cost > left[vertex]:
                farthest = _relax(graph, memory, vertex, limit, horizon, math.inf)
                if _affordable(rates, budget, cost, 0.0) > 0:
                    horizon = farthest
        seen = memory.seen[: memory.sizes[SEEN]]
        for vertex in seen:
            cost = memory.cost[vertex]
            for arc in graph.arcs[graph.first_arc[vertex] : graph.first_arc[vertex + 1]]:
                length, ticks = graph.metres[arc >> 1], TICKS * graph.seconds_per_metre[arc]
                ahead = min(length, (limit - cost) / ticks)
                affordable = _affordable(rates, budget, cost, ticks)
                if affordable < ahead:
                    ahead, is_short = affordable, True
                # Past the spot where the ways from both ends meet, the other is the quickest.
                other = memory.cost[graph.ends[arc ^ 1]]
                back = TICKS * graph.seconds_per_metre[arc ^ 1]
                if other < cost + length * ticks and back < NEVER:
                    meeting = (other - cost + length * back) / (ticks + back)
                    if _affordable(rates, budget, other, back) < length - meeting:
                        ahead = min(ahead, meeting)
                covered[arc] = max(covered[arc], ahead)
        if not is_short:
            for vertex in seen:
                left[vertex] = max(left[vertex], limit - memory.cost[vertex])
        tidy(memory)


@helper
def _affordable(rates: Array, budget: Array, cost: float, ticks: float) -> float:
    """Return the metres that the budgets allow after a ride of this cost, at so many ticks each."""
    metres = math.inf
    for row in range(len(rates)):
        per_metre, per_tick = rates[row, 0], rates[row, 1] / TICKS
        spare = budget[row] - per_metre * metres_of(cost) - per_tick * cost
        metres = min(metres, spare / (per_metre + per_tick * ticks))
    return metres


@helper
def _set_out(memory: Memory, starts: Ends, start: int, limit: float) -> float:
    """Queue the vertices next to a start. Return the horizon of the rides along its own edges."""
    horizon = 0.0
    for side in range(2 * starts.links.first[start], 2 * starts.links.first[start + 1]):
        reach(memory, starts.vertex[side], starts.cost[side], ~side, limit)
        if starts.cost[side] < NEVER:
            horizon = max(horizon, starts.cost[side])
    return horizon


@helper
def _relax(
    graph: Directed, memory: Memory, vertex: int, limit: float, horizon: float, most_m: float
) -> float:
    """Reach the neighbours of a vertex. Return the horizon, moved on to those within `most_m`."""
    cost = memory.cost[vertex]
    for row in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        head, total = graph.heads[row], cost + graph.costs[row]
        least = min(total, memory.cost[head])
        reach(memory, head, total, row, limit)
        if least > horizon and metres_of(least) < most_m:
            horizon = least
    return horizon


@helper
def _cheapest(
    graph: Directed, memory: Memory, starts: Ends, start: int, ends: Ends, end: int
) -> tuple[float, int, int]:
    """Return the least cost of an end so far, the start's link, and the end's side.

    The start's link is NONE unless the ride stays on one edge.
    """
    least, first, last = math.inf, NONE, NONE
    for link in range(ends.links.first[end], ends.links.first[end + 1]):
        edge = ends.links.edge[link]
        for own in range(starts.links.first[start], starts.links.first[start + 1]):
            if starts.links.edge[own] == edge:
                ahead = ends.links.offset[link] - starts.links.offset[own]
                cost = cost_of(abs(ahead), graph.seconds_per_metre[2 * edge + (ahead < 0)])
                cost += starts.own_cost[own] + ends.own_cost[link]
                if cost < least:
                    least, first, last = cost, own, 2 * link
        for side in range(2 * link, 2 * link + 2):
            cost = memory.cost[ends.vertex[side]] + ends.cost[side]
            if cost < least:
                least, first, last = cost, NONE, side
    return least, first, last
