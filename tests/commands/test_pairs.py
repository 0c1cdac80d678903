"""Each row of a list of pairs gets what it would get alone."""

import json
import random

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.commands.paths.page import paths_page
from gtfs_mosp.commands.result import contents_of
from gtfs_mosp.options import TABLES
from tests.kit.data import SAMPLE, STREETS, TRIPS, ZONES
from tests.kit.feeds import DATE, hms, timetable
from tests.kit.processes import cli
from tests.kit.random_feeds import random_case

SLOWER = {"changes": [{"action": "speed", "routes": ["M1", "M2"], "factor": 0.5}]}
ADDED = ["pair_id", "status", "origin_lon", "origin_lat"]


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def random_pairs(rng, places, count, **times):
    """Few origins and times, so that rows share searches, and some repeat."""
    rows = []
    for _ in range(count):
        row = {"origin_id": rng.choice(places[:4]), "destination_id": rng.choice(places)}
        for name in rng.sample(sorted(times), bool(times)):
            row[name] = rng.choice(times[name])
        rows.append(row)
    return pd.DataFrame([*rows, rows[0]])


def town_pairs(count, timed=True):
    places = ["Hillside", "40.0185,-35.0171", "market", "Airport", "Clinic", "39.97,-34.98"]
    depart = ["07:59:59", "13:00", "2026-03-14 23:40", "24:20", "2026-03-29 08:00"]
    times = {"depart": depart, "arrive": ["09:00", "2026-03-11 00:30"]} if timed else {}
    return random_pairs(random.Random(count), places, count, **times)


def check_against_alone(feeds, pairs, **options):
    result, found = gtfs_mosp.find_paths(feeds, pairs=pairs, **options), 0
    assert list(result.summary.pair_id) == [str(n + 1) for n in range(len(pairs))]
    for (_, row), own in zip(pairs.iterrows(), result.summary.itertuples(), strict=True):
        start, end, when = row.iloc[0], row.iloc[1], dict(row.iloc[2:].dropna())
        when |= {"date": None} if "-" in "".join(when.values()) else {}
        try:
            alone = gtfs_mosp.find_paths(feeds, start, end, **options | when)
        except gtfs_mosp.InputError as error:
            assert own.n_paths == 0
            statuses = {"covers": "bad_time", "no service": "no_path", "same place": "same_place"}
            expected = next(status for words, status in statuses.items() if words in str(error))
            assert own.status in {expected, "same_place"}  # Alone, the time is checked first.
            continue
        assert own.status == ("ok" if alone.summary.n_paths[0] else "no_path")
        found += own.n_paths
        for name in TABLES[options.get("detail", "legs")]:
            table, expected = getattr(result, name), getattr(alone, name)
            table = table[table.pair_id == own.pair_id].reset_index(drop=True)
            if "path_id" in expected:
                expected["path_id"] = f"{own.pair_id}>" + expected.path_id
            table = table.drop(columns=ADDED, errors="ignore")
            pd.testing.assert_frame_equal(table, expected, check_exact=True)
    return found


@pytest.mark.parametrize("seed", range(24))
def test_rows_of_random_feeds_get_what_they_would_alone(seed, tmp_path):
    rng, timetabled = random.Random(seed), seed % 4 > 0
    feed, options, asked, origin, others = random_case(seed, timetabled)
    moments = [hms(max(asked + shift, 0)) for shift in (0, 61, -900, 3600)]
    times = {"depart": moments, "arrive": moments} if timetabled else {}
    options |= {} if timetabled else {"window": f"{hms(asked)}-{hms(asked + 3600)}"}
    options["detail"] = rng.choice(["summary", "fronts", "fronts", "legs"])
    options["criteria"] = rng.choice(["time", "transfers,time", "time,walk,distance"])
    pairs = random_pairs(rng, [origin, *others], 14, **times)
    feeds = gtfs_mosp.load_feeds(feed.write(tmp_path))
    check_against_alone(feeds, pairs, no_geometry=True, **options)


@pytest.mark.parametrize(
    ("timed", "options"),
    [
        (True, {"streets": STREETS, "scenario": SLOWER}),
        (True, {"criteria": "time,fare,emissions", "detail": "paths"}),
        (True, {"criteria": "time,fare", "detail": "fronts", "max_fare": 4}),
        (True, {"tolerance": "walk=200", "slack": 20, "detail": "fronts"}),
        (False, {"criteria": "walk,transfers", "detail": "fronts"}),
        (False, {"shortlist": True, "common_lines": True}),
        (False, {"model": "timetable", "window": "08:00-08:20", "detail": "fronts"}),
        (False, {"arrive": "09:00", "detail": "paths"}),
    ],
)
def test_rows_in_the_town_get_what_they_would_alone(town, timed, options):
    assert check_against_alone(town, town_pairs(12, timed), date="2026-03-10", **options)


def test_more_searches_than_lanes_get_what_they_would_alone(town):
    pairs = town_pairs(90, timed=False)
    pairs["depart"] = [hms(6 * 3600 + 97 * n) for n in reversed(range(len(pairs)))]
    options = {"criteria": "time,transfers", "detail": "fronts", "no_geometry": True}
    assert check_against_alone(town, pairs, **options) > 40


@pytest.mark.parametrize("timed", [False, True])
def test_link_use_is_the_sum_of_that_of_each_pair(town, timed):
    pairs = town_pairs(8, timed=False).query("origin_id != destination_id")
    when = {"depart": "08:00"} if timed else {}
    each = [gtfs_mosp.find_paths(town, *ends, **when).link_use for ends in pairs.to_numpy()]
    expected = (
        pd.concat(each).groupby(["link_id", "to_stop_id"])[["n_paths", "n_shortlisted"]].sum()
    )
    use = gtfs_mosp.find_paths(town, pairs=pairs.assign(**when)).link_use
    found = use.set_index(["link_id", "to_stop_id"])[list(expected)].sort_index()
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def test_lines_keep_the_ids_of_their_own_hours(tmp_path):
    feed = timetable("R: A 8:00, B 8:10, C 8:20\nR: A 17:00, D 17:10, E 17:20")
    feeds = gtfs_mosp.load_feeds(feed.write(tmp_path / "feed"))
    rows = {
        "origin_id": "A",
        "destination_id": ["E", "C", "E"],
        "depart": ["16:55", "7:55", "17:00"],
    }
    assert check_against_alone(feeds, pd.DataFrame(rows), date=DATE) == 3
    result = gtfs_mosp.find_paths(feeds, pairs=pd.DataFrame(rows), date=DATE)
    assert set(result.legs.line_id) == {"R/1"}
    use = result.link_use
    assert dict(zip(use.to_stop_id, use.n_paths, strict=True)) == {"B": 1, "C": 1, "D": 2, "E": 2}
    legs = paths_page(*contents_of(result)).data["legs"]
    assert list(use.to_stop_id[legs["link"]]) == ["D", "B", "D"]


def test_a_matrix_has_the_same_rows_whatever_the_threads_and_resumes(town, tmp_path):
    pairs, options = town_pairs(200), {"date": "2026-03-10", "detail": "legs"}
    expected = gtfs_mosp.find_paths(town, pairs=pairs, no_geometry=True, **options)

    def files(name, threads, rows=pairs):
        folder = tmp_path / name
        gtfs_mosp.compute_matrix(town, pairs=rows, output=folder, threads=threads, **options)
        return {file.relative_to(folder): file.read_bytes() for file in folder.glob("*/*.parquet")}

    one = files("a", 1)
    assert len(one) == 12 and files("b", 3) == one
    (tmp_path / "b" / max(one)).unlink()
    assert files("b", 2) == one
    result = gtfs_mosp.read_result(tmp_path / "b")
    assert result.run["counts"].items() >= expected.run["counts"].items()
    for name in result.tables:
        pd.testing.assert_frame_equal(getattr(result, name), getattr(expected, name))
    assert files("b", 1, pairs.replace("13:00", "13:30")) != one


def test_a_matrix_runs_on_a_cluster(town, tmp_path):
    distributed = pytest.importorskip("distributed")
    given = {"pairs": town_pairs(70), "streets": STREETS, "scenario": SLOWER}
    here = gtfs_mosp.compute_matrix(town, output=tmp_path / "a", **given)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        address = cluster.scheduler_address
        there = gtfs_mosp.compute_matrix(town, output=tmp_path / "b", scheduler=address, **given)
    pd.testing.assert_frame_equal(there.paths, here.paths)


def test_the_terminal_and_the_record_count_the_statuses(tmp_path):
    said = cli("paths", SAMPLE, "--pairs", TRIPS, "-o", tmp_path, "--map")
    assert "Of 6 pairs: 5 ok, 1 unknown_place." in said.stdout and "line 7" in said.stderr
    counts = json.loads((tmp_path / "run.json").read_bytes())["counts"]
    assert (counts["ok"], counts["no_path"], counts["unknown_place"]) == (5, 0, 1)
    assert "Hillside (pair ana-next)" in (tmp_path / "map.html").read_text("utf-8")
    assert cli("paths", SAMPLE, "--pairs", TRIPS, "--strict").exit_code == 2
    said = cli("matrix", SAMPLE, "--pairs", TRIPS, "-o", tmp_path / "m", "--dry-run")
    assert "Estimate for 6 pairs" in said.stdout


def test_a_repeated_pair_is_plotted_by_its_id(town):
    from matplotlib.figure import Figure

    result = gtfs_mosp.find_paths(town, pairs=TRIPS)
    assert result.plot(Figure().subplots()).collections
    assert result.plot(Figure().subplots(), pair="ben").get_title() == "Market to Clinic"
    assert result.plot_front(Figure().subplots(), pair="ana-next").collections
    with pytest.raises(gtfs_mosp.InputError, match="with `pair`"):
        result.plot_front(origin="Hillside")


@pytest.mark.parametrize(
    "options", [{}, {"detail": "fronts"}, {"detail": "summary", "criteria": "time"}]
)
def test_results_are_compared_by_pair_id(town, tmp_path, options):
    pairs = pd.read_csv(TRIPS)
    changed = pairs.replace("Clinic", "Museum").drop(index=2)[::-1]
    before = gtfs_mosp.compute_matrix(town, pairs=pairs, output=tmp_path / "a", **options)
    after = gtfs_mosp.compute_matrix(
        town, pairs=changed, scenario=SLOWER, output=tmp_path / "b", **options
    )
    result = gtfs_mosp.compare_results(before, after)
    changes = result.changes.set_index("pair_id")
    assert dict(changes.verdict) == {"cai": "same", "ana-next": "worse", "ana": "worse"}
    for side, own in [("before", before), ("after", after)]:
        summary = own.summary.set_index("pair_id").loc[changes.index]
        assert list(changes[f"min_time_s_{side}"]) == list(summary.min_time_s)
        least = result.fronts[result.fronts.side == side].groupby("pair_id").time_s.min()
        assert dict(least) == dict(summary.min_time_s)
    assert result.run["left_out"] == {"pairs": ["ana-home"]}
    assert any("'ben'" in warning for warning in result.run["warnings"])
    result.save(tmp_path / "c", format="gpkg,parquet", map=True)


def test_what_needs_all_pairs_of_places_refuses_a_list(town):
    listed, plain = (
        gtfs_mosp.find_paths(town, **given) for given in [{"pairs": TRIPS}, {"origins": "Market"}]
    )
    with pytest.raises(gtfs_mosp.InputError, match="Only the result after"):
        gtfs_mosp.compare_results(plain, listed)
    with pytest.raises(gtfs_mosp.InputError, match="list of pairs"):
        gtfs_mosp.compute_access(fronts=listed, origins=ZONES, within="time=30")
