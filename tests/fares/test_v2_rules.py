"""Fares v2 by example: blank leg groups, media, staying seated, riders and unused products."""

import pytest

from tests.fares.towns import (
    ATTRIBUTES,
    PRODUCTS,
    SEATED,
    THREE_NETWORKS,
    THREE_RIDES,
    TRANSFERS,
    fares,
)
from tests.kit.feeds import search

RIDERS = "rider_category_id,is_default_fare_category\n"


@pytest.fixture
def town(feed):
    """A bus at 2, a train at 9 and a tram at 3, one after the other."""
    return lambda **tables: feed(THREE_RIDES, **THREE_NETWORKS | tables)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (",,0,,-1,,", [2, 2, 2]),
        (",,0,,1,,", [2, 2, 5]),
        (",,0,,2,,", [2, 2, 2]),
        (",,0,bus,1,,\n,,0,,2,,", [2, 4, 4]),
    ],
)
def test_a_rule_with_blank_groups_counts_transfers_across_groups(town, rules, expected):
    assert fares(town(fare_transfer_rules=TRANSFERS + rules)) == expected


@pytest.mark.parametrize(("limit", "last"), [(2399, 5), (2400, 2)])
def test_a_rule_with_blank_groups_is_timed_from_the_first_leg(town, limit, last):
    assert fares(town(fare_transfer_rules=TRANSFERS + f",,0,,-1,{limit},1")) == [2, 2, last]


def test_another_rule_starts_its_own_count_and_clock(town):
    rules = "bus,rail,0,,,1200,1\n,,0,,1,1200,1"
    assert fares(town(fare_transfer_rules=TRANSFERS + rules)) == [2, 2, 2]


@pytest.mark.parametrize("rule", ["bus,,0,,,,", ",tram,0,,,,", ",,0,,-1,,"])
def test_a_blank_group_does_not_match_a_leg_that_is_in_none(town, rule):
    legs = THREE_NETWORKS["fare_leg_rules"].replace("rail,rail,rail", ",rail,rail")
    assert fares(town(fare_leg_rules=legs, fare_transfer_rules=TRANSFERS + rule)) == [2, 11, 14]


def on_media(town, rules):
    products = THREE_NETWORKS["fare_products"] + "\ncash,1,EUR,,cash\ncard,0.5,EUR,,card"
    return town(fare_products=products, fare_transfer_rules=TRANSFERS + rules)


def test_a_rule_for_another_medium_still_names_its_groups(town):
    feed = on_media(town, "bus,rail,0,card,,,\n,,0,,-1,,")
    assert fares(feed, fare_media="card") == [2, 2.5, 2.5]
    assert fares(feed, fare_media="cash") == [2, 11, 11]


def test_each_medium_has_its_own_count(town):
    feed = on_media(town, ",,0,cash,1,,\n,,0,card,2,,")
    assert fares(feed, fare_media="cash") == [2, 3, 6]
    assert fares(feed, fare_media="card") == [2, 2.5, 3]


def test_of_media_with_equal_prices_the_default_has_the_better_transfers(town):
    assert fares(on_media(town, ",,0,cash,-1,,\n,,0,card,-1,,")) == [2, 2.5, 3]


def test_staying_seated_on_to_another_network_starts_a_leg(town):
    feed = town(transfers=SEATED)
    assert fares(feed, max_transfers=0) == [2, 11]
    legs = search(feed, "A", "C", depart="08:00").legs
    assert list(zip(legs.stay_seated, legs.ticket, legs.fare, strict=True)) == [
        (False, "bus", 2),
        (True, "rail", 9),
    ]


@pytest.mark.parametrize(("limit", "fare"), [(599, 11), (600, 2)])
def test_transfer_rules_apply_to_a_seated_rider(town, limit, fare):
    feed = town(transfers=SEATED, fare_transfer_rules=TRANSFERS + f"bus,rail,0,,,{limit},2")
    assert fares(feed, max_transfers=0) == [2, fare]


def test_a_seated_rider_meets_the_timeframe_of_the_next_trip(town):
    feed = town(
        transfers=SEATED,
        timeframes="timeframe_group_id,start_time,end_time,service_id\npeak,8:15:00,9:00:00,daily",
        fare_leg_rules="network_id,fare_product_id,from_timeframe_group_id,rule_priority\n"
        ",bus,,0\nrail,rail,peak,1",
    )
    assert fares(feed, max_transfers=0) == [2, 11]


@pytest.mark.parametrize(("network", "fare"), [("bus", 2), ("unpriced", None)])
def test_staying_seated_within_a_network_or_on_to_one_without_fares(town, network, fare):
    feed = town(transfers=SEATED, routes=f"route_id,network_id\nBUS,bus\nRAIL,{network}")
    assert fares(feed, max_transfers=0) == [2, fare]


def test_in_version_1_a_seated_rider_pays_again_only_if_no_fare_serves_both_routes(feed):
    prices, rules = (
        ATTRIBUTES + "bus,2,EUR,0,\nrail,9,EUR,0,",
        "fare_id,route_id\nbus,BUS\nrail,RAIL",
    )
    for more, fare in [("", 11), ("\nrail,BUS", 9)]:
        town = feed(THREE_RIDES, transfers=SEATED, fare_attributes=prices, fare_rules=rules + more)
        assert fares(town, max_transfers=0) == [2, fare]


@pytest.mark.parametrize(
    ("rider", "expected"),
    [(None, [2, 11, 14]), ("bus_adult", [2, 11, 14]), ("rail_child", [2, 6, 9])],
)
def test_each_product_has_its_own_default_rider(town, rider, expected):
    feed = town(
        rider_categories=RIDERS + "bus_adult,1\nbus_child,0\nrail_adult,1\nrail_child,0",
        fare_products=PRODUCTS + "bus,2,EUR,bus_adult,\nbus,1,EUR,bus_child,\n"
        "rail,9,EUR,rail_adult,\nrail,4,EUR,rail_child,\ntram,3,EUR,,",
    )
    assert fares(feed, rider_category=rider) == expected


@pytest.mark.parametrize("unused", ["80,CHF,,", "999999999,EUR,,", "1,EUR,senior,app"])
def test_a_product_that_no_rule_uses_changes_nothing(town, unused):
    products = "bus,2,EUR,adult,\nrail,9,EUR,adult,\ntram,3,EUR,adult,\npass,"
    assert fares(town(fare_products=PRODUCTS + products + unused)) == [2, 11, 14]


ONWARD = "leg_group_id,network_id,fare_product_id,transfer_only,rule_priority\n"


@pytest.mark.parametrize(
    ("legs", "rules", "expected"),
    [
        ("on,bus,free,1,0", "", [2, 11, 14]),
        ("on,,free,1,5", "", [2, 11, 14]),
        ("on,,free,1,5", "bus,on,1,,,,", [2, 2, 5]),
        ("on,,free,1,5", "bus,on,1,,,,\non,on,1,,-1,,", [2, 2, 2]),
        ("on,,free,1,5", "bus,on,0,bus,,1200,1", [2, 4, 7]),
        ("on,,free,1,5", "bus,on,0,bus,,1199,1", [2, 11, 14]),
        ("on,,free,0,5", "", [0, 0, 0]),
    ],
)
def test_a_rule_that_is_only_for_transfers(town, legs, rules, expected):
    feed = town(
        fare_products=THREE_NETWORKS["fare_products"] + "\nfree,0,EUR,,",
        fare_leg_rules=ONWARD + "bus,bus,bus,,0\nrail,rail,rail,,0\ntram,tram,tram,,0\n" + legs,
        fare_transfer_rules=TRANSFERS + (rules or "tram,bus,0,,,,"),
    )
    assert fares(feed) == expected
