"""The tables from which maps draw routes, names, streets, changes and H3 cells."""

import pickle

import h3
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import compare_results
from tests.kit.data import ROOT, SAMPLE, STREETS, ZONES
from tests.kit.feeds import DATE, METRES_PER_DEGREE, timetable
from tests.scenarios.helpers import scenario

BACKDROP = {"route_lines", "changed_lines", "landmarks", "street_lines"}
CUT = {"action": "remove", "routes": ["Q"]}
BUSWAY = {"action": "speed", "from": "B", "to": "C", "factor": 1.5}
CLOSURE = {"action": "close", "from": "B", "to": "C"}
LINE = {"action": "add", "name": "N", "mode": "tram", "stops": ["A", "F"], "speed-kmh": 30}
LINE |= {"minutes": 10, "period": "06:00-10:00", "one-way": True}
RESULTS = {}


@pytest.fixture(scope="module")
def feeds(tmp_path_factory):
    """A to F lie at 0 to 5 km. P and Q share the street from B to C, and L runs only late."""
    tables = timetable(
        """
        P every 10: A 6:30, B 6:35, C 6:40, D 6:45
        Q every 10: B 6:30, C 6:35, E 6:45
        L: A 22:00, B 22:05, C 22:10
        """,
        at={name: 1000 * km for km, name in enumerate("ABCDE")} | {"F": 5000},
        stops="stop_id,stop_name,stop_lat,stop_lon\nF,F,0," + str(10 + 5000 / METRES_PER_DEGREE),
    )
    return gtfs_mosp.load_feeds(tables.write(tmp_path_factory.mktemp("street")))


def run(feeds, *changes, **options):
    """Search under a scenario. Tests that ask for the same search share it."""
    options = {"date": DATE, "window": "07:00-08:00", "criteria": "time", **options}
    if (key := repr([changes, options])) not in RESULTS:
        options |= {"scenario": changes and scenario(*changes), "detail": "summary"}
        RESULTS[key] = gtfs_mosp.find_paths(feeds, "A", **options)
    return RESULTS[key]


def marked(result):
    """Each stretch as its change, its route, and its ends in km."""
    rows = result.changed_lines
    km = ((rows.bounds[["minx", "maxx"]] - 10) * METRES_PER_DEGREE / 1000).round().astype(int)
    return sorted(rows.change + " " + rows.route_id + " " + km.astype(str).agg("-".join, axis=1))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (CUT, ["removed Q 1-4"]),
        (LINE, ["added N 0-5"]),
        (BUSWAY, ["changed P 1-2", "changed Q 1-2"]),
        (CLOSURE, ["removed P 1-2", "removed Q 1-2"]),
        (CLOSURE | {"period": "07:30-07:45"}, ["changed P 1-2", "changed Q 1-2"]),
        ({"action": "skip", "routes": ["P"], "stops": ["C"]}, ["changed P 1-3"]),
        ({"action": "remove", "routes": ["L"]}, []),
        (BUSWAY | {"period": "21:00-23:00"}, []),
    ],
)
def test_only_the_stretches_that_change_at_the_time_are_marked(feeds, change, expected):
    result = run(feeds, change)
    assert (marked(result) if len(result.changed_lines) else []) == expected


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([], [CUT, LINE], ["added N 0-5", "removed Q 1-4"]),
        ([CUT, LINE], [], ["added Q 1-4", "removed N 0-5"]),
        ([BUSWAY], [LINE, BUSWAY], ["added N 0-5"]),
        ([CUT], [CUT, BUSWAY], ["changed P 1-2"]),
        ([BUSWAY], [BUSWAY | {"factor": 2}], ["changed P 1-2", "changed Q 1-2"]),
        ([CLOSURE], [BUSWAY], ["added P 1-2", "added Q 1-2"]),
        ([LINE], [LINE | {"minutes": 5}], ["changed N 0-5"]),
    ],
)
def test_a_comparison_marks_what_differs_between_its_sides(feeds, before, after, expected):
    assert marked(compare_results(run(feeds, *before), run(feeds, *after))) == expected


def test_a_comparison_marks_the_routes_that_only_one_side_has(feeds):
    morning, night = run(feeds), run(feeds, window="22:00-23:00")
    assert list(morning.route_lines.route_id) == ["P", "Q"]
    assert marked(compare_results(morning, night)) == [
        "added L 0-2",
        "removed P 0-3",
        "removed Q 1-4",
    ]
    assert "changed_lines" not in compare_results(run(feeds, CUT), run(feeds, CUT)).tables


def test_a_timetable_is_marked_as_long_as_its_paths_may_last(feeds):
    later = BUSWAY | {"period": "08:30-09:00"}
    assert not len(run(feeds, later, model="timetable", max_time=20).changed_lines)
    assert len(run(feeds, later, model="timetable", max_time=60).changed_lines) == 2


def test_options_may_leave_out_a_new_route_or_a_changed_one(feeds):
    assert marked(run(feeds, LINE, BUSWAY, exclude_route=["N", "Q"])) == ["changed P 1-2"]


def test_a_result_without_a_backdrop_is_compared_with_marks_unless_it_has_a_scenario():
    old = gtfs_mosp.read_result(ROOT / "tests" / "stored" / "0.2.0" / "access")
    options = {name: old.run["options"][name] for name in ["within", "opportunities"]}
    tram = ROOT / "configs" / "scenario-tram.toml"
    new = gtfs_mosp.compute_access(SAMPLE, ZONES, scenario=tram, **options)
    assert set(compare_results(old, new).changed_lines.change) == {"added", "changed", "removed"}
    change = compare_results(ROOT / "tests" / "stored" / "0.2.0" / "access-tram", new)
    assert BACKDROP & set(change.tables) == {"route_lines", "landmarks"}


def test_the_backdrop_is_saved_without_geojson_and_left_out_of_the_repr(tmp_path):
    result = gtfs_mosp.compute_access(SAMPLE, ZONES, within="time=10", streets=STREETS)
    assert repr(result).startswith(f"<Result of access: access ({len(result.zones)}), zones")
    assert "landmarks" not in repr(result)
    result.save(tmp_path)
    assert [path.name for path in tmp_path.glob("*.geojson")] == ["zones.geojson"]
    streets = gtfs_mosp.build_network(SAMPLE, streets=STREETS).streets
    for own in [gtfs_mosp.read_result(tmp_path), pickle.loads(pickle.dumps(result))]:
        assert set(own.route_lines.route_name) == {"M1", "M2", "10", "20", "30", "X", "F"}
        assert own.landmarks.stop_name.is_unique and own.landmarks["mode"][0] == "metro"
        drawn = own.street_lines.geometry
        assert shapely.length(drawn).sum() == pytest.approx(
            shapely.length(streets.geometry).sum(), 0.01
        )
    bare = gtfs_mosp.compute_access(SAMPLE, ZONES, within="time=10", no_geometry=True)
    assert bare.tables == ("access", "zones")


def test_access_from_fronts_has_the_backdrop_and_the_scenario_of_their_search():
    fronts = gtfs_mosp.find_paths(
        SAMPLE, ZONES, ZONES, detail="summary", scenario=scenario(CUT | {"routes": ["X"]})
    )
    result = gtfs_mosp.compute_access(fronts=fronts, destinations=ZONES, within="time=10")
    assert list(result.changed_lines.route_id) == ["X"]
    assert result.run["scenarios"] == fronts.run["scenarios"]


def test_zones_that_are_h3_cells_keep_their_points_and_gain_their_cells():
    cells = sorted(h3.grid_disk(h3.latlng_to_cell(40.02, -35.017, 9), 1))
    zones = pd.DataFrame(map(h3.cell_to_latlng, cells), columns=["lat", "lon"]).assign(id=cells)

    def access(table):
        return gtfs_mosp.compute_access(SAMPLE, table, within="time=10")

    result, plain = access(zones), access(zones.assign(id=list("abcdefg")))
    assert list(result.zones.geometry.x) == list(zones.lon)
    assert list(result.access.value) == list(plain.access.value) and "cells" not in plain.tables
    assert result.cells.drop(columns="geometry").equals(result.zones.drop(columns="geometry"))
    assert result.cells.contains(result.zones.geometry).all()
    km2 = result.cells.to_crs(6933).area / 1e6
    assert list(km2) == pytest.approx(list(map(h3.cell_area, cells)), 0.01)
    assert compare_results(result, result).cells.geometry.equals(result.cells.geometry)
    assert "cells" in access(zones.assign(id=[int(cell, 16) for cell in cells])).tables
    for other in [zones.assign(lat=zones.lat + 0.01), zones.assign(id=["8" * 15, *cells[1:]])]:
        assert "cells" not in access(other).tables


def test_a_comparison_of_matrices_shows_what_the_scenario_changes(feeds, tmp_path):
    def matrix(name, **options):
        return gtfs_mosp.compute_matrix(feeds, date=DATE, output=tmp_path / name, **options)

    today, plan = matrix("today"), matrix("plan", scenario=scenario(CUT, LINE))
    assert today.tables == ("paths", "summary")
    assert marked(compare_results(today, plan)) == ["added N 0-5", "removed Q 1-4"]
    assert marked(compare_results(plan, today)) == ["added Q 1-4", "removed N 0-5"]

    (tmp_path / "plan" / "changed_lines.parquet").unlink()
    assert len(matrix("plan", scenario=scenario(CUT, LINE)).changed_lines) == 2
    matrix("plan", scenario=scenario(CUT, LINE), no_geometry=True)
    assert not (tmp_path / "plan" / "changed_lines.parquet").exists()
