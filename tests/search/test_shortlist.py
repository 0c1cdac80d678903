"""The shortlist against a plain filter of the exact front, and against riders' own choices."""

import random
from fractions import Fraction
from functools import partial
from itertools import product

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.results.shortlist import shortlisted
from tests.kit.checks import check_fronts, check_result
from tests.kit.data import ROOT
from tests.kit.feeds import hms, lines, search
from tests.kit.fronts import COLUMNS, seeds
from tests.kit.random_fares import add_v1
from tests.kit.random_feeds import random_case
from tests.kit.town import random_town

USUAL = {"walk": (1, 4), "transfers": (3, 20)}
RANGES = {
    "walk": [(1, 4), (1, 1), (2, 2), (1.5, 2.5), (1, 30)],
    "transfers": [(3, 20), (0, 0), (0, 2), (1, 1), (10, 10)],
    "distance": [(0, 0.002), (0.001, 0.001)],
    "fare": [(2, 10), (0, 1)],
    "emissions": [(0.01, 0.05)],
}
UNKNOWN = 10**9


def exactly(number):
    return Fraction(UNKNOWN if pd.isna(number) else str(number))


def value(path, name):
    return exactly(getattr(path, {**COLUMNS, "emissions": "emissions_g"}.get(name, name)))


def leaves(path, options):
    """When a path leaves, if that counts."""
    in_window = options["model"] == "timetable" and options["window"]
    return int(pd.Timestamp(path.departure).timestamp()) if in_window else 0


def cost(path, rider, options):
    """A rider's cost in seconds. In a window the time runs from one moment for all paths."""
    total = leaves(path, options) + path.time_s * ("time" in options["criteria"])
    for name, minutes in rider.items():
        rate = (minutes - 1) / exactly(options["walk_speed"]) if name == "walk" else 60 * minutes
        total += rate * value(path, name)
    return total


def fronts_of(result, worth):
    """Yield each pair's paths, the criteria's ranges, and a function for what has no range."""
    options = result.run["options"]
    ranges = {n: list(map(exactly, r)) for n, r in (USUAL | worth).items()}
    ranges = {name: ends for name, ends in ranges.items() if name in options["criteria"]}
    free = [name for name in options["criteria"] if name not in ["time", *ranges]]

    def others(path):
        return [-leaves(path, options), *(value(path, name) for name in free)]

    for _, paths in result.paths.groupby(["origin_id", "destination_id"], sort=False):
        yield list(paths.itertuples()), ranges, others


def no_worse(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def plain_filter(result, worth):
    marks, options = [], result.run["options"]
    for paths, ranges, others in fronts_of(result, worth):
        corners = [dict(zip(ranges, ends, strict=True)) for ends in product(*ranges.values())]
        rows = [([cost(p, corner, options) for corner in corners], others(p)) for p in paths]
        fastest = min(paths, key=lambda path: path.time_s)
        for path, (costs, rest) in zip(paths, rows, strict=True):
            beaten = any(c != costs and no_worse(c, costs) and no_worse(r, rest) for c, r in rows)
            marks.append(path is fastest or not beaten)
    return marks


def check_riders(result, worth, rng):
    """Whatever bounds a rider puts on the rest, a cheapest path within them is shortlisted."""
    options = result.run["options"]
    for paths, ranges, others in fronts_of(result, worth):
        rider = {
            n: lo + (hi - lo) * Fraction(rng.randint(0, 8), 8) for n, (lo, hi) in ranges.items()
        }
        bounds = others(rng.choice(paths))
        costs = [
            (cost(path, rider, options), not path.shortlisted)
            for path in paths
            if no_worse(others(path), bounds)
        ]
        assert not min(costs)[1]


def check_shortlist(feeds, origin, destinations, options, rng):
    """Check the column, the counts and `shortlist=True` at every detail. Return the result."""
    worth = options.get("worth", {})

    def ask(**more):
        return gtfs_mosp.find_paths(
            feeds, origin, destinations, no_geometry=True, **options, **more
        )

    whole, short = ask(), ask(shortlist=True)
    marks = whole.paths.shortlisted
    assert list(marks) == plain_filter(whole, worth)
    check_riders(whole, worth, rng)
    counts = marks.groupby(whole.paths.destination_id).sum()
    assert list(whole.summary.n_shortlisted) == [
        counts.get(place, 0) for place in whole.summary.destination_id
    ]
    stored = whole._layers["paths"].table.drop_columns("shortlisted")
    assert list(shortlisted(stored, whole.run["options"])) == list(marks)

    check_result(short)
    kept = {"paths": marks, "legs": whole.legs.path_id.isin(whole.paths.path_id[marks])}
    for table, rows in kept.items():
        pd.testing.assert_frame_equal(
            getattr(short, table).drop(columns="path_id"),
            getattr(whole, table)[rows].drop(columns="path_id").reset_index(drop=True),
        )
    same = ["n_shortlisted", *whole.summary.filter(regex=r"^(min|p\d+)_time_s")]
    assert short.summary[same].equals(whole.summary[same])
    for result in [whole, short]:
        only = {"shortlist": result is short}
        check_fronts(ask(detail="fronts", **only), result)
        assert ask(detail="summary", **only).summary.equals(result.summary)
    return whole


def random_choices(rng, names):
    criteria = rng.sample(names, len(names))
    worth = {n: rng.choice(RANGES[n]) for n in criteria if n in RANGES and rng.random() < 0.6}
    return {"criteria": criteria, "worth": worth}


@pytest.mark.parametrize("seed", seeds(12))
def test_on_random_feeds(seed, tmp_path):
    tables, options, time, origin, destinations = random_case(seed, timetabled=seed % 2)
    rng, window = random.Random(seed), {"window": f"{hms(time)}-{hms(time + 4800)}"}
    timed = [{"depart": hms(time)}, {"arrive": hms(time + 6000)}, {"model": "timetable", **window}]
    options |= {"max_transfers": 3, "max_time": 240}
    options |= timed[seed % 3] if seed % 2 else window
    more = rng.choice([[], [], ["distance"], ["fare"], ["emissions"]])
    if "fare" in more:
        options |= add_v1(tables, rng, time)[0]
    usual = rng.sample(["time", "transfers", "walk"], rng.choice([2, 3, 3, 3]))
    options |= random_choices(rng, usual + more)
    asked = rng.choice([destinations, destinations[:1]])
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    check_shortlist(feeds, origin, asked, options, rng)


@pytest.mark.parametrize("seed", seeds(6))
def test_in_a_town(seed, tmp_path):
    tables, options, stops = random_town(seed)
    rng = random.Random(seed)
    timed = {1: {"depart": "08:10"}, 3: {"model": "timetable", "window": "08:10-08:14"}}
    options |= timed.get(seed % 6, {"window": "08:00-09:30", "max_time": rng.choice([25, 75])})
    if seed > 1:
        options |= random_choices(rng, ["time", "transfers", "walk"])
    options |= {"slack": 6} if seed % 6 == 4 else {}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    whole = check_shortlist(
        feeds, stops[0], stops[1:9] if seed % 6 in (3, 5) else None, options, rng
    )
    assert seed or 0 < whole.paths.shortlisted.mean() < 0.8


DETOUR = """
    FAST every 10: A 8:00, B 8:10
    SLOW every 10: A 8:00, C 9:00
"""


def test_an_hour_to_save_a_short_walk_is_off_the_shortlist(feed):
    folder = feed(DETOUR, at={"B": 10_000, "C": 10_100})
    given = {"window": "08:00-09:00"}
    assert list(search(folder, "A", "C", **given).paths.shortlisted) == [True, False]
    assert lines(search(folder, "A", "C", shortlist=True, **given)) == [
        "A -FAST-> B ~walk~ C | 1000 s, 0 transfers, 100 m"
    ]
    # The slow ride takes 2,900 s more to save 100 s on foot: riders break even at 30.
    for worth, marks in [("1-30", [True, False]), ("30", [True, True]), ("1-31", [True, True])]:
        found = search(folder, "A", "C", worth=f"walk={worth}", **given)
        assert list(found.paths.shortlisted) == marks


def test_the_fastest_stays_although_nobody_prefers_it(feed):
    folder = feed(DETOUR, at={"B": 10_000, "C": 10_100})
    found = search(folder, "A", "C", window="08:00-09:00", worth="walk=40-50", shortlist=True)
    assert list(found.paths.time_s) == [1000, 3900]


def test_a_faster_run_later_in_a_window_does_not_replace_an_earlier_one(feed):
    folder = feed("R: A 8:00, B 8:21\nR: A 8:50, B 9:10")
    found = search(folder, "A", "B", model="timetable", window="08:00-09:00", shortlist=True)
    assert list(found.paths.time_s) == [1260, 1200]


def test_link_use_counts_shortlisted_paths(feed):
    folder = feed(DETOUR, at={"B": 10_000, "C": 10_100})
    use = search(folder, "A", window="08:00-09:00", no_geometry=False).link_use
    columns = ["n_paths", "n_destinations", "n_shortlisted", "n_shortlisted_destinations"]
    assert use.set_index("route_id")[columns].T.to_dict("list") == {
        "FAST": [2, 2, 2, 2],
        "SLOW": [1, 1, 0, 0],
    }


def test_a_matrix_has_the_same_shortlist(sample, tmp_path):
    matrix = partial(gtfs_mosp.compute_matrix, gtfs_mosp.load_feeds(sample), ["Market", "Hillside"])
    whole = matrix(output=tmp_path / "whole")
    assert list(whole.paths.shortlisted) == plain_filter(whole, {})
    for detail in ["fronts", "summary"]:
        result = matrix(output=tmp_path / detail, detail=detail)
        assert result.summary.equals(whole.summary)
    short = matrix(output=tmp_path / "short", shortlist=True)
    assert list(short.summary.n_paths) == list(whole.summary.n_shortlisted)
    assert len(short.paths) < len(whole.paths)


@pytest.mark.parametrize("name", ["headway", "timetable"])
def test_a_result_saved_without_the_column(name, tmp_path):
    saved = gtfs_mosp.read_result(ROOT / "tests" / "stored" / "0.1.0" / name)
    marks = shortlisted(saved._layers["paths"].table, saved._record.options)
    assert list(marks) == plain_filter(saved, {})
    saved.save(tmp_path, format="gpkg")


@pytest.mark.parametrize(
    ("worth", "message"),
    [
        ("walk=4-1", "lower end of a range first, as 1-4"),
        ("walk=0.5-2", "at least 1 minute"),
        ("transfers=-3-5", "no negative number"),
        ("transfers=1-2-3", "LOW-HIGH"),
        ("transfers=3-", "LOW-HIGH"),
        ("transfers=nan", "between 0 and"),
        ("transfers=1-inf", "between 0 and"),
        ({"transfers": (-1, 2)}, "between 0 and"),
        ({"transfers": None}, "LOW-HIGH"),
        ("walk", "NAME=VALUE"),
        ("time=1-2", "time takes no range"),
        ("fare=2-10", "'fare', which is not among the"),
        ("wlak=1-2", "Did you mean 'walk'"),
    ],
)
def test_bad_ranges(worth, message, sample):
    with pytest.raises(gtfs_mosp.InputError, match=message):
        gtfs_mosp.find_paths(sample, "Market", worth=worth)
