"""Feeds in data frames give the same answers as their files."""

import datetime as dt
import zipfile
from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import partridge
import pytest
from shapely import LineString

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import SAMPLE
from tests.kit.feeds import answer, problems, search


def read(path, **how):
    folder = path if path.is_dir() else zipfile.Path(path)
    tables = {}
    for file in folder.iterdir():
        with file.open("rb") as stream:
            tables[file.name.removesuffix(".txt")] = pd.read_csv(stream, **how)
    return tables


def as_text(path):
    tables = read(path, dtype=str, keep_default_na=False)
    return {f"{name}.txt": frame for name, frame in tables.items()}


def as_object(path):
    """This is how gtfs_kit holds a feed: nullable types, and None for a missing table."""
    tables = {"calendar_dates": None} | read(path, dtype_backend="numpy_nullable")
    return SimpleNamespace(dist_units="km", **tables)


def as_typed(path):
    tables = read(path)
    for frame in tables.values():
        for name in frame:
            if name in ("arrival_time", "departure_time", "start_time", "end_time"):
                frame[name] = pd.to_timedelta(frame[name])
            elif name in ("headway_secs", "min_transfer_time"):
                frame[name] = pd.to_timedelta(frame[name], unit="s")
            elif name in ("date", "start_date", "end_date"):
                frame[name] = pd.to_datetime(frame[name].astype(str), format="%Y%m%d")
            elif name in ("monday", "tuesday", "sunday"):
                frame[name] = frame[name] == 1
            else:
                frame[name] = frame[name].astype(float if frame[name].dtype == int else "category")
    stops = tables["stops"].set_index("stop_id")
    points = gpd.points_from_xy(stops.pop("stop_lon"), stops.pop("stop_lat"), crs=4326)
    return tables | {
        "stops": gpd.GeoDataFrame(stops, geometry=points),
        "trips": tables["trips"].set_index("trip_id", drop=False),
        "stop_times": tables["stop_times"].set_index(["trip_id", "stop_sequence"]),
    }


def as_raw(path):
    return partridge.load_raw_feed(str(path))


def as_partridge(path, config=None):
    """These are partridge's types, with none of its pruning."""
    config = config or partridge.config.default_config()
    config.clear_edges()
    return partridge.load_feed(str(path), config=config)


@pytest.mark.parametrize("form", [as_text, as_object, as_typed, as_raw, as_partridge])
@pytest.mark.parametrize("name", ["sample", "bart", "poa_eptc"])
def test_each_form_gives_the_paths_of_the_files(real, name, form):
    path = SAMPLE if name == "sample" else real(f"feeds/{name}.zip")
    files = gtfs_mosp.load_feeds(path)
    origin = files.stops.stop_id[files.stops.routes.str.len() > 0].iloc[0]
    expected, found = (
        gtfs_mosp.find_paths(feeds, origin, criteria="time,fare", max_time=45, no_geometry=True)
        for feeds in [files, {"name": name, "tables": form(path)}]
    )
    assert len(expected.paths) > 3
    pd.testing.assert_frame_equal(found.paths, expected.paths)
    pd.testing.assert_frame_equal(found.legs, expected.legs)


def test_the_geometry_of_stops_and_shapes_gives_the_same_lines():
    drawn = as_partridge(SAMPLE, partridge.config.geo_config())
    expected, found = (gtfs_mosp.find_paths(f, "Hillside", "Airport") for f in [SAMPLE, drawn])
    assert list(found.paths.time_s) == list(expected.paths.time_s)
    assert found.paths.geom_equals_exact(expected.paths.geometry, 1e-4).all()


@pytest.mark.parametrize("load", [partridge.load_feed, partridge.load_geo_feed])
def test_a_view_selects_trips(feed, load):
    folder = str(feed("R: A 24:50, B 25:00\nS: A 24:50, B 25:10"))
    view = load(folder, {"routes.txt": {"route_id": "S"}})
    assert answer(view, "A", "B", depart="24:50") == ["A -S-> B | 1200 s, 0 transfers, 0 m"]


def test_stops_may_be_in_any_crs():
    tables = as_typed(SAMPLE)
    tables["stops"] = tables["stops"].to_crs(3857)
    found, expected = (gtfs_mosp.load_feeds(feed).stops for feed in [tables, SAMPLE])
    assert found.geom_equals_exact(expected.geometry, 1e-9).all()


def test_what_partridge_drops_is_named(feed):
    folder = feed(
        "R: A 8:00, B 8:10",
        stops="stop_id,parent_station,location_type\nA,S,\nS,,1",
        routes="route_id,agency_id\nR,",
        feed_info="feed_lang,feed_start_date\nen,",
    )
    pruned = search(partridge.load_feed(str(folder)), "A").run["warnings"]
    assert pruned[0].startswith("feed: partridge dropped 1 station and the agency, and may have")
    assert search(as_raw(folder), "A").run["warnings"] == search(folder, "A").run["warnings"]


def test_tables_that_partridge_has_no_attribute_for_are_read(feed):
    folder = feed(
        "R: A 8:00, B 8:10",
        fare_products="fare_product_id,amount,currency\np,2.10,EUR",
        fare_leg_rules="leg_group_id,fare_product_id\ng,p",
    )
    result = search(partridge.load_feed(str(folder)), "A", "B", criteria="time,fare")
    assert list(result.paths.fare) == [2.1]


def test_frames_are_repaired_like_files(feed):
    folder = feed("R: A 8:00, B, C 8:20\nS: A 9:00, C 7:00", trips="trip_id,route_id\nlost,X")
    assert problems(search(read(folder), "A")) == problems(search(folder, "A")) != {}
    with pytest.raises(InputError, match="needs repairs"):
        gtfs_mosp.load_feeds(read(folder), strict=True)


def test_the_cache_and_the_record_follow_the_contents(feed):
    tables = read(feed("R: A 8:00, B 8:10"))
    first, again = (search(tables, "A", "B", depart="08:00") for _ in range(2))
    later = ["08:00:00", dt.timedelta(hours=8, minutes=15)]
    tables["stop_times"] = tables["stop_times"].assign(arrival_time=later, departure_time=later)
    changed = search(tables, "A", "B", depart="08:00")
    assert (list(first.paths.time_s), list(changed.paths.time_s)) == ([600], [900])
    assert first.run["inputs"] == again.run["inputs"] != changed.run["inputs"]


def test_frames_stand_beside_paths_and_are_left_unchanged(feed):
    folders = [feed("R: A 8:00, B 8:10", name) for name in "abcd"]
    tables = read(folders[0])
    tables["shapes"] = gpd.GeoDataFrame({"shape_id": [1]}, geometry=[LineString([(1, 1), (2, 2)])])
    feeds = [tables, folders[1], as_raw(folders[2]), {"name": "x", "tables": read(folders[3])}]
    inputs = gtfs_mosp.inspect_feeds(feeds).run["inputs"]
    assert [entry["name"] for entry in inputs] == ["feed", "b", "feed-2", "x"]
    assert list(tables["shapes"]) == ["shape_id", "geometry"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t | {"transfer": t["stops"]}, "table 'transfer' to 'transfers'"),
        (lambda t: t | {"stops": "stops.txt"}, "stops must be a data frame, and not str"),
        (lambda t: t | {"stops.txt": t["stops"]}, "a table twice"),
        (lambda t: t | {"trips": None}, "<tables of feed>: It has no trips.txt"),
        (lambda t: t | {"trips": t["trips"].drop(columns="trip_id")}, "trip_id"),
        (lambda t: t | {"trips": t["trips"].assign(tags=[[1]])}, "trips cannot be used"),
        (lambda t: t["stops"], "not of type DataFrame"),
        (lambda t: {"tables": "feed.zip"}, "not of type str"),
        (lambda t: [t, t], "given twice"),
    ],
)
def test_bad_input_is_refused(feed, change, message):
    with pytest.raises(InputError, match=message):
        gtfs_mosp.load_feeds(change(read(feed("R: A 8:00, B 8:10"))))


def test_a_failure_of_partridge_is_explained(feed):
    folder = feed("R: A 8:00, B 8:10", frequencies="trip_id,start_time\nt1,8:05")
    with pytest.raises(InputError, match=r"partridge cannot read frequencies\.txt"):
        gtfs_mosp.load_feeds(partridge.load_feed(str(folder)))
