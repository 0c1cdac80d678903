"""Texts that are short for the name of a stop."""

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.feeds import search

NAMES = {
    "A": "Powell Street",
    "B": "Times Sq-42 St",
    "C": "잠실(송파구청)",
    "D": "잠실나루",
    "E": "서울역",
    "F": "Astoria Blvd",
    "G": "Astoria-Ditmars Blvd",
    "H": "North Hollywood",
    "I": "Union Square",
    "J": "St. John's",
    "K": "Lake Merritt",
    "L": "Silver Lake",
}


@pytest.fixture
def town(feed):
    calls = ", ".join(f"{stop} 8:{10 + n}" for n, stop in enumerate([*NAMES, "Z"]))
    rows = "".join(f"\n{stop},{name}" for stop, name in NAMES.items())
    return gtfs_mosp.load_feeds(feed(f"R: {calls}", stops=f"stop_id,stop_name{rows}"))


def test_the_one_obvious_match_is_taken_and_named(town):
    meant = {
        "Powell": "A",
        "powell st station": "A",
        "Times Square": "B",
        "Times Square 42nd Street": "B",
        "42nd Street": "B",
        "잠실": "C",
        "잠실역": "C",
        "서울": "E",
        "Ditmars": "G",
        "Saint Johns": "J",
    }
    for text, stop in meant.items():
        result = search(town, text, "Z")
        assert list(result.summary.origin_id) == [stop]
        assert f"{text!r} was taken to mean {NAMES[stop]!r}" in result.run["warnings"][0]


def test_an_ambiguous_or_merely_similar_name_is_refused_with_a_list(town):
    listed = {
        "Astoria": "Astoria Blvd.*Astoria-Ditmars Blvd",
        "Lake": "Lake Merritt.*Silver Lake",
        "Pow": "Powell Street",
        "Powel Street": "Powell Street",
        "잠": "잠실나루",
        "Hollywood": "North Hollywood",
        "Union Station": "Union Square",
        "42": "Times Sq",
    }
    for text, names in listed.items():
        with pytest.raises(InputError, match=f"nearest matches are: .*{names}"):
            search(town, text, "Z")


def test_no_stop_is_closed_on_a_guess(town):
    with pytest.raises(InputError, match="no stop with the id or name 'Powell'"):
        search(town, "B", "Z", exclude_stop="Powell")
