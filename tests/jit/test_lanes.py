"""The machine code of each operation on lanes, against what plain Python says that it does."""

import numpy as np
import pytest

from gtfs_mosp.jit import kernel, lanes
from gtfs_mosp.jit.lanes import (
    at_least,
    at_most,
    borrows,
    ceiling,
    copy,
    count,
    fill,
    get,
    least,
    lower,
    lowest,
    number,
    pack,
    put,
    size,
)


def every_operation(cells, start, value, mask, out, numbers):
    for index, found in enumerate(
        (
            at_most(cells, start, value),
            at_least(cells, start, value),
            borrows(cells, start, value, 0b100100),
            least(cells, start, mask),
            lowest(mask | 1 << 15),
            size(mask),
            get(cells, start),
            ceiling(cells),
            count((0, 0, 0)) + count(start),
            lower(out, 0, cells, start, value),
        )
    ):
        put(numbers, index, found)
    fill(out, 16, value, mask)
    copy(out, 32, cells, start, value)
    number(out, 48, value, start)
    pack(out, 64, cells, start, mask)


@pytest.mark.kernels
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_instructions_do_what_lanes_say(dtype):
    rng, compiled = np.random.default_rng(0), kernel(every_operation)
    for mask in [0, lanes.ALL_LANES, *rng.integers(2**16, size=200).tolist()]:
        cells, before = (rng.integers(-40, 40, 96).astype(dtype) for _ in range(2))
        start, value = int(rng.integers(80)), int(rng.integers(-40, 40))
        outcomes = []
        for run in (every_operation, compiled):
            out, numbers = before.copy(), np.zeros(10, np.int64)
            run(cells, start, value, mask, out, numbers)
            outcomes.append((out[: 64 + mask.bit_count()].tolist(), numbers.tolist()))
        assert outcomes[0] == outcomes[1]
