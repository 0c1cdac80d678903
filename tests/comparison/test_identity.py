"""Two results are joined by where their places are, and not by what those are called."""

import json
import random

import geopandas
import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError, compare_results
from gtfs_mosp.results.identity import Positions, match_places
from tests.kit.data import ROOT
from tests.kit.feeds import DATE, position
from tests.kit.fronts import seeds
from tests.kit.processes import cli

STORED = ROOT / "tests" / "stored"
ASKED = {"date": DATE, "opportunities": "jobs", "within": "time=30"}


def line(feed, ids="ABCD", metres=(0, 3000, 6000, 9000)):
    calls = ", ".join(f"{stop} 7:{10 * n:02}" for n, stop in enumerate(ids))
    return feed(f"R every 20: {calls}", at=dict(zip(ids, metres, strict=False)))


def zones(**metres):
    rows = [[key, *position(east).values(), east + 1] for key, east in metres.items()]
    return pd.DataFrame(rows, columns=["id", "lon", "lat", "jobs"])


def at(**metres):
    return Positions(list(metres), zones(**metres)[["lon", "lat"]].to_numpy())


def warned(result, text):
    return sum(text in warning for warning in result.run["warnings"])


def test_a_place_that_has_not_moved_outranks_a_neighbour_with_its_id():
    match = match_places(at(a=0, b=20, c=500, d=900), at(b=0, a=20, c=590, d=1010, e=901))
    assert list(match.old) == [0, 1, 2, -1, 3]
    assert (match.renamed, match.moved) == ({"a": "b", "b": "a", "d": "e"}, ["d"])


def test_a_stop_that_was_shifted_keeps_its_id_though_another_is_nearer():
    match = match_places(at(a=0, b=40), at(a=30, b=70))
    assert (list(match.old), match.warnings("stops", "Both")) == ([0, 1], [])


@pytest.mark.parametrize("seed", seeds(4))
def test_any_renumbering_of_a_dense_grid_is_undone(seed):
    old = at(**{f"z{n}": 30 * n for n in range(60)})
    order = random.Random(seed).sample(range(60), 60)
    assert list(match_places(old, Positions(old.ids, old.points[order])).old) == order


@pytest.mark.parametrize("command", ["paths", "matrix"])
def test_renumbered_stops_change_nothing(feed, tmp_path, command):
    for name, ids in [("old", "ABCD"), ("new", "DXCA")]:
        origins = [f"--from={stop}" for stop in ids[:3]] * (command == "paths")
        assert not cli(command, line(feed, ids), *origins, "-o", tmp_path / name).exit_code
    result = compare_results(tmp_path / "old", tmp_path / "new")
    reached = result.changes[result.changes.n_paths_after > 0]
    assert set(result.changes.verdict) == {"same"}
    assert " ".join(reached.origin_id + reached.destination_id) == "DX DC DA XC XA CA"
    assert result.run["renamed"]["destinations"] == {"A": "D", "B": "X", "D": "A"}
    assert warned(result, "matched by position") == 2


def test_a_moved_stop_is_left_out_and_a_new_one_is_gained(feed):
    old = gtfs_mosp.find_paths(line(feed), "A", date=DATE)
    new = gtfs_mosp.find_paths(line(feed, "ABCDE", (0, 3000, 6500, 9000, 12e3)), "A", date=DATE)
    result = compare_results(old, new)
    verdicts = dict(zip(result.changes.destination_id, result.changes.verdict, strict=True))
    assert verdicts == {"B": "same", "D": "same", "E": "gained"}
    assert warned(result, "100 m apart, and so are not the same place: 'C'") == 1


@pytest.mark.parametrize("no_geometry", [False, True])
def test_renumbered_zones_neither_win_nor_lose(feed, no_geometry):
    town = line(feed)
    sides = [
        gtfs_mosp.compute_access(town, own, **ASKED, no_geometry=no_geometry)
        for own in [zones(a=0, b=3000, c=9000, d=6000), zones(b=9000, c=0, a=3000, d=6200)]
    ]
    result = compare_results(*sides)
    assert list(result.zones.origin_id) == list(result.changes.origin_id) == ["b", "c", "a"]
    assert list(result.changes.before) == list(sides[0].access.value[[2, 0, 1]])
    assert result.run["left_out"] == {"origins": ["d"]}
    assert [entry["name"] for entry in result.run["differences"]] == ["zones"]


def test_other_places_grids_and_currencies_are_refused(feed):
    town = line(feed)

    def access(origins=None, **options):
        return gtfs_mosp.compute_access(town, origins, zones(a=0), **{**ASKED, **options})

    with pytest.raises(InputError, match="same id lie apart"):
        compare_results(access(zones(a=0, b=3000)), access(zones(a=6000, b=9000)))
    with pytest.raises(InputError, match="other grids, of 500 and 525 m"):
        compare_results(access(grid=500), access(grid=525))
    tariffs = [
        {"currency": name, "fares": [{"name": "all", "price": 2}]} for name in ["EUR", "JPY"]
    ]
    fronts = {"date": DATE, "criteria": "time,fare", "detail": "fronts"}
    for sides in [
        [access(within="time=30,fare=2", fares=tariff) for tariff in tariffs],
        [gtfs_mosp.find_paths(town, "A", fares=tariff, **fronts) for tariff in tariffs],
    ]:
        with pytest.raises(InputError, match=r"are in EUR, and those of .* in JPY"):
            compare_results(*sides)
    assert compare_results(*(access(fares=tariff) for tariff in tariffs)).tables


def test_stored_results_use_the_positions_they_have_and_else_say_so():
    saved = STORED / "0.2.0"
    assert not warned(compare_results(saved / "access", saved / "access-tram"), "ids alone")
    old = STORED / "0.1.0" / "matrix"
    assert warned(compare_results(old, old), "origins, so those are matched by their ids alone")


def test_the_table_of_a_shapefile_counts_as_an_input(feed, tmp_path):
    town, path, given = line(feed), tmp_path / "zones.shp", zones(a=0, b=3000)
    points = geopandas.points_from_xy(given.lon, given.lat, crs=4326)
    sides = []
    for factor in [1, 2]:
        table = given[["id"]].assign(jobs=factor * given.jobs)
        geopandas.GeoDataFrame(table, geometry=points).to_file(path)
        sides.append(gtfs_mosp.compute_access(town, path, **ASKED))
    assert [entry["name"] for entry in compare_results(*sides).run["differences"]] == ["inputs"]


def test_no_result_replaces_one_that_it_is_made_from(feed, tmp_path):
    town, places = line(feed), zones(a=0, b=3000)
    m, p, a = (tmp_path / name for name in "mpa")
    matrix = gtfs_mosp.compute_matrix(town, places, places, output=m, date=DATE)
    paths = gtfs_mosp.find_paths(town, "A", date=DATE)
    paths.save(p)
    gtfs_mosp.compute_access(town, places, output=a, **ASKED)
    again = {"date": DATE, "id_column": "origin_id"}
    summed = {"within": "time=30", "origins": places}
    records = [(folder / "run.json").read_bytes() for folder in (m, p, a)]
    for attempt in [
        lambda: compare_results(m, m).save(m),
        lambda: compare_results(matrix, matrix).save(m),
        lambda: compare_results(paths, paths).save(p),
        lambda: gtfs_mosp.compute_access(fronts=matrix, **summed).save(m),
        lambda: gtfs_mosp.compute_access(fronts=m / "summary.parquet", output=m, **summed),
        lambda: gtfs_mosp.compute_matrix(town, a / "zones.parquet", output=a, **again),
        lambda: gtfs_mosp.find_paths(town, a / "zones.geojson", **again).save(a),
    ]:
        with pytest.raises(InputError, match="from which it is made"):
            attempt()
    assert records == [(folder / "run.json").read_bytes() for folder in (m, p, a)]
    gtfs_mosp.read_result(p).save(p, format="parquet,csv")
    assert "paths.csv" in json.loads((p / "run.json").read_text())["files"]


def test_a_table_that_cannot_be_set_down_is_named(feed, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    matrix = gtfs_mosp.compute_matrix(line(feed), output=tmp_path / "m", date=DATE)
    monkeypatch.setattr("gtfs_mosp.comparison.fronts.parquet_writer", full)
    with pytest.raises(gtfs_mosp.RunError, match=r"changes\.parquet: No space.*TMPDIR"):
        compare_results(matrix, matrix)


def test_positions_are_recorded_to_a_centimetre(feed):
    run = gtfs_mosp.find_paths(line(feed), zones(a=10), date=DATE).run
    np.testing.assert_allclose(
        Positions.read(run["positions"]["origins"]).points, at(a=10).points, atol=1e-7
    )
    assert list(run["positions"]["destinations"]) == list("ABCD")
