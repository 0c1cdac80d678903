"""`slack` and `tolerance` keep their promises, measured against the exact fronts."""

import random

import numpy as np
import pytest

import gtfs_mosp
from tests.kit.checks import check_result
from tests.kit.feeds import hms
from tests.kit.fronts import COLUMNS, seeds
from tests.kit.random_feeds import random_case


def exact_and_reduced(feeds, origin, destinations, options, **reduction):
    results = [
        gtfs_mosp.find_paths(feeds, origin, destinations, no_geometry=True, **options, **more)
        for more in ({}, reduction)
    ]
    check_result(results[1])
    return results


def random_query(seed, tmp_path):
    tables, options, time, origin, destinations = random_case(seed, timetabled=seed % 2)
    rng = random.Random(seed)
    options |= {
        "criteria": ["time", "transfers", "walk", "distance"],
        "max_transfers": 3,
        "max_time": 120,
    }
    window = {"window": f"{hms(time)}-{hms(time + 4800)}"}
    timed = [{"depart": hms(time)}, {"arrive": hms(time + 6000)}, {"model": "timetable", **window}]
    options |= rng.choice(timed) if seed % 2 else window
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    return feeds, origin, rng.choice([destinations, destinations[:1]]), options


def check_slack(exact, reduced, minutes, criteria):
    columns = ["destination_id", *(COLUMNS[name] for name in criteria)]
    fastest = exact.paths.groupby("destination_id").time_s.transform("min")
    within = exact.paths[exact.paths.time_s <= fastest + 60 * minutes]
    assert reduced.paths[columns].values.tolist() == within[columns].values.tolist()
    assert reduced.run["exact"]
    assert reduced.run["options"]["slack"] == minutes


def check_tolerance(exact, reduced, tolerance, criteria):
    columns = [COLUMNS[name] for name in criteria]
    margins = [tolerance.get(name, 0) for name in criteria]
    returned = dict(list(reduced.paths.groupby("destination_id")))
    for place, paths in exact.paths.groupby("destination_id"):
        gaps = returned[place][columns].to_numpy()[:, None] - paths[columns].to_numpy()
        assert (gaps <= np.array(margins)).all(axis=2).any(axis=0).all(), place
    assert not reduced.run["exact"]


@pytest.mark.parametrize("seed", seeds(20))
def test_slack_on_random_feeds(seed, tmp_path):
    *query, options = random_query(seed, tmp_path)
    minutes = [0, 2, 5.5][seed % 3]
    check_slack(*exact_and_reduced(*query, options, slack=minutes), minutes, options["criteria"])


@pytest.mark.parametrize("seed", seeds(20))
def test_tolerance_on_random_feeds(seed, tmp_path):
    *query, options = random_query(seed, tmp_path)
    tolerance = [{"walk": 300}, {"walk": 100, "distance": 500}, {"time": 120, "distance": 900}][
        seed % 3
    ]
    check_tolerance(
        *exact_and_reduced(*query, options, tolerance=tolerance), tolerance, options["criteria"]
    )


@pytest.mark.parametrize("when", [{}, {"depart": "08:00"}])
def test_both_on_a_real_feed(real, when):
    criteria, tolerance = ["time", "transfers", "walk", "distance"], {"walk": 100, "distance": 500}
    query = (
        gtfs_mosp.load_feeds(real("feeds/helsinki.zip")),
        "Kamppi",
        None,
        {"criteria": criteria, **when},
    )
    exact, reduced = exact_and_reduced(*query, tolerance=tolerance)
    check_tolerance(exact, reduced, tolerance, criteria)
    assert len(reduced.paths) < len(exact.paths) / 2
    check_slack(*exact_and_reduced(*query, slack=5), 5, criteria)
