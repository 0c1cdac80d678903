"""`report`: its figures, its plans, its stars, its words, and what it refuses."""

import json
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import ROOT, SAMPLE, ZONES
from tests.kit.processes import cli

STORED = ROOT / "tests" / "stored" / "0.2.0"
PLAIN = {"date": "2026-03-10", "no_geometry": True}
PRICES = "hour=100,vehicle=300"
FLAT = {"currency": "EUR", "fares": [{"name": "flat", "price": 2}]}


class Report(HTMLParser):
    """A report as a reader sees it: its text, its tags, and its first table by row and column."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self._rows, self._in_table = "", [], [], False
        self.feed(path.read_text("utf-8"))
        head, *rows = self._rows
        self.columns = [cell[0] for cell in head[1:]]
        self.names = [row[0][0] for row in rows]
        self.verdicts = [row[0][1] for row in rows[1:]]
        self.cells = [[cell[0] if cell else "" for cell in row[1:]] for row in rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._in_table |= ("id", "plans") in attributes
        if self._in_table and tag == "tr":
            self._rows.append([])
        elif self._in_table and tag in ("th", "td"):
            self._rows[-1].append([])

    def handle_endtag(self, tag):
        self._in_table &= tag != "table"

    def handle_data(self, text):
        self.text += f"{text}\n"
        if self._in_table:
            self._rows[-1][-1].append(text)

    def column(self, name):
        cells = (row[self.columns.index(name)] for row in self.cells)
        return [None if text in ("", "–") else float(text.replace(",", "")) for text in cells]


@pytest.fixture(scope="module")
def feeds():
    return gtfs_mosp.load_feeds(SAMPLE)


@pytest.fixture
def report(tmp_path):
    def write(*comparisons, **options):
        return Report(gtfs_mosp.write_report(comparisons, tmp_path / "r.html", **options))

    return write


@pytest.fixture(scope="module")
def compared(feeds):
    """Compare a command's run of today with one that has some more options."""
    trips = pd.DataFrame({"origin_id": ["Market"], "destination_id": "Airport Terminal"})
    runs = {
        "service": lambda **own: gtfs_mosp.measure_service(feeds, no_connections=True, **own),
        "assign": lambda **own: gtfs_mosp.assign_demand(feeds, trips.assign(trips=100), **own),
        "access": lambda **own: gtfs_mosp.compute_access(feeds, ZONES, population="people", **own),
    }
    usual = {
        "service": {"unit_costs": PRICES},
        "access": {"opportunities": "jobs", "within": "time=30,45"},
    }

    def compare(command, both=None, **after):
        shared = PLAIN | usual.get(command, {}) | (both or {})
        return gtfs_mosp.compare_results(runs[command](**shared), runs[command](**shared | after))

    return compare


def plan(name, *changes):
    return {"name": name, "changes": list(changes)}


def speed(factor):
    return plan(f"Speed {factor}", {"action": "speed", "routes": ["M1"], "factor": factor})


CUT = plan("Cut", {"action": "remove", "routes": ["X"]})


def test_the_study_of_the_sample_has_the_figures_of_its_runs(tmp_path):
    for folder in ["configs", "data"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    assert set(gtfs_mosp.run_config(tmp_path / "configs" / "what-if.toml").status) == {"complete"}
    out = tmp_path / "out" / "what-if"
    read = Report(out / "report.html")
    assert read.names[::2] == ["Today", "B. Cut two bus routes"] and read.names[3] == "C. Flat fare"

    def table(job, name):
        return pd.read_parquet(out / job / f"{name}.parquet")

    def check(column, job, figure, plans=("tram", "cut", "flat")):
        today = figure(f"today-{job}")
        wanted = [today, *(figure(f"{name}-{job}") - today for name in plans)]
        assert read.column(column) == pytest.approx([*wanted, None][:4], abs=0.5001)

    def riders(job):
        return (table(job, "pairs").loaded_trips - table(job, "pairs").walk_only_trips).sum()

    def jobs(job):
        return table(job, "zones").jobs_time45_fare3

    for column, name in [("Operating cost", "cost"), ("Vehicles", "vehicles")]:
        check(column, "service", lambda job, n=name: table(job, "totals")[n][0], ["tram", "cut"])
    check("Riders", "riders", riders)
    check("Revenue", "riders", lambda job: table(job, "routes").revenue.sum())
    people, today = table("today-access", "zones").population, jobs("today-access")
    check("Access", "access", lambda job: np.average(jobs(job), weights=people))
    for row, name in enumerate(["tram", "cut", "flat"], 1):
        for column, sign in [("Clear winners", 1), ("Clear losers", -1)]:
            gain = sign * (jobs(f"{name}-access") - today)
            assert read.column(column)[row] == people[(gain > 0) & (gain >= today / 20)].sum()

    assert read.verdicts == ["★ No other beats it"] * 3  # The cuts cost less than the flat fare.
    unloaded = re.findall(r"([\d.]+)% of the trips have no path", read.text)
    assert len(set(unloaded)) == 2  # The cuts leave many more behind than the other plans.
    for words in ["Remove route X.", "Run route 10 every 20 minutes", "The flat fare is 2.50 EUR"]:
        assert words in read.text
    sources = [own.get("src") or own.get("href") for _, own in read.tags]
    assert all(source.startswith(("data:image/png", "#")) for source in filter(None, sources))
    captions = [own["alt"] for tag, own in read.tags if tag == "img"]
    assert captions[0].startswith("Cost against benefit")
    assert {"What plan A changes in the network.", "What plan B changes in the network."} < {
        *captions
    }
    assert "Access: the change that plan C brings." in captions


def test_a_star_goes_to_the_plans_that_no_other_beats(compared, report):
    scenarios = [speed(1.5), speed(1.1), speed(0.7), CUT]
    read = report(
        *(compared(kind, scenario=s) for s in scenarios for kind in ["service", "access"])
    )
    less = {"Operating cost", "Vehicles", "Clear losers"}
    gains = np.array([read.column(name)[1:] for name in read.columns]).T
    gains = np.vstack([gains * [-1 if name in less else 1 for name in read.columns], 0 * gains[0]])
    for own, verdict in zip(gains, read.verdicts, strict=False):
        beaten = [(other >= own).all() and (other > own).any() for other in gains]
        assert ("★" in verdict) == (not any(beaten))
    assert read.verdicts[:3] == ["★ No other beats it", "Beaten by A", read.verdicts[2]]
    assert read.verdicts[2].endswith("and today")


def test_a_figure_that_was_not_worked_out_is_no_zero_and_decides_nothing(compared, report):
    best, other = compared("service", scenario=speed(1.5)), compared("access", scenario=speed(1.1))
    read = report(best, compared("access", scenario=speed(1.5)), other)
    assert "Riders" not in read.columns and read.column("Operating cost")[2] is None
    assert read.verdicts == ["★ No other beats it", "Too few figures to judge it against A"]
    unpriced = report(compared("service", {"unit_costs": {}}, scenario=CUT))
    assert unpriced.columns == ["Vehicle hours", "Vehicles"]


def test_plans_are_told_apart_by_what_they_change_and_not_by_their_names(compared, report):
    read = report(
        compared("service", scenario={**speed(1.5), "name": "Same"}),
        compared("service", scenario={**CUT, "name": "Same"}),
        compared("service", date="2026-03-14"),
        compared("service", exclude_route="X"),
        compared("service"),
    )
    names = ["A. Same", "B. Same (2)", "C. 2026-03-14", "D. --exclude-route X", "E. No difference"]
    assert read.names[1:] == names


def test_a_scenario_has_the_same_cost_under_any_tariff(compared, report):
    cost, riders = compared("service", scenario=CUT), compared("assign", scenario=CUT, fares=FLAT)
    read = report(cost, riders, riders)
    assert read.names[1:] == ["A. Cut + another tariff"]
    assert read.column("Operating cost")[1] == round(cost.totals.cost_change[0]) < 0
    assert "Under this plan: The flat fare is 2 EUR. Each ride is paid in full." in read.text
    both = report(cost, riders, compared("assign", scenario=CUT))
    assert both.column("Operating cost")[1:] == [read.column("Operating cost")[1]] * 2


def test_unlike_figures_get_their_own_columns_and_a_caution(compared, report):
    dear = compared("service", {"unit_costs": "hour=900"}, scenario=speed(1.5))
    read = report(compared("service", scenario=CUT), dear)
    assert read.columns.count("Operating cost") == 2 and read.columns.count("Vehicles") == 1
    assert "Operating cost has 2 columns" in read.text
    read = report(compared("access", scenario=CUT, walk_speed=2))
    assert "also differ in --walk-speed, so not all of that change" in read.text


def test_winners_are_set_side_by_side_only_if_they_start_from_one_run(compared, report):
    read = report(
        *(compared("access", own, scenario=CUT) for own in [{}, {"window": "12:00-13:00"}])
    )
    assert read.names[1:] == ["A. Cut"] and read.columns.count("Clear losers") == 2


def test_cutting_off_the_slowest_zones_is_no_gain_in_the_time_to_the_nearest(compared, report):
    cuts = plan("Cuts", {"action": "remove", "routes": ["X", "20", "10"]})
    one = compared("access", {"within": None, "nearest": [5000]}, scenario=cuts)
    read = report(one)
    assert one.indicators.mean_change[0] < 0 <= read.column("Access")[1]
    assert read.verdicts == ["Beaten by today"]


def test_a_fare_that_becomes_unknown_is_no_lost_revenue(feeds, report):
    line = {"action": "add", "name": "T", "mode": "tram", "stops": ["Market", "Airport Terminal"]}
    line |= {"speed-kmh": 90, "minutes": 2, "period": "06:00-10:00"}
    pairs = {
        "origin_id": "Market",
        "destination_id": ["Airport Terminal", "Hillside"],
        "trips": 100,
    }
    runs = [
        gtfs_mosp.assign_demand(feeds, pd.DataFrame(pairs), scenario=own, **PLAIN)
        for own in [None, plan("T", line)]
    ]
    read = report(one := gtfs_mosp.compare_results(*runs))
    assert one.totals.revenue_change[0] < -100 and read.column("Revenue")[1] == 0
    assert "Some fares are unknown, such as" in read.text


def test_pairs_share_a_column_if_they_start_from_one_run(feeds, report):
    def change(origin, scenario):
        sides = (gtfs_mosp.find_paths(feeds, origin, scenario=s, **PLAIN) for s in [None, scenario])
        return gtfs_mosp.compare_results(*sides)

    cut, tram = change("Market", CUT), change("Market", ROOT / "configs" / "scenario-tram.toml")
    assert len(tram.changes) > len(cut.changes) and len(report(cut, tram).columns) == 2
    assert len(report(cut, change("Hillside", speed(1.5))).columns) == 4


def test_access_from_stored_fronts_is_known_to_start_from_its_feeds(feeds, report, tmp_path):
    def access(name, **own):
        gtfs_mosp.compute_matrix(
            feeds, ZONES, ZONES, output=tmp_path / name, detail="summary", criteria="time", **own
        )
        return gtfs_mosp.compute_access(
            origins=ZONES, fronts=tmp_path / name, within="time=30", no_geometry=True
        )

    text = report(gtfs_mosp.compare_results(access("a"), access("b", scenario=CUT))).text
    assert "Timetables: sample" in text and "also differ" not in text


def test_a_feed_with_a_few_hours_of_service_does_not_pass_for_a_whole_day(compared, report, feed):
    run = gtfs_mosp.measure_service(feed("P: A 8:00, B 9:30"), no_geometry=True)
    assert "A vehicle works only 1.5 hours" in report(gtfs_mosp.compare_results(run, run)).text
    assert "works only" not in report(compared("service", scenario=CUT)).text


def test_the_measure_can_be_chosen(compared, report):
    one = compared("access", scenario=CUT)
    before = one.indicators.set_index("measure").mean_before
    assert report(one).column("Access")[0] == round(before["jobs_time30"])
    assert report(one, measure="jobs_time45").column("Access")[0] == round(before["jobs_time45"])
    with pytest.raises(InputError, match=r"'jobs_time54'.*jobs_time45"):
        report(one, measure="jobs_time54")


def test_every_action_is_put_into_words(compared, report):
    new = {"name": "Shipyard", "at": "39.9950,-35.0120"}
    ends, line = {"from": "Market", "to": "hillside_m2"}, {"minutes": 9, "period": "07:00-09:00"}
    half = {"to": "Tech Park", "factor": 0.5}
    changes = {
        "Raise the speed of 2 metro routes by 25%.": {"modes": ["metro"], "factor": 1.25},
        "Lower the speed of route 10 by 50% to Tech Park.": {"routes": "10", **half},
        "Have route M1 stand for 5 seconds at each stop.": {"routes": ["M1"], "seconds": 5},
        "Have route 10 pass Campus Gate without stopping.": {
            "routes": "10",
            "stops": "campus_gate",
        },
        "Close the way from Market to Hillside and back to 1 route.": {**ends, "both-ways": True},
        "Run route F every 9 minutes, 07:00-09:00.": {"routes": ["F"], **line},
        "Extend route X beyond Airport Terminal, to Shipyard.": {
            **{"routes": ["X"], "from": "Airport Terminal", "stops": [new], "speed-kmh": 30}
        },
        "Add the tram line T, which calls at Market and Tech Park. It runs at 20 km/h every 9": {
            **{"name": "T", "mode": "tram", "stops": ["Market", "Tech Park"], "speed-kmh": 20},
            **line,
        },
        "Remove 1 ferry route, 20:00-23:00.": {"modes": ["ferry"], "period": "20:00-23:00"},
    }
    actions = ["speed", "speed", "dwell", "skip", "close", "headway", "reroute", "add", "remove"]
    listed = [{"action": a, **keys} for a, keys in zip(actions, changes.values(), strict=True)]
    text = report(compared("service", scenario=plan("All", *listed))).text
    assert [words for words in changes if words not in text] == []


def test_warnings_of_the_runs_and_inexact_results_are_shown(feeds, report):
    runs = [
        gtfs_mosp.find_paths(feeds, "Market", tolerance="walk=200", **PLAIN, **own)
        for own in [{}, {"scenario": plan("Empty")}]
    ]
    text = report(gtfs_mosp.compare_results(*runs)).text
    assert "plan A are not exact" in text and "Fronts are thinned by" in text
    assert text.count(next(one for one in runs[1].run["warnings"] if "empty" in one)) == 1


def test_comparisons_of_an_earlier_release_do_not_pass_for_clear_winners(report):
    read = report(STORED / "access-change", STORED / "fronts-change")
    assert read.columns == ["Access", "Winners", "Losers", "Better off", "Worse off"]
    assert (read.column("Winners")[1], read.column("Worse off")[2]) == (4965, 1)
    assert "lacks the warnings of its two runs" in read.text


def test_what_cannot_be_reported_is_refused(compared, report, tmp_path):
    shutil.copytree(SAMPLE, other := tmp_path / "other")
    (other / "agency.txt").write_bytes((other / "agency.txt").read_bytes() + b"\n")
    run, cut = gtfs_mosp.measure_service(other, **PLAIN), compared("service", scenario=CUT)
    with pytest.raises(InputError, match=r"same feeds.* sample \(.* other \("):
        report(cut, gtfs_mosp.compare_results(run, run))
    with pytest.raises(InputError, match="is one of `measure_service`"):
        report(run)
    with pytest.raises(InputError, match="same plan, but disagree on operating cost"):
        report(cut, compared("service", scenario=CUT, unit_costs="hour=1"))
    with pytest.raises(InputError, match="at least one"):
        report()
    assert not (tmp_path / "r.html").exists()

    cut.save(folder := tmp_path / "cut")
    for output, reason in [(folder / "run.json", "is a part of"), (folder, "is a folder")]:
        said = cli("report", folder, "-o", output)
        assert (said.exit_code, bool(re.search(reason.replace(" ", r"\s+"), said.stderr))) == (
            2,
            True,
        )
    assert json.loads((folder / "run.json").read_bytes())["command"] == "compare"
