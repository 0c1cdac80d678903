"""Verdicts on fronts, against sets of tuples that are compared by the definition."""

import shutil
from collections import defaultdict

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError, compare_results
from tests.kit.data import CASE_STUDY, ROOT, SAMPLE, ZONES
from tests.kit.feeds import DATE, hms
from tests.kit.fronts import seeds
from tests.kit.processes import cli
from tests.kit.random_feeds import random_case

TRAM = ROOT / "configs" / "scenario-tram.toml"
SWAPPED = {"better": "worse", "worse": "better", "gained": "lost", "lost": "gained"}


def fronts_of(paths, columns):
    found = defaultdict(set)
    for row in paths.itertuples():
        found[row.origin_id, row.destination_id].add(tuple(getattr(row, n) for n in columns))
    return found


def covers(front, other):
    return all(any(all(map(lambda a, b: a <= b, x, y)) for x in front) for y in other)


def expected(before, after, columns=("time_s", "transfers", "walk_m")):
    old, new = fronts_of(before, columns), fronts_of(after, columns)
    names = {(1, 1): "same", (1, 0): "better", (0, 1): "worse", (0, 0): "mixed"}
    return {
        pair: names[covers(new[pair], old[pair]), covers(old[pair], new[pair])]
        for pair in old.keys() & new.keys()
    } | {pair: "lost" if pair in old else "gained" for pair in old.keys() ^ new.keys()}


def verdicts(result):
    rows = result.changes[result.changes.n_paths_before + result.changes.n_paths_after > 0]
    return dict(
        zip(zip(rows.origin_id, rows.destination_id, strict=True), rows.verdict, strict=True)
    )


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


@pytest.mark.parametrize("seed", seeds(8))
def test_verdicts_follow_their_definition_and_swap_with_the_results(seed, tmp_path):
    tables, options, asked, _, _ = random_case(seed, timetabled=True)
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path / "feed"))
    stops = sorted({row["stop_id"] for row in tables["stop_times"]})
    sides = [
        gtfs_mosp.find_paths(feeds, stops, stops, **options, depart=hms(asked + later))
        for later in (0, 420)
    ]
    forth, back = verdicts(compare_results(*sides)), verdicts(compare_results(*sides[::-1]))
    assert forth == expected(*(side.paths for side in sides))
    assert back == {pair: SWAPPED.get(own, own) for pair, own in forth.items()}
    assert set(verdicts(compare_results(sides[0], sides[0])).values()) == {"same"}


@pytest.mark.parametrize("detail", ["paths", "fronts"])
def test_matrices_are_compared_whatever_the_order_of_their_places(town, tmp_path, detail):
    zones = gtfs_mosp.compute_access(town, ZONES, within="time=9", opportunities="jobs").zones
    zones = zones[["origin_id", "geometry"]].rename(columns={"origin_id": "id"})
    options = {"detail": detail, "max_time": 40}
    old = gtfs_mosp.compute_matrix(town, zones, zones, output=tmp_path / "a", **options)
    shuffled = zones.sample(frac=1, random_state=1)
    new = gtfs_mosp.compute_matrix(
        town, shuffled, shuffled[::-1], output=tmp_path / "b", scenario=TRAM, **options
    )
    assert len(list((tmp_path / "a" / "summary.parquet").iterdir())) > 1
    compare_results(tmp_path / "a", tmp_path / "b").save(tmp_path / "c", format="parquet,csv")
    result = gtfs_mosp.read_result(tmp_path / "c")

    wanted = expected(getattr(old, detail), getattr(new, detail))
    assert verdicts(result) == wanted and len(set(wanted.values())) >= 5
    assert len(pd.read_csv(tmp_path / "c" / "changes.csv")) == len(wanted)
    changes = result.changes.set_index(["origin_id", "destination_id"])
    for side, own in [("before", old), ("after", new)]:
        least = own.summary.set_index(["origin_id", "destination_id"]).min_time_s
        assert changes[f"min_time_s_{side}"].dropna().to_dict() == least.to_dict()
    means = changes.min_time_s_change.groupby("origin_id").mean().dropna().astype(float)
    found = result.origins.set_index("origin_id").min_time_s_change.dropna()
    assert found.to_dict() == pytest.approx(means.to_dict())
    assert result.destinations.n_lost.sum() == list(wanted.values()).count("lost")


def test_a_trip_that_became_faster_but_lost_its_direct_ride_is_mixed(feed, tmp_path):
    old = feed("R1: A 08:00, B 08:20, C 08:40")
    new = feed("R2: A 08:00, B 08:10\nR3: B 08:15, C 08:25")
    for name, source in [("old", old), ("new", new)]:
        gtfs_mosp.find_paths(source, "A", "C", date=DATE, depart="08:00").save(tmp_path / name)
    said = cli("compare", tmp_path / "old", tmp_path / "new", "-o", tmp_path / "out")
    assert said.exit_code == 0, said.output
    assert "1 are faster but need more transfers" in said.output
    result = gtfs_mosp.read_result(tmp_path / "out")
    row = result.changes.iloc[0]
    assert (row.verdict, row.min_time_s_change, row.min_transfers_change) == ("mixed", -900, 1)
    assert list(result.fronts.side + " " + result.fronts.routes) == ["before R1", "after R2 > R3"]
    assert [entry["name"] for entry in result.run["differences"]] == ["inputs"]


def test_in_one_window_an_added_run_is_better(feed):
    one = "R1: A 08:00, B 08:20"
    options = {"date": DATE, "model": "timetable", "window": "07:50-08:40"}
    sides = [
        gtfs_mosp.find_paths(feed(text), "A", "B", **options)
        for text in [one, f"{one}\nR1: A 08:30, B 08:50"]
    ]
    assert list(compare_results(*sides).changes.verdict) == ["better"]
    assert list(compare_results(*sides[::-1]).changes.verdict) == ["worse"]


@pytest.mark.parametrize("job", ["headway", "timetable", "matrix"])
def test_results_of_the_first_release_are_compared(job, tmp_path):
    saved = ROOT / "tests" / "stored" / "0.1.0"
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(saved / "config.toml", tmp_path)
    gtfs_mosp.run_config(tmp_path / "config.toml")
    result = compare_results(saved / job, tmp_path / job)
    old, new = (gtfs_mosp.read_result(folder / job) for folder in (saved, tmp_path))
    columns = [name.removeprefix("min_") for name in old.summary if name.startswith("min_")]
    assert verdicts(result) == expected(old.paths, new.paths, columns)
    assert any("versions 0.1.0 and" in warning for warning in result.run["warnings"])


def test_places_that_one_result_was_not_asked_for_are_left_out(town):
    old = gtfs_mosp.find_paths(town, "Hillside", iter(["Market", "Airport"]))
    new = gtfs_mosp.find_paths(town, "Hillside", ["Market", "Tech Park"], max_walk=200)
    result = compare_results(old, new)
    assert list(result.changes.destination_name) == ["Market"]
    assert len(result.run["left_out"]["destinations"]) == 2
    assert result.run["differences"] == [{"name": "max_walk", "before": 500, "after": 200}]


def test_results_that_cannot_be_compared_are_refused(town, tmp_path):
    def paths(origin="Hillside", **options):
        return gtfs_mosp.find_paths(town, origin, "Airport", **options)

    matrix = gtfs_mosp.compute_matrix(town, "Hillside", "Airport", output=tmp_path / "m")
    for other, cause in [
        (paths(criteria="time,fare"), "other criteria"),
        (paths("Market"), "no origins in common"),
        (paths(detail="summary"), "only a summary"),
        (matrix, "of one command"),
        (gtfs_mosp.solve(CASE_STUDY / "links.csv", 0, 4), "one of `solve`"),
        (tmp_path / "nothing", "holds no result"),
        (3, "not a int"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare_results(paths(), other)
    said = cli("compare", tmp_path / "m", tmp_path / "m", "-o", tmp_path / "m")
    assert said.exit_code == 2 and "would replace" in said.output


def test_a_slack_of_zero_is_a_difference_and_thins_the_fronts(town):
    whole, fastest = (gtfs_mosp.find_paths(town, "Hillside", slack=slack) for slack in (None, 0))
    assert len(fastest.paths) < len(whole.paths)
    run = compare_results(whole, fastest).run
    assert run["differences"] == [{"name": "slack", "before": None, "after": 0}]
    assert "Verdicts are on fronts that `slack` has thinned." in run["inexact_because"]
