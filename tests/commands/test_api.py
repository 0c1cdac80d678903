"""What `help`, an editor and a type checker say about the public API."""

import os
import pickle
import pydoc
import re
import subprocess
import sys

import pytest

import gtfs_mosp
from tests.kit.data import ROOT, SAMPLE
from tools.write_stub import STUB, stub_text

PROGRAM = """\
import datetime as dt
from pathlib import Path
from typing import Any, assert_type

import geopandas as gpd
import pandas as pd
import shapely

import gtfs_mosp
from gtfs_mosp import build_network, compute_matrix, find_paths, inspect_feeds, load_feeds, solve

shared: dict[str, Any] = {"max_walk": 300}
feeds = load_feeds(Path("feeds").glob("*.zip"), cache_dir=Path("cache"), strict=True)
result = find_paths(feeds, "A", "B", criteria="time,fare", date="today", **shared)
find_paths("a.zip", origins=["A"], criteria=["time"], date=dt.date.today(), max_walk=None)
find_paths(["a.zip"], pd.DataFrame(), depart=dt.time(8), tolerance={"walk": 50}, fares={"a": 1})
find_paths(feeds, "A", window=("07:00", "08:00"), percentiles=[50], tolerance="walk=50")
compute_matrix(feeds, output="out", model="timetable", format="csv", threads=2, fares="a.toml")
build_network({"url": "https://example.org/a.zip"}, modes={"bus"}, exclude_route=[10, "M1"])
find_paths(feeds, shapely.Point(), gpd.GeoSeries(), depart=dt.datetime.now(), id_column="GEOID")
find_paths(feeds, "A", max_time=dt.timedelta(hours=1), tolerance={"time": dt.timedelta(0, 60)})
inspect_feeds(feeds, stops="pier")
solve(pd.DataFrame(), 0, [1, 2], transfers="transfers.csv", limit=["c1=3"])
assert_type(result.paths, gpd.GeoDataFrame)
assert_type(gtfs_mosp.read_result("out").problems, pd.DataFrame)

find_paths(feeds, "A", max_transfer=2)  # call-arg
find_paths(feeds, "A", threads=2)  # call-arg
compute_matrix(feeds, output="out", thread=2)  # call-arg
compute_matrix(feeds)  # call-arg
build_network(feeds, depart="08:00")  # call-arg
inspect_feeds(feeds, stop="pier")  # call-arg
load_feeds("a.zip", stict=True)  # call-arg
solve("links.csv", 0, keep_tie=True)  # call-arg
find_paths(feeds, "A", max_transfers="two")  # arg-type
find_paths(feeds, "A", depart=8)  # arg-type
find_paths(feeds, "A", max_walk=dt.timedelta(0, 60))  # arg-type
find_paths(feeds, 40.7)  # arg-type
find_paths(feeds, "A", detail="leg")  # arg-type
result.pahts  # attr-defined
gtfs_mosp.find_path  # attr-defined
"""


def test_help_gives_the_type_default_meaning_and_unit():
    text = " ".join(pydoc.render_doc(gtfs_mosp.find_paths).split())
    assert (
        "max_time : float | timedelta, default 240 The longest path. (`--max-time MINUTES`)" in text
    )
    assert "date : str | date, default None The day." in text


def test_the_stub_is_up_to_date():
    assert STUB.read_text("utf-8") == stub_text(), "Run `python -m tools.write_stub`."


def test_mypy_flags_the_marked_lines_of_a_program_and_no_others(tmp_path):
    files = {
        "program.py": PROGRAM,
        # Without stubs for these libraries, mypy takes every data frame and shape for Any.
        "pandas.pyi": "class DataFrame: ...\nclass Series: ...",
        "geopandas.pyi": "import pandas\nclass GeoDataFrame(pandas.DataFrame): ...\n"
        "class GeoSeries(pandas.Series): ...",
        "shapely.pyi": "class Geometry: ...\nclass Point(Geometry): ...",
        # mypy reports nothing inside an installed package, and NumPy and Numba only slow it down.
        "numpy.pyi": "class datetime64: ...\nclass timedelta64: ...",
        "mypy.ini": "[mypy]\nfollow_imports = silent\n"
        "[mypy-numba.*]\nfollow_imports = skip\nfollow_imports_for_stubs = true",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    output = subprocess.run(
        [sys.executable, "-m", "mypy", "--cache-dir", "cache", "program.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=False,
    ).stdout
    lines = enumerate(PROGRAM.splitlines(), 1)
    marked = [(str(number), line.partition("# ")[2]) for number, line in lines if "# " in line]
    assert re.findall(r"program.py:(\d+): error: .*\[(.+)\]$", output, re.M) == marked, output


def test_a_result_offers_only_its_own_tables():
    result = pickle.loads(pickle.dumps(gtfs_mosp.inspect_feeds(SAMPLE)))
    assert {"feeds", "problems", "stops", "paths"} - set(dir(result)) == {"paths"}
    with pytest.raises(AttributeError, match=r"no table 'paths'\. It has feeds, problems, stops\."):
        _ = result.paths
