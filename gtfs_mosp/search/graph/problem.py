"""This module states a multi-objective shortest path problem on links, and solves it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import NONE, Array, firsts, group_offsets
from gtfs_mosp.search.graph import labels as graph
from gtfs_mosp.search.reference import Link, LinkLabelSearch
from gtfs_mosp.search.shared.bags import PARENT, STEP, Order, Store, StoreLayout
from gtfs_mosp.search.shared.fronts import find_fronts, ranks
from gtfs_mosp.search.shared.parents import Sequences, unwind
from gtfs_mosp.search.shared.rows import DESTINATION, LABEL, ROWS
from gtfs_mosp.search.shared.workspace import Workspace

UNLIMITED = 2**62
"""The limit of an attribute that has none. No path's sum may reach it."""


@dataclass(frozen=True)
class Problem:
    """Links with running attributes, and pairs of links with transfer attributes.

    Attributes are whole numbers, never negative. The first `criteria` of them are minimised;
    any others matter only through their limits.
    """

    nodes: int
    tail: Array
    head: Array
    cost: Array
    transfer_from: Array
    transfer_onto: Array
    transfer_cost: Array
    forbidden: Array
    limits: Array
    criteria: int


class Paths(NamedTuple):
    """The paths that a search found, each with its destination."""

    destinations: Array
    sequences: Sequences  # whose steps are links


def pareto_paths(
    problem: Problem, origin: int, destinations: Array, *, keep_ties: bool, memory_limit: int
) -> Paths:
    """Find the front of each destination.

    Unless ties are kept, the one with the fewest links stands for all tied paths.

    With one destination, each link is charged only for the detour that it forces. That shifts
    all paths to the destination alike, and lets the first ones to arrive prune the rest early.
    """
    target = int(destinations[0]) if len(destinations) == 1 else NONE
    cost, limits = problem.cost, problem.limits
    usable = np.ones(len(cost), bool)
    if target != NONE:
        bounds = _lower_bounds(problem, target)
        usable = bounds[problem.head, 0] != NONE
        cost = cost + bounds[problem.head] - bounds[problem.tail]
        limits = limits - bounds[origin]
    store = _search(
        _graph(problem, cost, usable), origin, target, limits, problem, keep_ties, memory_limit
    )

    wanted = np.zeros(problem.nodes, bool)
    wanted[destinations] = True
    wanted[origin] = False
    rows = store.rows[: store.usage.used[ROWS]]
    columns = list(range(graph.VECTOR, rows.shape[1]))
    by = ranks(columns, columns[: problem.criteria], [0] * problem.criteria, keep_ties=keep_ties)
    best = rows[find_fronts(rows, wanted, by).rows]
    return Paths(best[:, DESTINATION], _links(store, best[:, LABEL]))


def _links(store: Store, tips: Array) -> Sequences:
    """Return the links of the paths that end in these labels."""
    first, labels = unwind(store.labels[: store.usage.used[ROWS], PARENT], tips)
    return Sequences(first, store.labels[labels, STEP])


def _lower_bounds(problem: Problem, target: int) -> Array:
    """Return each node's least sum to the target per attribute, with free transfers, or NONE."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    pair = problem.head.astype(np.int64) * problem.nodes + problem.tail
    order = np.argsort(pair)
    starts = np.flatnonzero(firsts(pair[order]))
    backwards = np.array(divmod(pair[order[starts]], problem.nodes), np.int32)
    # SciPy adds floats. With costs capped its sums are exact, and they are still lower bounds.
    least = np.minimum.reduceat(problem.cost[order], starts).clip(max=2**53 // problem.nodes)
    shape = problem.nodes, problem.nodes
    bounds = [
        dijkstra(csr_array((cost.astype(float), backwards), shape), indices=target)
        for cost in least.T
    ]
    return np.nan_to_num(np.stack(bounds, axis=1), posinf=NONE).astype(np.int64)


def _graph(problem: Problem, cost: Array, usable: Array) -> graph.Graph:
    """Arrange the usable links for the kernel, with these costs."""
    out = np.flatnonzero(usable)
    out = out[np.argsort(problem.tail[out], kind="stable")]
    order = np.lexsort((problem.transfer_onto, problem.transfer_from))
    listed = np.unique(problem.transfer_from)
    bag = problem.head.astype(np.int64)
    bag[listed] = problem.nodes + np.arange(len(listed))
    return graph.Graph(
        first_out=group_offsets(problem.tail[out], problem.nodes),
        out=out,
        head=problem.head.astype(np.int64),
        cost=np.array(cost, np.int64, order="C"),
        bag=bag,
        first_transfer=group_offsets(problem.transfer_from, len(cost)),
        onto=problem.transfer_onto[order].astype(np.int64),
        transfer_cost=np.array(problem.transfer_cost[order], np.int64, order="C"),
        forbidden=problem.forbidden[order],
    )


def _search(
    links: graph.Graph,
    origin: int,
    target: int,
    limits: Array,
    problem: Problem,
    keep_ties: bool,
    memory_limit: int,
) -> Store:
    bags = int(links.bag.max(initial=0)) + 2
    query = graph.Query(origin, target, bags, limits.astype(np.int64), problem.criteria, keep_ties)
    columns = graph.VECTOR + len(limits) + graph.TIE_COLUMNS
    layout = StoreLayout(Order(len(limits)), _lane_type(links), bags, columns)
    return Workspace(memory_limit).run(
        layout, lambda store: graph.search(store, np.empty(len(store.rows), np.int32), links, query)
    )


def _lane_type(links: graph.Graph) -> DTypeLike:
    """Choose 32-bit lanes, which are faster, if every sum fits in them, and else 64-bit lanes.

    A label takes no link twice, but is tested with any one more, so twice the total must fit.
    """
    costs = np.concatenate([links.cost[links.out], links.transfer_cost])
    fits = 2 * costs.sum(axis=0, dtype=float).max() < np.iinfo(np.int32).max
    return np.int32 if fits else np.int64


def reference_search(problem: Problem, keep_ties: bool) -> LinkLabelSearch:
    """Set up the same problem for the method in plain Python."""
    ends = zip(problem.tail.tolist(), problem.head.tolist(), problem.cost.tolist(), strict=True)
    links = [Link(tail, head, tuple(cost)) for tail, head, cost in ends]
    pairs = zip(problem.transfer_from.tolist(), problem.transfer_onto.tolist(), strict=True)
    listed = {
        pair: None if forbidden else tuple(cost)
        for pair, cost, forbidden in zip(
            pairs, problem.transfer_cost.tolist(), problem.forbidden, strict=True
        )
    }
    free, limits = (0,) * len(problem.limits), tuple(problem.limits.tolist())
    return LinkLabelSearch(
        links, lambda a, b: listed.get((a, b), free), limits, problem.criteria, keep_ties
    )
