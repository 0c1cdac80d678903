"""How kernels are compiled, and how their machine code is kept on disk."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp.jit import kernel, kernels, storage
from gtfs_mosp.jit.lanes import get
from tests.batch.windows import Windows
from tests.kit.data import ROOT, SAMPLE
from tests.kit.processes import start

SCRIPT = """
import logging
from gtfs_mosp.jit import kernel
from step import step

@kernel
def twice(value):
    return step(step(value))

logging.basicConfig(level=logging.INFO)
print(twice(1))
"""
STEP = """
from gtfs_mosp.jit import helper
from amounts import AMOUNT

@helper
def step(value):
    return value {} AMOUNT
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "code"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "user")
    return tmp_path / "code" / "gtfs-mosp"


def python(script, **settings):
    settings = os.environ | {"PYTHONPATH": str(ROOT)} | settings
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-B", script], env=settings, text=True, **pipes)


def outcome(process):
    """What a process printed, and whether it compiled."""
    output, messages = process.communicate()
    assert process.returncode == 0, messages
    return output.strip(), "Compiling" in messages


def total(values):
    found = 0
    for index in range(len(values)):
        found += get(values, index)
    return found


def test_machine_code_is_reused_until_it_is_damaged_or_outdated(tmp_path, own_folder):
    script = tmp_path / "main.py"
    script.write_text(SCRIPT)
    (tmp_path / "step.py").write_text(STEP.format("+"))
    (tmp_path / "amounts.py").write_text("AMOUNT = 10")
    racers = [python(script), python(script)]
    assert sorted(map(outcome, racers)) == [("21", False), ("21", True)]
    assert outcome(python(script)) == ("21", False)

    (stored,) = own_folder.rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:200])
    assert outcome(python(script)) == ("21", True)

    (tmp_path / "step.py").write_text(STEP.format("*"))
    assert outcome(python(script)) == ("100", True)
    (tmp_path / "amounts.py").write_text("AMOUNT = 3")
    assert outcome(python(script)) == ("9", True)


def test_code_that_is_no_longer_used_is_removed(own_folder):
    month_ago = time.time() - 31 * 86_400
    for name in ["old", "recent", "foreign"]:
        (own_folder / name).mkdir(parents=True)
    for name in ["old", "recent"]:
        (own_folder / name / "used").touch()
    os.utime(own_folder / "old" / "used", (month_ago, month_ago))
    assert kernel(total)(np.arange(4)) == 6
    assert {path.name[:6] for path in own_folder.iterdir()} == {"recent", "foreig", "total-"}


def refuse_writes(monkeypatch, *folders):
    write = Path.write_bytes

    def guarded(path, data):
        if any(path.is_relative_to(folder) for folder in folders):
            raise PermissionError
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", guarded)


@pytest.mark.parametrize("has_home", [True, False])
def test_code_in_a_read_only_install_is_used(tmp_path, own_folder, monkeypatch, has_home):
    def bigger(values):
        return len(values) + 1

    assert kernel(bigger)(np.arange(4)) == 5
    refuse_writes(monkeypatch, own_folder, *[tmp_path / "user"] * (not has_home))
    shutil.rmtree(storage._scratch().name, ignore_errors=True)
    monkeypatch.setattr(storage, "tidy", lambda *_: pytest.fail("it compiles again"))
    assert kernel(bigger)(np.arange(4)) == 5
    assert storage.kernel_folder(bigger).is_relative_to(tmp_path / "user") == has_home


def test_a_kernel_runs_where_the_cache_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "user").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "user" / "below"))
    assert kernel(total)(np.arange(4)) == 6


def test_code_is_kept_wherever_the_limit_on_paths_falls(tmp_path, monkeypatch, caplog):
    deep = tmp_path / ("deep" * 20)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(deep))
    storage.warn_of_loss.cache_clear()
    kernel(total)(np.arange(4))
    (stored,) = deep.rglob("*.nbc")
    shutil.rmtree(deep)
    # Numba writes a file under a name that is 21 characters longer, and renames it.
    Windows(monkeypatch).longest_path = len(str(stored)) + 20
    assert kernel(total)(np.arange(4)) == 6
    assert list((tmp_path / "user").rglob("*.nbc")) and "cannot be kept" not in caplog.text
    monkeypatch.setattr(storage, "tidy", lambda *_: pytest.fail("it compiles again"))
    assert kernel(total)(np.arange(4)) == 6


@pytest.mark.parametrize("cause", ["long paths", "full disk"])
def test_code_that_cannot_be_kept_is_reported_once(tmp_path, monkeypatch, caplog, cause):
    def refuse(name):
        if name == "replace":
            raise OSError("No space left on device")

    shutil.rmtree(storage._scratch().name, ignore_errors=True)
    storage.warn_of_loss.cache_clear()
    windows = Windows(monkeypatch)
    if cause == "long paths":
        windows.longest_path = len(str(tmp_path)) + 100
    else:
        windows.before = refuse
    assert [kernel(total)(np.arange(4, dtype=kind)) for kind in (np.int32, np.int64)] == [6, 6]
    assert caplog.text.count("cannot be kept") == 1


def test_an_option_that_numba_has_dropped_is_left_out_and_reported_once(monkeypatch, caplog):
    kernels._warn_of_refusal.cache_clear()
    monkeypatch.setattr(kernels, "UNDOCUMENTED", {"_dropped": False})
    for kind in (np.int32, np.int64):
        assert kernel(total)(np.arange(4, dtype=kind)) == 6
    assert caplog.text.count("ten times as fast") == 1


def test_a_faulty_kernel_is_not_blamed_on_an_option(caplog):
    def faulty(values):
        return values.no_such_thing

    kernels._warn_of_refusal.cache_clear()
    with pytest.raises(numba.TypingError):
        kernel(faulty)(np.arange(4))
    assert not caplog.text


def test_numba_accepts_that_kernels_count_no_references(caplog):
    kernels._warn_of_refusal.cache_clear()
    compiled, usual = kernel(total), numba.njit(total)
    assert compiled(np.arange(4)) == usual(np.arange(4)) == 6
    assert not caplog.text
    assert "NRT_decref" in "".join(usual.inspect_llvm().values())
    assert "NRT_decref" not in "".join(compiled._dispatcher.inspect_llvm().values())


def test_bounds_can_be_checked(tmp_path):
    (tmp_path / "main.py").write_text("""
import numpy as np
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import at_most, get

@kernel
def reads(cells, index, start):
    return get(cells, index) + at_most(cells, start, 0)

for places in [(19, 4), (20, 4), (-1, 4), (19, 5), (19, -1)]:
    try:
        print(reads(np.arange(20), *places))
    except IndexError:
        print("outside")
""")
    printed, _ = outcome(python(tmp_path / "main.py", NUMBA_BOUNDSCHECK="1"))
    assert printed.split() == ["19", *["outside"] * 4]


MANY = ["Hillside", "Market", "Airport", "Clinic", "Tech Park"]
QUERIES = [
    {"destinations": "Tech Park"},
    {},
    {"depart": "08:00"},
    {"destinations": "Tech Park", "arrive": "09:00"},
    {"model": "timetable", "window": "08:00-08:20"},
    {"criteria": "time,fare"},
    {"criteria": "time,distance", "depart": "08:00"},
    {"criteria": "time,walk,emissions", "tolerance": "walk=100"},
    {"detail": "fronts"},
    {"detail": "summary", "criteria": "time,transfers", "depart": "08:00"},
    {"origins": MANY, "detail": "fronts", "criteria": "time,transfers", "depart": "08:00"},
    {"origins": MANY, "detail": "summary", "criteria": "time"},
    {"detail": "summary", "criteria": "time", "model": "timetable", "window": "08:00-08:20"},
]


def test_every_kernel_runs_as_plain_python(tmp_path, monkeypatch):
    monkeypatch.undo()
    (tmp_path / "main.py").write_text(f"""
import json, warnings
import gtfs_mosp
from tests.kit.kernels import specialised

warnings.simplefilter("error")
feeds, found = gtfs_mosp.load_feeds({str(SAMPLE)!r}), []
for options in {QUERIES!r}:
    with specialised(True):
        result = gtfs_mosp.find_paths(feeds, **{{"origins": "Hillside", **options}})
    found.append([getattr(result, name).to_csv() for name in result.tables])
print(json.dumps(found))
""")
    plain = python(tmp_path / "main.py", NUMBA_DISABLE_JIT="1")
    results = [gtfs_mosp.find_paths(SAMPLE, **{"origins": "Hillside", **own}) for own in QUERIES]
    expected = [[getattr(own, name).to_csv() for name in own.tables] for own in results]
    printed, compiled = outcome(plain)
    assert json.loads(printed) == expected and not compiled


def test_only_the_first_search_of_small_jobs_compiles(tmp_path, own_folder):
    assert not outcome(start("inspect", SAMPLE, "--no-cache"))[1]
    assert not own_folder.exists()
    query = "--from", "Market", "--to", "Hillside", "-o", tmp_path / "out"
    assert start("paths", SAMPLE, *query).communicate()[1].count("Compiling") == 1

    (tmp_path / "main.py").write_text(f"""
import logging
import gtfs_mosp

logging.basicConfig(level=logging.INFO)
for options in {QUERIES!r}:
    result = gtfs_mosp.find_paths({str(SAMPLE)!r}, **{{"origins": "Hillside", **options}})
    result.save({str(tmp_path / "out")!r})
    gtfs_mosp.compute_matrix({str(SAMPLE)!r}, output={str(tmp_path / "matrix")!r}, **options)
""")
    assert not outcome(python(tmp_path / "main.py"))[1]
