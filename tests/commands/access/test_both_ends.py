"""`access --inbound` and `--compete`, against plain sums over every pair."""

import math
import random

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.commands.access.sums import sum_part
from tests.commands.access.test_access_sums import (
    criteria,
    least_minutes,
    random_access,
    weight,
    window_with_service,
)
from tests.kit.data import ROOT, SAMPLE, ZONES
from tests.kit.feeds import DATE, hms
from tests.kit.fronts import seeds
from tests.kit.processes import cli

KINDS = {"inbound": {"inbound": True}, "compete": {"compete": "people"}}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def of_sample(town, **options):
    options = {"date": DATE, "opportunities": "jobs", "within": "time=30", **options}
    return gtfs_mosp.compute_access(town, ZONES, **options)


def plain_weights(row, ids, by_minute, decay):
    """The weight of every pair for a row's measure, from the fronts of each minute."""
    weights, percentile = {}, row.get("percentile", "mean")
    for origin in ids:
        least = [least_minutes(fronts, row | {"origin_id": origin}) for fronts in by_minute]
        for destination in ids:
            times = sorted(own[destination] for own in least)
            if percentile != "mean":
                times = [times[math.ceil(int(percentile) * len(times) / 100) - 1]]
            each = [weight(decay, row["within_time"], time) for time in times]
            weights[origin, destination] = sum(each) / len(each)
    return weights


def plain_value(row, zones, by_minute, decay):
    ids = list(zones.iloc[:, 0])
    jobs, people = (dict(zip(ids, zones[name], strict=True)) for name in ["jobs", "people"])
    w = plain_weights(row, ids, by_minute, decay)
    if "destination_id" in row:
        return sum(jobs[i] * w[i, row["destination_id"]] for i in ids)
    rivals = {j: sum(people[i] * w[i, j] for i in ids) for j in ids}
    return sum(jobs[j] / rivals[j] * w[row["origin_id"], j] for j in ids if rivals[j])


@pytest.mark.parametrize("seed", seeds(10))
def test_they_are_plain_sums_over_the_pairs(seed, tmp_path):
    model = ["window", "depart", "arrive", "minutes", "window"][seed % 5]
    feeds, zones, options, asked, time = random_access(seed, model != "window", tmp_path / "feed")
    zones["people"] = random.Random(seed).sample([0, 1, 3, 10, 25, 70], len(zones))
    asked |= {"nearest": None, "opportunities": "jobs"}
    late = time + 1500 + 3600 * (options["date"] == "2026-03-29")
    when = {"window": f"{hms(time)}-{hms(time + 4800)}", "depart": hms(time), "arrive": hms(late)}
    if model in when:
        moments = [measured := {model: when[model]}]
    else:
        start, window = window_with_service(feeds, zones, options["date"], time, 5)
        moments = [{"depart": hms(start + 60 * minute)} for minute in range(5)]
        measured = window | {"percentiles": "30,mean"}
    search = {name: value for name, value in options.items() if name != "threads"}
    search |= {"criteria": criteria(asked), "detail": "fronts", "no_geometry": True}
    found = [gtfs_mosp.find_paths(feeds, zones, zones, **own, **search) for own in moments]
    by_minute = [result.fronts.to_dict("records") for result in found]
    options |= measured

    for kind in KINDS.values():
        access = gtfs_mosp.compute_access(feeds, zones, **asked, **kind, **options).access
        rows = access.to_dict("records")
        expected = [plain_value(row, zones, by_minute, asked["decay"]) for row in rows]
        assert list(access.value) == pytest.approx(expected)
        if model in when and by_minute[0]:
            stored = gtfs_mosp.compute_access(None, zones, fronts=found[0], **asked, **kind).access
            pd.testing.assert_frame_equal(stored, access)


def test_many_parts_and_two_kinds_of_opportunity_add_up(town, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.commands.access.sums.WIDTH", 4)
    asked = {"within": "time=20,30,transfers=0,1", "population": "people", "decay": "linear:10"}
    outward = of_sample(town, **asked).indicators
    inward = of_sample(
        town, inbound=True, **asked | {"opportunities": "people", "population": "jobs"}
    ).indicators
    # Both count the pairs of a resident and a job.
    assert list(inward["mean"] * inward.population) == pytest.approx(
        list(outward["mean"] * outward.population)
    )

    zones = of_sample(town, compete="people", opportunities="jobs,schools", **asked).zones
    given = gtfs_mosp.compute_access(
        town, ZONES, opportunities="jobs,schools", within="time=0.01"
    ).zones
    for name in ["jobs", "schools"]:
        shared = zones.population @ zones[f"{name}_time30_transfers1"]
        assert shared == pytest.approx(given[f"{name}_time0_01"].sum())


def test_opportunities_that_nobody_reaches_count_for_nobody(feed):
    places = pd.DataFrame({"stop_id": list("ABC"), "jobs": [30, 0, 10], "people": [1, 2, 0]})
    asked = {"date": DATE, "depart": "08:00", "opportunities": "jobs", "within": "time=15"}
    town = feed("R: B 8:00, A 8:10\nS: B 8:00, C 8:30")
    result = gtfs_mosp.compute_access(town, places, compete="people", **asked)
    assert list(result.access.value) == [10, 10, 0]
    assert any("25% of the opportunities" in warning for warning in result.run["warnings"])


@pytest.mark.parametrize(("kind", "fault"), [(KINDS["inbound"], "low"), (KINDS["compete"], "high")])
def test_fronts_that_lack_an_origin_are_inexact(feed, kind, fault):
    places = pd.DataFrame({"stop_id": list("AB"), "jobs": 1, "people": 1})
    fronts = gtfs_mosp.find_paths(feed("R: A 8:00, B 8:10"), "A", date=DATE, depart="08:00")
    run = gtfs_mosp.compute_access(None, places, fronts=fronts, within="time=15", **kind).run
    assert f"origins were never searched, so access is too {fault}" in run["inexact_because"][0]


def test_both_searches_of_compete_resume(town, tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.commands.access.sums.WIDTH", 4)  # Else one part holds the town.
    expected, done, stops = of_sample(town, compete="people").access, [], {True, False}

    def failing_twice(query, tally, origins, workspace):
        if tally.inbound in stops and sum(inbound == tally.inbound for inbound, _ in done) == 3:
            stops.remove(tally.inbound)
            raise KeyboardInterrupt
        done.append((tally.inbound, origins[0]))
        return sum_part(query, tally, origins, workspace)

    monkeypatch.setattr("gtfs_mosp.commands.access.run.sum_part", failing_twice)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            of_sample(town, compete="people", output=tmp_path, threads=1)
    assert of_sample(town, compete="people", output=tmp_path, threads=2).access.equals(expected)
    for inbound in [True, False]:
        assert done.count(next(part for part in done if part[0] == inbound)) == 1
    assert not list(tmp_path.glob(".*"))

    done.clear()
    assert of_sample(town, compete="people", output=tmp_path).access.equals(expected) and not done
    assert not of_sample(town, compete="jobs", output=tmp_path).access.equals(expected)


def test_a_cluster_gives_the_same_shares(town):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        shared = of_sample(town, compete="people", scheduler=cluster.scheduler_address)
    assert shared.access.equals(of_sample(town, compete="people").access)


def test_inbound_access_is_that_of_the_destinations(town):
    asked = {"inbound": True, "within": "time=20,30", "date": DATE}
    result = gtfs_mosp.compute_access(town, ZONES, "Market", **asked)
    assert list(result.zones)[:3] == ["destination_id", "destination_name", "origins_time20"]
    assert (result.run["counts"]["destinations"], len(result.access)) == (1, 2)
    estimate = gtfs_mosp.compute_access(town, ZONES, "Market", dry_run=True, **asked).run[
        "estimate"
    ]
    assert estimate["rows"] == {"access": 2}
    cells = gtfs_mosp.compute_access(town, ZONES, grid=1000, opportunities="people", **asked).zones
    assert set(cells.geom_type) == {"MultiPolygon"} and cells.people_time30.max() > 0


@each_kind
def test_they_are_drawn_and_compared_but_only_with_their_like(town, kind, tmp_path):
    from matplotlib.figure import Figure

    tram = ROOT / "configs" / "scenario-tram.toml"
    before = of_sample(town, population="people", **kind)
    after = of_sample(town, population="people", scenario=tram, **kind)
    change = gtfs_mosp.compare_results(before, after)
    for number, result in enumerate([before, change]):
        result.save(tmp_path / str(number), format="parquet,gpkg", map=True)
        assert gtfs_mosp.read_result(tmp_path / str(number)).plot(Figure().subplots()).collections
    assert change.changes.columns[0] == change.zones.columns[0] == before.access.columns[0]
    assert list(change.changes.change) == pytest.approx(
        list(after.access.value - before.access.value)
    )
    with pytest.raises(InputError, match=f"only one has `{next(iter(kind))}`"):
        gtfs_mosp.compare_results(of_sample(town), after)


def test_a_small_share_is_not_printed_as_zero(tmp_path):
    (tmp_path / "zones.csv").write_text("id,clinics,people\na,1,20000\nb,0,10000\n")
    (tmp_path / "times.csv").write_text("from_id,to_id,travel_time\na,b,5\nb,a,5\n")
    given = (
        "--fronts",
        tmp_path / "times.csv",
        "--origins",
        tmp_path / "zones.csv",
        "-o",
        tmp_path / "out",
    )
    asked = "--opportunities", "clinics", "--compete", "people", "--within", "time=10"
    assert "0.0000333" in cli("access", *given, *asked).stdout.split()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"compete": "people", "inbound": True}, "different measures"),
        ({"compete": "people", "nearest": 1}, "different measures"),
        ({"inbound": True, "nearest": 1}, "different measures"),
        ({"compete": "people", "grid": 500}, "hexagons"),
        ({"compete": "peple"}, "no column 'peple' for `compete`"),
    ],
)
def test_what_has_no_meaning_is_refused(town, options, cause):
    with pytest.raises(InputError, match=cause):
        of_sample(town, **options)
