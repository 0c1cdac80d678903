"""This kernel is the link-label search on any graph of links with transfer attributes.

Labels leave a queue in lexicographic order, so each one that survives is final. That order also
makes the first dimension needless in a bag: whatever is already there is no worse in it.

A link that starts a listed transfer has a bag of its own. All other links into a node lead on at
the same cost, so their labels share the node's bag.
"""

from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.shared.bags import (
    PARENT,
    STEP,
    Store,
    beats,
    covers,
    insert,
    new_label,
    reset,
    width,
)
from gtfs_mosp.search.shared.rows import DESTINATION, LABEL, ROWS
from gtfs_mosp.search.shared.workspace import check_halt, claim

VECTOR = LABEL + 1
"""Where a row's vector starts. Its number of links, last link and link before that follow it."""

TIE_COLUMNS = 3


class Graph(NamedTuple):
    """Links and their listed transfers, as the kernel takes them."""

    first_out: Array  # per node
    out: Array  # the links that leave each node, in rising order
    head: Array
    cost: Array
    bag: Array
    first_transfer: Array  # per link; its listed transfers are in rising order of `onto`
    onto: Array
    transfer_cost: Array
    forbidden: Array


class Query(NamedTuple):
    """The origin, target and limits of one search on a `Graph`."""

    origin: int
    target: int  # the only destination, or NONE
    bags: int  # the last one is the target's
    limits: Array
    criteria: int  # further dimensions are only there to be limited
    keep_ties: bool


@kernel
def search(store: Store, queue: Array, graph: Graph, query: Query) -> None:
    """Make one row per label. Those that are final get their head node as their destination.

    The queue needs as much room as the store has rows.
    """
    reset(store, query.bags)
    size = _expand(store, queue, 0, graph, query, NONE)
    while size:
        check_halt(store.usage)
        label = _pop(store.rows, queue, size)
        size -= 1
        link = store.labels[label, STEP]
        for dimension in range(width(store)):
            store.probe[dimension] = store.rows[label, VECTOR + dimension]
        if _is_needless(store, graph.bag[link], query):
            continue
        insert(store, graph.bag[link], label)
        if graph.head[link] == query.target:
            insert(store, query.bags - 1, label)
        store.rows[label, DESTINATION] = graph.head[link]
        size = _expand(store, queue, size, graph, query, label)


@helper
def _expand(store: Store, queue: Array, size: int, graph: Graph, query: Query, parent: int) -> int:
    """Queue a label's extensions over every adjacent link, and return the queue's new size."""
    dimensions = width(store)
    node, last, hops, transfer, end = query.origin, NONE, 0, 0, 0
    if parent != NONE:
        last = store.labels[parent, STEP]
        node, hops = graph.head[last], store.rows[parent, VECTOR + dimensions]
        transfer, end = graph.first_transfer[last], graph.first_transfer[last + 1]
    for index in range(graph.first_out[node], graph.first_out[node + 1]):
        link = graph.out[index]
        while transfer < end and graph.onto[transfer] < link:
            transfer += 1
        listed = transfer < end and graph.onto[transfer] == link
        allowed = not (listed and graph.forbidden[transfer])
        for dimension in range(dimensions):
            value = graph.cost[link, dimension]
            if parent != NONE:
                value += store.rows[parent, VECTOR + dimension]
            if listed:
                value += graph.transfer_cost[transfer, dimension]
            store.probe[dimension] = value
            allowed &= value <= query.limits[dimension]
        leading = store.probe[0]
        if not allowed or _is_needless(store, graph.bag[link], query):
            continue
        if query.keep_ties and _has_used(store, parent, link):
            continue
        store.probe[0] = leading
        label = new_label(store, parent, link, NONE)
        _record(store, label, hops + 1, link, last)
        _push(store.rows, queue, size, label)
        size += 1
    return size


@helper
def _is_needless(store: Store, bag: int, query: Query) -> bool:
    """Tell whether a final label, in this bag or at the target, makes the probe needless.

    Costs are never negative, so no extension of the probe can beat such a label at the target.
    """
    if query.keep_ties:
        return beats(store, bag, query.criteria) or beats(store, query.bags - 1, query.criteria)
    store.probe[0] = 0
    return covers(store, bag) or covers(store, query.bags - 1)


@helper
def _has_used(store: Store, label: int, link: int) -> bool:
    """Tell whether a label's path already includes the link."""
    while label != NONE and store.labels[label, STEP] != link:
        label = store.labels[label, PARENT]
    return label != NONE


@helper
def _record(store: Store, label: int, hops: int, link: int, last: int) -> None:
    """Add the row of a new label, with the probe as its vector."""
    dimensions = width(store)
    row = claim(store.usage, ROWS, 1)
    store.rows[row, DESTINATION] = NONE
    store.rows[row, LABEL] = label
    for dimension in range(dimensions):
        store.rows[row, VECTOR + dimension] = store.probe[dimension]
    store.rows[row, VECTOR + dimensions] = hops
    store.rows[row, VECTOR + dimensions + 1] = link
    store.rows[row, VECTOR + dimensions + 2] = last


@helper
def _push(rows: Array, queue: Array, size: int, label: int) -> None:
    """Add a label to the queue, which is a binary heap of `size` labels."""
    hole = size
    while hole and _precedes(rows, label, queue[(hole - 1) >> 1]):
        queue[hole] = queue[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    queue[hole] = label


@helper
def _pop(rows: Array, queue: Array, size: int) -> int:
    """Remove the least label from the queue and return it."""
    least, moved = queue[0], queue[size - 1]
    hole, child = 0, 1
    while child < size - 1:
        if child + 1 < size - 1 and _precedes(rows, queue[child + 1], queue[child]):
            child += 1
        if not _precedes(rows, queue[child], moved):
            break
        queue[hole] = queue[child]
        hole, child = child, 2 * child + 1
    queue[hole] = moved
    return least


@helper
def _precedes(rows: Array, a: int, b: int) -> bool:
    for column in range(VECTOR, rows.shape[1]):
        if rows[a, column] != rows[b, column]:
            return rows[a, column] < rows[b, column]
    return a < b
