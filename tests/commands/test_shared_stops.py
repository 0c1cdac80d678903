"""Where routes share stops, results that sum up travel times point to the timetable, once."""

import pytest

import gtfs_mosp
from tests.kit.feeds import DATE, point

AT = {"A": 0, "B": 3000, "C": 6000}
TRUNK = "\n".join(f"R{n} every 20: A 6:3{n}, B 6:4{n}, C 6:5{n}" for n in range(3))
METRO = "route_id,route_type\nR0,1\nR1,1\nR2,1"
ONE_NAME = "route_id,route_short_name\nR0,7\nR1,7\nR2,7"
SUMS = {"opportunities": "jobs", "within": {"time": 30}}


@pytest.fixture
def zones(tmp_path):
    rows = (f"z{stop},{point(east)},10" for stop, east in AT.items())
    (path := tmp_path / "zones.csv").write_text("\n".join(["id,lat,lon,jobs", *rows]))
    return path


def advice(result):
    return [text for text in result.run["warnings"] if "timetable" in text]


def results(town, zones, **options):
    """Each kind of result that warns, also where it is made from others."""
    access = gtfs_mosp.compute_access(town, zones, date=DATE, **SUMS, **options)
    return [
        access,
        gtfs_mosp.compute_isochrones(town, "A", within={"time": 30}, date=DATE, **options),
        gtfs_mosp.compare_results(access, access),
    ]


def test_buses_that_share_their_stops_get_one_warning_with_the_figure(feed, zones, tmp_path):
    town = gtfs_mosp.load_feeds(feed(TRUNK, at=AT))
    matrix = gtfs_mosp.compute_matrix(town, zones, zones, output=tmp_path / "matrix", date=DATE)
    assert advice(matrix) == []
    stored = [
        gtfs_mosp.compute_access(None, zones, fronts=tmp_path / "matrix", **SUMS),
        gtfs_mosp.compare_results(tmp_path / "matrix", tmp_path / "matrix"),
    ]
    for result in [*results(town, zones), *stored]:
        # Two rides take 1,200 s for 800 s, and one takes 1,800 s for 1,400 s.
        assert result.run["rides_overstated_by"] == round((0.5 + 0.5 + 2 / 7) / 3, 3)
        (warning,) = advice(result)
        assert "43% longer" in warning


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({"routes": METRO}, {}),
        ({"routes": ONE_NAME}, {}),
        ({}, {"model": "timetable"}),
        ({}, {"common_lines": True}),
    ],
)
def test_a_metro_a_single_line_and_other_models_get_none(feed, zones, tables, options):
    town = gtfs_mosp.load_feeds(feed(TRUNK, at=AT, **tables))
    assert [advice(result) for result in results(town, zones, **options)] == [[], [], []]


def test_sparse_service_is_not_pointed_to_the_timetable_twice(feed, zones):
    town = gtfs_mosp.load_feeds(feed(TRUNK.replace("every 20", "every 60"), at=AT))
    assert [len(advice(result)) for result in results(town, zones)] == [1, 1, 1]
