"""Kernels: their operations on lanes, their variants, and their machine code on disk."""

import os
import shutil
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import pytest

from gtfs_mosp.jit import kernel, lanes, objects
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
from gtfs_mosp.search.bags import set_all
from tests.kit.data import ROOT


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "code"))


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


class Terms(NamedTuple):
    values: np.ndarray
    factor: int


def total(terms, extra):
    if terms.factor < 0:
        raise ValueError("negative")
    found = 0
    for value in terms.values.flat:
        found += int(value) * terms.factor
    if extra is not None:
        found += len(extra)
    return found


def test_each_kind_of_argument_gets_its_own_variant():
    compiled, grid = kernel(total), np.arange(-3, 9).reshape(3, 4)
    frozen = grid.copy()
    frozen.flags.writeable = False
    arrays = [grid, grid[:, ::3], frozen, grid[0], grid[0].astype("i4"), grid[0].astype("u4")]
    cases = [(Terms(values, 2), None) for values in arrays]
    cases += [(Terms(grid, factor), None) for factor in [True, 5, np.int8(3), np.False_]]
    cases += [(Terms(grid, 1), extra) for extra in [(0,), (0, 0), grid, None]]
    for given in cases * 2:
        assert compiled(*given) == total(*given)

    with pytest.raises(ValueError, match="negative"):
        compiled(Terms(grid, -1), None)
    swapped = grid.astype(grid.dtype.newbyteorder())
    for terms in [Terms(grid, 1.5), Terms(grid, 2**70), Terms([1], 1), Terms(swapped, 1)]:
        with pytest.raises(TypeError, match="A kernel"):
            compiled(terms, None)


def test_calls_leave_no_reference_behind():
    compiled, values = kernel(total), np.arange(3)
    before = sys.getrefcount(values)
    for extra in [None, values] * 50:
        compiled(Terms(values, 1), extra)
    del extra
    assert sys.getrefcount(values) == before


def test_a_kernel_may_not_lean_on_numba_at_run_time():
    def prints(values):
        print(len(values))

    with pytest.raises(TypeError, match="only Numba can supply"):
        kernel(prints)(np.arange(3))


def test_bounds_can_be_checked(monkeypatch):
    def reads(cells, index, start):
        return get(cells, index) + at_most(cells, start, 0)

    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    compiled, cells = kernel(reads), np.arange(20)
    assert compiled(cells, 19, 4) == 19
    for places in [(20, 4), (-1, 4), (19, 5), (19, -1)]:
        with pytest.raises(IndexError):
            compiled(cells, *places)


SCRIPT = """
import sys
from gtfs_mosp.jit import kernel
from gtfs_mosp.step import step

@kernel
def twice(value):
    return step(step(value))

print(twice(1), "numba" in sys.modules)
"""
STEP = "from gtfs_mosp.jit import helper\n@helper\ndef step(value):\n    return value + {}\n"


def test_machine_code_is_reused_until_it_is_damaged_or_outdated(tmp_path):
    def start():
        command = [sys.executable, "-B", tmp_path / "main.py"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    def run():
        return start().communicate()[0].split()

    (tmp_path / "main.py").write_text(SCRIPT)
    sources = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "gtfs_mosp", tmp_path / "gtfs_mosp", ignore=sources)
    (package / "step.py").write_text(STEP.format(10))
    assert [racer.communicate()[0][:2] for racer in [start(), start()]] == ["21", "21"]
    assert run() == ["21", "False"]

    (stored,) = (tmp_path / "code" / "gtfs-mosp").iterdir()
    damaged = bytearray(stored.read_bytes())
    damaged[200] ^= 1
    stored.write_bytes(damaged)
    assert run() == ["21", "True"]

    (package / "step.py").write_text(STEP.format(100))
    assert run() == ["201", "True"]


def test_old_code_of_other_releases_is_removed(tmp_path):
    ours, month_ago = objects.file_name(set_all, ""), time.time() - 31 * 86_400
    (folder := tmp_path / "code" / "gtfs-mosp").mkdir(parents=True)
    for name in [ours, "gtfs_mosp.old.kernel", "foreign.kernel", "gtfs_mosp.recent.kernel"]:
        (folder / name).touch()
        if "recent" not in name:
            os.utime(folder / name, (month_ago, month_ago))
    objects.write("new", [b"", b""])
    left = {path.name for path in folder.iterdir()}
    assert left == {ours, "foreign.kernel", "gtfs_mosp.recent.kernel", "new"}


def test_a_kernel_runs_where_nothing_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("gtfs_mosp.jit.objects._folders", lambda: [tmp_path / "file" / "below"])
    assert kernel(total)(Terms(np.arange(4), 2), None) == 12
