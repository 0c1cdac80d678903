"""The machine code of each operation on vectors, against what plain Python says that it does."""

import numpy as np
import pytest

from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import put
from gtfs_mosp.jit.vectors import (
    BLANK,
    TABLE,
    WIDTH,
    any_less,
    count_less,
    every,
    largest,
    load,
    look_up,
    minimum,
    minus,
    plus,
    smallest,
    store,
    tally,
    where_less,
)
from gtfs_mosp.search.shared.workspace import aligned

EDGES = [0, 1, 255, 256, 2**15 - 1, 2**15, BLANK - 1, BLANK]


def every_operation(cells, tables, value, amount, out, numbers):
    first, second, places = load(cells, 0), load(cells, 1), load(cells, 2)
    store(out, 0, every(value))
    store(out, 1, plus(first, amount))
    store(out, 2, minus(first, second))
    store(out, 3, minimum(first, second))
    store(out, 4, where_less(first, second, places, every(value)))
    store(out, 5, tally(places, first, value))
    store(out, 6, look_up(tables, 1, places))
    put(numbers, 0, any_less(first, second))
    put(numbers, 1, smallest(first))
    put(numbers, 2, largest(first))
    put(numbers, 3, count_less(tables, 1, value))


@pytest.mark.kernels
def test_instructions_do_what_vectors_say():
    rng, compiled = np.random.default_rng(0), kernel(every_operation)

    def draw(count):
        edges, others = rng.choice(EDGES, count), rng.integers(BLANK, size=count)
        return np.where(rng.random(count) < rng.random(), edges, others)

    for turn in range(300):
        cells, tables = aligned(3 * WIDTH, np.uint16), aligned(2 * TABLE, np.uint16)
        first, second, places = cells.reshape(3, WIDTH)
        first[:], second[:], tables[:] = draw(WIDTH), draw(WIDTH), draw(2 * TABLE)
        places[:], first[turn % WIDTH] = rng.integers(TABLE, size=WIDTH), rng.integers(BLANK)
        if turn % 3:  # Then one lane is less, or none is.
            second[:] = first
            second[turn % WIDTH] += turn % 3 - 1
        value, amount, outcomes = int(draw(1)[0]), int(draw(1)[0]) * (1 + turn % 2), []
        for run in (every_operation, compiled):
            out, numbers = aligned(7 * WIDTH, np.uint16), np.zeros(4, np.int64)
            run(cells, tables, value, amount, out, numbers)
            outcomes.append((out.tolist(), numbers.tolist()))
        assert outcomes[0] == outcomes[1]
