"""What feeds and results show of themselves, and the timestamps of a result."""

import datetime as dt

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import ROOT, SAMPLE


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def test_feeds_show_their_stops_routes_and_dates(town):
    assert repr(town) == "<Feeds sample: 32 stops, 7 routes, 2026-01-05 to 2045-12-31>"
    assert town.dates == (dt.date(2026, 1, 5), dt.date(2045, 12, 31))
    assert (town.stops.kind == "stop").sum() == 32 and town.stops.crs == "EPSG:4326"
    assert set(town.routes.route_id) == set(pd.read_csv(SAMPLE / "routes.txt", dtype=str).route_id)


def test_a_result_shows_its_counts_and_the_shortlist_of_one_pair(town, tmp_path):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport")
    assert repr(result).startswith("<Result of paths: paths (2), legs (7), summary (1), link_use (")
    assert "ride M1 from Central to Airport" in repr(result)
    result.save(tmp_path, format="parquet")
    assert repr(gtfs_mosp.read_result(tmp_path)) == repr(result)
    many = gtfs_mosp.find_paths(town, "Hillside", ["Airport", "Market"], detail="summary")
    assert repr(many) == "<Result of paths: summary (2)>"


def test_results_of_earlier_releases_show_too():
    runs = list((ROOT / "tests" / "stored").rglob("run.json"))
    assert runs
    for run in runs:
        assert repr(gtfs_mosp.read_result(run.parent)).startswith("<Result of ")


@pytest.mark.parametrize("table", ["paths", "legs"])
def test_timestamps_stand_beside_the_text(town, table):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport", depart=dt.datetime(2026, 1, 5, 8))
    frame = result.with_timestamps(table)
    for name in ["departure", "arrival"]:
        assert str(frame[f"{name}_time"].dt.tz) == "Atlantic/Azores"
        assert [moment.isoformat() for moment in frame[f"{name}_time"]] == list(frame[name]) != []
    plain = frame.drop(columns=["departure_time", "arrival_time"])
    pd.testing.assert_frame_equal(plain, getattr(result, table))


def test_the_headway_model_has_no_timestamps(town):
    with pytest.raises(InputError, match="no clock times"):
        gtfs_mosp.find_paths(town, "Hillside", "Airport").with_timestamps()
