"""Exports as plain rows, an independent check of GTFS's rules, and fronts."""

import csv
import io
import re
import zipfile
from collections import Counter
from itertools import groupby, pairwise

import pandas as pd

import gtfs_mosp

REQUIRED = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "stops": "stop_id",
    "routes": "route_id agency_id route_type",
    "trips": "route_id service_id trip_id",
    "stop_times": "trip_id stop_id stop_sequence arrival_time departure_time",
    "calendar": "service_id monday sunday start_date end_date",
    "frequencies": "trip_id start_time end_time headway_secs",
    "pathways": "pathway_id from_stop_id to_stop_id pathway_mode is_bidirectional",
    "fare_attributes": "fare_id price currency_type payment_method",
    "fare_leg_rules": "fare_product_id",
    "fare_transfer_rules": "fare_transfer_type",
}
KEYS = {
    "agency": "agency_id",
    "stops": "stop_id",
    "routes": "route_id",
    "trips": "trip_id",
    "calendar": "service_id",
    "calendar_dates": "service_id date",
    "stop_times": "trip_id stop_sequence",
    "shapes": "shape_id shape_pt_sequence",
    "frequencies": "trip_id start_time",
    "pathways": "pathway_id",
    "levels": "level_id",
    "fare_attributes": "fare_id",
    "fare_rules": "fare_id route_id origin_id destination_id contains_id",
    "fare_products": "fare_product_id rider_category_id fare_media_id",
    "route_networks": "route_id",
    "feed_info": "",
}
DEFINED_IN = {
    "agency_id": "agency",
    "stop_id": "stops",
    "route_id": "routes",
    "trip_id": "trips",
    "service_id": "calendar calendar_dates",
    "shape_id": "shapes",
    "level_id": "levels",
    "fare_id": "fare_attributes",
    "fare_product_id": "fare_products",
    "area_id": "areas",
    "network_id": "networks routes",
}


def tables_of(path):
    with zipfile.ZipFile(path) as archive:
        texts = {name[:-4]: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}


def cells(rows, names):
    """Some columns of a table, as one text for each row."""
    return [" ".join(row.get(name, "") for name in names.split()).strip() for row in rows]


def seconds(text):
    hours, minutes, rest = re.fullmatch(r"(\d\d+):([0-5]\d):([0-5]\d)", text).groups()
    return 3600 * int(hours) + 60 * int(minutes) + int(rest)


def assert_valid(tables):
    for name, rows in tables.items():
        for column in REQUIRED.get(name, "").split():
            assert all(cells(rows, column)), (name, column)
        if name in KEYS:
            keys = Counter(tuple(map(row.get, KEYS[name].split())) for row in rows)
            assert max(keys.values()) == 1, (name, keys.most_common(1))
        for column in rows[0]:
            key = re.sub("^(from|to)_", "", column).replace("parent_station", "stop_id")
            if key in DEFINED_IN:
                known = {
                    one for t in DEFINED_IN[key].split() for one in cells(tables.get(t, ()), key)
                }
                assert {*cells(rows, column)} <= {"", *known}, (name, column)
    assert not ("route_networks" in tables and "network_id" in tables["routes"][0])

    kind = {stop["stop_id"]: stop["location_type"] for stop in tables["stops"]}
    for stop in tables["stops"]:
        if parent := stop.get("parent_station"):
            assert kind[parent] == ("0" if stop["location_type"] == "4" else "1")
    served = set()
    for trip, calls in groupby(tables["stop_times"], lambda call: call["trip_id"]):
        calls = list(calls)
        times = [seconds(call[f"{e}_time"]) for call in calls for e in ["arrival", "departure"]]
        numbers = [int(call["stop_sequence"]) for call in calls]
        assert len(calls) > 1 and times == sorted(times) and numbers == sorted(numbers)
        assert {kind[call["stop_id"]] for call in calls} == {"0"}
        served.add(trip)
    assert served == {*cells(tables["trips"], "trip_id")}
    for one, other in pairwise(tables.get("frequencies", ())):
        if one["trip_id"] == other["trip_id"]:
            assert (
                seconds(one["start_time"])
                < seconds(one["end_time"])
                <= seconds(other["start_time"])
            )


def exported(feeds, folder, *changes, lasting=(), **options):
    """Export, check that no faults but `lasting` ones are left, and return tables and path."""
    if changes:
        options["scenario"] = {"name": "test", "changes": list(changes)}
    path = gtfs_mosp.write_gtfs(feeds, folder / "new.zip", **options)
    assert_valid(tables := tables_of(path))
    found = gtfs_mosp.inspect_feeds(path, no_cache=True).run["problems"]
    assert not [one for one in found if one["action"] != "noted" and one["kind"] not in lasting]
    return tables, path


def fronts(feeds, origins, destinations=None, **options):
    """The figures of the fronts in a fixed order, or the reason why there are none."""
    try:
        found = gtfs_mosp.find_paths(
            feeds, origins, destinations, detail="fronts", no_geometry=True, **options
        ).fronts
    except gtfs_mosp.InputError as error:
        assert "no service" in str(error) or "no fares" in str(error)
        return pd.DataFrame()
    found = pd.DataFrame(found).drop(columns="path_id", errors="ignore").astype("str")
    return found.sort_values(list(found), ignore_index=True)


def assert_same_fronts(feeds, changes, new, origins, destinations=None, **options):
    """The new feed answers as the old ones do with the changes. Returns the fronts."""
    scenario = {"scenario": {"changes": list(changes)}} if changes else {}
    expected = fronts(feeds, origins, destinations, **scenario, **options)
    pd.testing.assert_frame_equal(fronts(new, origins, destinations, **options), expected)
    return expected
