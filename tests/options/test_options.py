"""How options are parsed, refused and recorded."""

import datetime as dt
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from gtfs_mosp import InputError
from gtfs_mosp.commands.matrix import MatrixOptions
from gtfs_mosp.common.spelling import used_from
from gtfs_mosp.options import PathOptions


@pytest.mark.parametrize(
    ("name", "spellings", "recorded"),
    [
        ("date", ["2026-01-05", dt.date(2026, 1, 5), dt.datetime(2026, 1, 5, 8)], "2026-01-05"),
        ("depart", ["8:05", "08:05:00", dt.time(8, 5)], "08:05"),
        ("window", ["7:00-9:00", ("07:00", dt.time(9))], "07:00-09:00"),
        ("criteria", ["Time, in-vehicle", ["time", "in_vehicle"]], ["time", "in_vehicle"]),
        ("modes", ["subway", {"metro"}], ["metro"]),
        ("exclude_route", [10, "10", [10]], ["10"]),
        ("percentiles", [50, "50", [50]], [50]),
        ("tolerance", ["walk=50", ["walk=50"], {"Walk": 50}], {"walk": 50}),
        ("max_walk", [500, "500", None], 500),
        ("cache_dir", ["cache", Path("cache")], "cache"),
    ],
)
def test_every_spelling_gives_the_same_options(name, spellings, recorded):
    first, *others = (PathOptions.parse({name: spelling}) for spelling in spellings)
    assert first.resolved()[name] == recorded
    assert all(other == first for other in others)


def test_a_departure_implies_the_timetable_and_time():
    options = PathOptions.parse({"depart": "08:00", "criteria": "fare"})
    assert (options.model, options.criteria, options.window) == (
        "timetable",
        ("time", "fare"),
        None,
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"max_wakl": 1}, "There is no option 'max_wakl'. Did you mean 'max_walk'"),
        ({"max_transfers": -1}, "--max-transfers -1: it should be greater than or equal to 0."),
        ({"tolerance": "time=inf"}, "--tolerance 'time=inf': it should be a finite number."),
        ({"depart": 8}, "--depart 8: write a time as HH:MM or HH:MM:SS."),
        ({"depart": "8:00", "arrive": "9:00"}, "Give only one of --depart and --arrive."),
        ({"slack": 5, "criteria": "walk"}, "--slack needs time among the --criteria."),
        ({"traffic": 80}, "--traffic 80: it is a share of the speed limit, so for 80% give 0.8."),
        ({"traffic": "65%"}, "--traffic '65%': it is a share of the speed limit, so for 65% give"),
        ({"bike_on_board": "perhaps"}, "--bike-on-board 'perhaps': it should be a valid boolean"),
        ({"park_at": "parks.csv"}, "--park-at needs a vehicle."),
        ({"park_at": 3}, "--park-at 3: give a file, a data frame or a list of stops."),
    ],
)
def test_an_error_names_the_flag_and_the_cause(given, message):
    with used_from("command line"), pytest.raises(InputError, match=f"^{re.escape(message)}"):
        PathOptions.parse(given)


def test_options_are_frozen_and_can_be_sent_to_a_worker():
    options = MatrixOptions.parse({"window": "08:00-08:30", "fares": {"currency": "EUR"}})
    assert pickle.loads(pickle.dumps(options)) == options != MatrixOptions.parse({})
    with pytest.raises(ValidationError, match="frozen"):
        options.max_walk = 0


@pytest.mark.parametrize("switch", [True, 1, 1.0, "1", "True", "yes", "ON", "y", b"t", np.True_])
def test_a_bicycle_on_board_implies_its_modes_however_it_is_asked_for(switch):
    options = PathOptions.parse({"bike_on_board": switch})
    assert options.bike_on_board and options.access_mode == options.egress_mode == "bike"
    assert options.criteria[-1] == "bike"
    assert not PathOptions.parse({"bike_on_board": "no"}).vehicles


def test_the_options_for_riding_follow_those_for_walking():
    names = list(PathOptions.fields)
    assert names[names.index("min_transfer") + 1] == "access_mode"
