"""The compiled search, the reference and exhaustive enumeration agree on random link tables."""

import random

import numpy as np
import pytest

from gtfs_mosp.search.graph.problem import UNLIMITED, Problem, pareto_paths, reference_search
from tests.kit.fronts import seeds
from tests.kit.oracle import front


def random_problem(seed):
    """Few nodes make parallel links and cycles; many zeros make some cycles free."""
    rng = random.Random(seed)
    nodes, criteria = rng.randint(2, 6), 1 + seed % 6
    attributes = criteria + rng.choice([0, 0, 1])

    def costs():
        free = rng.random() < 0.25
        return [0 if free else rng.randint(0, 4) for _ in range(attributes)]

    links = [
        (rng.randrange(nodes), rng.randrange(nodes), costs()) for _ in range(rng.randint(4, 11))
    ]
    adjacent = [
        (a, b) for a in range(len(links)) for b in range(len(links)) if links[a][1] == links[b][0]
    ]
    pairs = [(*pair, costs(), rng.random() < 0.3) for pair in adjacent if rng.random() < 0.35]
    limits = [rng.choice([UNLIMITED, UNLIMITED, rng.randint(3, 9)]) for _ in range(criteria)]
    limits += [rng.randint(2, 7)] * (attributes - criteria)

    def column(rows, index, kind=np.int64):
        return np.array([row[index] for row in rows], kind)

    return Problem(
        nodes,
        *(column(links, index) for index in range(3)),
        column(pairs, 0),
        column(pairs, 1),
        column(pairs, 2).reshape(-1, attributes),
        column(pairs, 3, bool),
        np.array(limits),
        criteria,
    )


def every_path(problem, origin):
    """Each path that repeats no link and keeps to the limits, with its criteria."""
    listed = {
        pair: row
        for row, pair in enumerate(zip(problem.transfer_from, problem.transfer_onto, strict=True))
    }
    paths, pending = {}, [((), origin, 0)]
    while pending:
        path, node, total = pending.pop()
        for link in np.flatnonzero(problem.tail == node).tolist():
            row = listed.get((path[-1], link)) if path else None
            if link not in path and (row is None or not problem.forbidden[row]):
                sums = (
                    total + problem.cost[link] + (0 if row is None else problem.transfer_cost[row])
                )
                if (sums <= problem.limits).all():
                    paths[*path, link] = tuple(sums[: problem.criteria].tolist())
                    pending.append(((*path, link), problem.head[link], sums))
    return paths


def compiled(problem, origin, destinations, keep_ties):
    first, steps = pareto_paths(
        problem, origin, np.array(destinations), keep_ties=keep_ties, memory_limit=2**28
    ).sequences
    return sorted(tuple(path.tolist()) for path in np.split(steps, first[1:-1]) if len(path))


@pytest.mark.kernels
@pytest.mark.parametrize("keep_ties", [False, True])
@pytest.mark.parametrize("seed", seeds(150))
def test_three_searches_agree(seed, keep_ties):
    problem = random_problem(seed)
    origin = int(problem.tail[0])
    paths = every_path(problem, origin)
    search = reference_search(problem, keep_ties)
    reference = search.convert(search.correct(origin, search.initialise(origin)))
    to_all = compiled(problem, origin, range(problem.nodes), keep_ties)

    for node in set(range(problem.nodes)) - {origin}:
        arriving = {
            path: vector for path, vector in paths.items() if problem.head[path[-1]] == node
        }
        best = front(arriving.values())
        found = [path for path in to_all if problem.head[path[-1]] == node]
        if keep_ties:
            assert found == sorted(path for path, vector in arriving.items() if vector in best)
        else:
            assert sorted(arriving[path] for path in found) == best
        assert found == sorted(label.path for label in reference[node])
        assert found == compiled(problem, origin, [node], keep_ties)
