"""`assign` on real demand, beside loads that were found without it."""

import runpy

import pandas as pd
import pytest

import gtfs_mosp


@pytest.mark.parametrize(
    "when", [{"window": "07:00-19:00"}, {"window": "08:00-08:05", "model": "timetable"}]
)
def test_barts_forced_loads(real, when):
    """Where one link parts the network, every trip between the parts must cross it."""
    feed, demand = real("feeds/bart.zip"), real("demand/bart_od_2023-05_weekday.csv")
    ends = ["from_stop_id", "to_stop_id"]
    forced = pd.read_csv(real("demand/bart_forced_loads.csv")).set_index(ends).trips
    result = gtfs_mosp.assign_demand(feed, demand, date="2023-05-18", max_walk=0, **when)
    loads = result.links.groupby(ends).riders.sum()
    assert len(forced) == 90 and dict(loads[forced.index]) == pytest.approx(dict(forced))
    assert loads["WOAK", "EMBR"] == pytest.approx(40_561)
    trips = result.run["trips"]
    assert (trips["loaded"], trips["same_place"]) == pytest.approx((153_710 - 1033, 1033))


def test_londons_loads_are_near_the_surveys_with_default_tastes(real):
    feed, demand = real("demand/london_tube.zip"), real("demand/london_od_2015.csv")
    error = runpy.run_path(str(real("demand/score_london.py")))["error"]
    when = {"date": "2025-05-07", "window": "07:00-19:00"}
    result = gtfs_mosp.assign_demand(feed, demand, max_walk=0, no_geometry=True, **when)
    assert error(result.links) <= 0.065
