"""`access` against plain sums over the fronts of `matrix`, on seeded random feeds."""

import math
import random
from collections import defaultdict
from contextlib import suppress

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.options.budgets import BudgetOptions
from gtfs_mosp.prepare.query import open_query
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace
from tests.kit.feeds import hms, position
from tests.kit.fronts import seeds
from tests.kit.random_fares import add_v1
from tests.kit.random_feeds import random_case
from tests.kit.town import random_town

COLUMNS = {"transfers": "transfers", "walk": "walk_m", "fare": "fare", "distance": "distance_m"}
AMOUNTS = {"transfers": [0, 1, 2], "walk": [0, 300, 700, 1500], "fare": [0, 1.5, 2.5, 4, 100]}
AMOUNTS["distance"] = [0, 600, 1500]
DECAYS = ["step", "step", "linear:7", "logistic:3", "exponential"]
LIMIT_MINUTES = 45


def weight(decay, cutoff, minutes):
    kind, _, number = decay.partition(":")
    if minutes == math.inf:
        return 0
    if kind == "step":
        return minutes <= cutoff
    if kind == "linear":
        return min(1, max(0, (cutoff + float(number) / 2 - minutes) / float(number)))
    if kind == "exponential":
        return 0.5 ** (minutes / cutoff)
    g = [1 + math.exp(math.pi * (t - cutoff) / (float(number) * 3**0.5)) for t in (0, minutes)]
    return g[0] / g[1]


def random_access(seed, timetabled, folder):
    """The feeds, the zones, the options of any search, those of `access`, and the time."""
    tables, options, time, _, _ = random_case(seed, timetabled)
    rng = random.Random(seed)
    options |= add_v1(tables, rng, time)[0]
    if seed % 3:
        spots = [position(rng.uniform(0, 1500), rng.uniform(0, 600)) for _ in range(6)]
        rows = [[f"z{n}", *spot.values()] for n, spot in enumerate(spots)]
        zones = pd.DataFrame(rows, columns=["id", "lon", "lat"])
    else:
        zones = pd.DataFrame({"stop_id": list("ACDE")})
    zones["jobs"] = [2**n for n in range(len(zones))]  # So each sum names its destinations.
    options |= {"max_time": LIMIT_MINUTES, "max_transfers": 2, "threads": 1}
    within = {"time": rng.sample([3, 6, 10, 15, 25], 2)}
    for name in rng.sample(list(AMOUNTS), seed % 4):
        within[name] = rng.sample(AMOUNTS[name], rng.randint(1, 2))
    asked = {"opportunities": "jobs", "within": within, "decay": rng.choice(DECAYS)}
    asked["nearest"] = rng.choice([None, 9])
    return gtfs_mosp.load_feeds(tables.write(folder), no_cache=True), zones, options, asked, time


def criteria(asked):
    return ["time", "transfers", "walk", *asked["within"].keys() & {"fare", "distance"}]


def least_minutes(fronts, row):
    """The least minutes to each destination, among the paths within a row's other budgets."""
    least = defaultdict(lambda: math.inf, {row["origin_id"]: 0})
    budgets = {column: row.get(f"within_{name}") for name, column in COLUMNS.items()}
    for path in fronts:
        if path["origin_id"] == row["origin_id"] and all(
            most is None or path[column] <= most for column, most in budgets.items()
        ):
            place = path["destination_id"]
            least[place] = min(least[place], path["time_s"] / 60)
    return least


def plain_value(row, least, zones, decay):
    jobs = dict(zip(zones.iloc[:, 0], zones.jobs, strict=True))
    if math.isnan(row.get("nearest", math.nan)):
        return sum(n * weight(decay, row["within_time"], least[z]) for z, n in jobs.items())
    total = 0
    for place in sorted(jobs, key=lambda place: least[place]):
        total += jobs[place]
        if total >= row["nearest"] and least[place] < math.inf:
            return least[place]
    return math.nan


def assert_rises_with_each_budget(access):
    sums = access[access.within_time.notna()]
    budgets = [name for name in sums if name.startswith("within_")]
    for name in budgets:
        others = [c for c in ["origin_id", "percentile", *budgets] if c != name and c in sums]
        assert not (sums.sort_values(name).groupby(others).value.diff() < -1e-12).any()


@pytest.mark.parametrize("seed", seeds(24))
def test_access_is_a_plain_sum_over_the_fronts(seed, tmp_path):
    timetabled = seed % 5 > 1
    feeds, zones, options, asked, time = random_access(seed, timetabled, tmp_path / "feed")
    late = time + 1500 + 3600 * (options["date"] == "2026-03-29")
    options |= (
        random.Random(seed).choice([{"depart": hms(time)}, {"arrive": hms(late)}])
        if timetabled
        else {"window": f"{hms(time)}-{hms(time + 4800)}"}
    )
    matrix = gtfs_mosp.compute_matrix(
        feeds, zones, zones, output=tmp_path / "m", criteria=criteria(asked), **options
    )
    fronts = matrix.paths.to_dict("records")

    access = gtfs_mosp.compute_access(feeds, zones, **asked, **options).access

    rows = access.to_dict("records")
    expected = [plain_value(r, least_minutes(fronts, r), zones, asked["decay"]) for r in rows]
    assert list(access.value) == pytest.approx(expected, nan_ok=True)
    assert_rises_with_each_budget(access)
    if fronts:
        stored = gtfs_mosp.compute_access(None, zones, fronts=tmp_path / "m", **asked).access
        pd.testing.assert_frame_equal(stored, access)


def window_with_service(feeds, zones, date, time, minutes):
    """The start and the options of the first window from a time on in which anything runs."""
    for start in range(time, time + 7200, 240):
        window = {"model": "timetable", "window": f"{hms(start)}-{hms(start + 60 * minutes)}"}
        is_clear = date == "2026-03-10" or not 6900 <= start < 10_800  # Clocks change.
        with suppress(gtfs_mosp.InputError):
            if is_clear and gtfs_mosp.find_paths(feeds, zones, date=date, **window):
                return start, window
    pytest.skip("nothing runs on that day")


@pytest.mark.parametrize("seed", seeds(12))
def test_each_minute_of_a_window_is_a_separate_departure(seed, tmp_path):
    feeds, zones, options, asked, time = random_access(seed, True, tmp_path)
    minutes = 5
    start, window = window_with_service(
        feeds, zones, options["date"], time + 60 * (seed % 5), minutes
    )
    search = {name: value for name, value in options.items() if name != "threads"}
    search |= {"criteria": criteria(asked), "detail": "fronts", "no_geometry": True}
    by_minute = [
        gtfs_mosp.find_paths(feeds, zones, zones, depart=hms(start + 60 * minute), **search)
        for minute in range(minutes)
    ]
    fronts = [result.fronts.to_dict("records") for result in by_minute]

    access = gtfs_mosp.compute_access(
        feeds, zones, percentiles="1,21,50,80,100,mean", **window, **asked, **options
    ).access

    expected = []
    for row in access.to_dict("records"):
        samples = [least_minutes(paths, row) for paths in fronts]
        if row["percentile"] != "mean":
            rank = math.ceil(int(row["percentile"]) * minutes / 100) - 1
            samples = [{z: sorted(least[z] for least in samples)[rank] for z in zones.iloc[:, 0]}]
        values = [plain_value(row, least, zones, asked["decay"]) for least in samples]
        expected.append(sum(values) / len(values))
    assert list(access.value) == pytest.approx(expected, nan_ok=True)
    assert_rises_with_each_budget(access)


@pytest.mark.parametrize("when", [{"depart": "08:10"}, {"window": "08:00-09:00"}])
def test_a_tight_budget_leaves_fewer_labels_to_search(when, tmp_path):
    tables, options, stops = random_town(0)
    feeds, labels = gtfs_mosp.load_feeds(tables.write(tmp_path)), []
    for metres in [300, 50_000]:
        within = {"time": 60, "walk": 1000, "distance": metres}
        chosen = BudgetOptions.parse({**options, **when, "within": within}).for_search()
        query = open_query(feeds, stops[0], None, chosen, Record("access"))
        labels.append(len(query.fronts(query.starts(0), Workspace(chosen.memory_limit))[0].labels))
    assert 0 < labels[0] < labels[1] / 2
