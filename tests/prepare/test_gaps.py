"""The stops and places that are off the streets or without service get one warning each."""

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.inputs.places import Place, gather
from gtfs_mosp.prepare.gaps import report_off_streets, report_out_of_reach
from gtfs_mosp.results.record import Record
from tests.kit.data import SAMPLE

PEOPLE = np.array([1000, 200, 30, 0, 1])
ADVICE = " See `max_access` and `max_walk`. The ids are in run.json."


def places(ids, lat=0):
    return gather(Place(key, key, (ord(key), lat)) for key in ids)


def out_of_reach(origins, destinations, no_way_out, no_way_in, /, **people):
    record, given = Record("access"), {"origins": origins, "destinations": destinations}
    is_served = {
        "origins": ~np.isin(origins.ids, list(no_way_out)),
        "destinations": ~np.isin(destinations.ids, list(no_way_in)),
    }
    report_out_of_reach(given, is_served, people, record)
    lists = {"origins": list(no_way_out), "destinations": list(no_way_in)}
    assert record.out_of_reach == {role: ids for role, ids in lists.items() if ids}
    (warning,) = record.warnings
    return warning.removesuffix(ADVICE)


@pytest.mark.parametrize("people", [{"origins": PEOPLE}, {"destinations": PEOPLE[::-1]}])
def test_zones_in_both_roles_are_counted_once_with_their_people(people):
    assert out_of_reach(places("abcde"), places("edcba"), "abd", "eba", **people) == (
        "No vehicle stops at or near 2 of 5 zones, where 1,200 people live. "
        "None leaves from or near another 1 of 5 zones, where nobody lives. "
        "None arrives at or near another 1 of 5 zones, where 1 person lives."
    )


def test_other_places_with_the_same_ids_are_counted_apart():
    assert out_of_reach(places("abcde"), places("abcde", lat=1), "c", "c", origins=PEOPLE) == (
        "No vehicle leaves from or near 1 of 5 zones, where 30 people live. "
        "None arrives at or near 1 of 5 destinations ('c')."
    )


def test_without_people_only_a_few_places_are_named():
    five = places("abcde")
    assert out_of_reach(five, five, "abcd", "abcd") == "No vehicle stops at or near 4 of 5 places."
    assert out_of_reach(places("x"), five, "x", "") == (
        "No vehicle leaves from or near the origin 'x'."
    )


def test_stops_and_zones_off_the_streets_share_a_warning():
    record, five, marked = Record("access"), places("abcde"), np.arange(5) < 2
    is_off = {"stops": np.arange(6) > 0, "origins": marked, "destinations": marked}
    given = {"origins": five, "destinations": five}
    report_off_streets(list("UVWXYZ"), given, is_off, {"origins": PEOPLE}, 300, record)
    (warning,) = record.warnings
    assert warning.startswith("5 of 6 stops and 2 of 5 zones, where 1,200 people live, are more ")
    assert record.off_streets == {"stops": [*"VWXYZ"], "origins": [*"ab"], "destinations": [*"ab"]}


def test_access_and_service_count_the_people_of_their_zones():
    zones = pd.DataFrame({"id": ["near", "far"], "lon": [-35.035, -35.2], "n": [7, 340]})
    zones["lat"] = 40.03
    options = {"population": "n", "streets": SAMPLE.with_name("sample_streets.osm")}
    access = gtfs_mosp.compute_access(SAMPLE, zones, within="time=30", **options)
    service = gtfs_mosp.measure_service(SAMPLE, zones, no_connections=True, **options)
    for result, count in [(access, 2), (service, 1)]:
        told = [text for text in result.run["warnings"] if "1 of 2 zones, where 340 people" in text]
        assert len(told) == count, result.run["warnings"]
