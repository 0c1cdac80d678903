"""Fare tables with faults: what is lost, what is kept, and what is reported."""

import pytest

from tests.fares.towns import ATTRIBUTES, THREE_NETWORKS, THREE_RIDES, TRANSFERS, fares
from tests.kit.feeds import problems, search

VERSION_1 = {"fare_attributes": ATTRIBUTES + "flat,1,EUR,0,"}
UNREADABLE = ["none", "-2", "1.5", "90 min"]


def check(town, expected, kinds):
    assert fares(town) == expected
    assert problems(search(town, "A")) == dict.fromkeys(kinds.split(), 1)


@pytest.mark.parametrize("text", UNREADABLE)
@pytest.mark.parametrize("limits", ["{},", ",{}"])
def test_an_unreadable_limit_of_a_fare_allows_no_transfer(feed, limits, text):
    town = feed(THREE_RIDES, fare_attributes=ATTRIBUTES + "f,2,EUR," + limits.format(text))
    check(town, [2, 4, 6], "unreadable_limit")


@pytest.mark.parametrize("text", UNREADABLE)
@pytest.mark.parametrize("limits", ["{},,", "-1,{},1"])
def test_an_unreadable_limit_of_a_transfer_rule_allows_no_transfer(feed, limits, text):
    rules = TRANSFERS + ",,0,," + limits.format(text)
    town = feed(THREE_RIDES, **THREE_NETWORKS, fare_transfer_rules=rules)
    check(town, [2, 11, 14], "unreadable_limit")


def test_a_blank_does_not_take_the_place_of_a_faulty_rule(feed):
    rules = TRANSFERS + "bus,rail,0,missing,,,\n,,0,,-1,,"
    town = feed(THREE_RIDES, **THREE_NETWORKS, fare_transfer_rules=rules)
    check(town, [2, 11, 11], "unknown_reference")


@pytest.mark.parametrize(
    "name",
    [
        "fare_attributes",
        "fare_rules",
        "fare_transfer_rules",
        "fare_leg_join_rules",
        "timeframes",
        "stop_areas",
    ],
)
def test_one_bad_table_does_not_cost_the_others(feed, name):
    town = feed(THREE_RIDES, **THREE_NETWORKS | VERSION_1 | {name: "this,that\n1,2"})
    check(town, [2, 11, 14], "unreadable_fares")


@pytest.mark.parametrize(
    "draft",
    [
        {"fare_leg_rules": "leg_group_id,network_id,amount,currency\nbus,bus,2,EUR"},
        {"fare_products": "fare_product_id,min_amount,max_amount,currency\nbus,1,2,EUR"},
    ],
)
def test_version_1_serves_if_version_2_cannot_be_read(feed, draft):
    check(feed(THREE_RIDES, **THREE_NETWORKS | VERSION_1 | draft), [1, 2, 3], "unreadable_fares")


def test_fares_that_have_lost_their_rules_cover_nothing(feed):
    town = feed(THREE_RIDES, **VERSION_1, fare_rules="fare,route_id\nflat,BUS")
    check(town, [None] * 3, "unreadable_fares")


@pytest.mark.parametrize(
    ("column", "tables", "kind"),
    [
        ("from_area_id", {"stop_areas": "area,stop\nx,B"}, "unreadable_fares"),
        (
            "from_timeframe_group_id",
            {"timeframes": "timeframe_group_id,start_time,end_time,service_id\nx,dawn,,daily"},
            "unreadable_fares invalid_value",
        ),
        ("contains_area_id", {}, "draft_fare_rule"),
    ],
)
def test_a_rule_that_cannot_be_tested_leaves_its_network_unpriced(feed, column, tables, kind):
    legs = f"network_id,fare_product_id,{column}\nbus,bus,\nrail,rail,x\nrail,tram,"
    tables = THREE_NETWORKS | tables | {"fare_leg_rules": legs}
    check(feed(THREE_RIDES, **tables), [2, None, None], kind)
    check(feed(THREE_RIDES, **tables, **VERSION_1), [1, 2, 3], kind)


@pytest.mark.parametrize("column", ["spanning_limit", "amount"])
def test_a_transfer_rule_of_a_draft_is_not_free_and_unlimited(feed, column):
    town = feed(
        THREE_RIDES, **THREE_NETWORKS, fare_transfer_rules=f"fare_transfer_type,{column}\n0,2"
    )
    check(town, [2, 11, 14], "draft_fare_rule")


def test_the_containers_of_a_draft_are_media(feed):
    products = "fare_product_id,amount,currency,fare_container_id\np,3,EUR,cash\np,2,EUR,card"
    town = feed("R: A 8:00, B 8:10", fare_products=products, fare_leg_rules="fare_product_id\np")
    assert (fares(town), fares(town, fare_media="cash")) == ([2], [3])


@pytest.mark.parametrize(
    ("column", "cell", "kind"),
    [
        ("peak_only", "1", "unknown_fare_column"),
        ("fare_desc", "Adult", "unused_fare_column"),
    ],
)
@pytest.mark.parametrize("name", ["fare_attributes", "fare_products", "fare_leg_rules"])
def test_an_unknown_column_is_reported(feed, name, column, cell, kind):
    tables = THREE_NETWORKS | VERSION_1
    header, *rows = tables[name].splitlines()
    tables[name] = "\n".join([f"{header},{column}", *(f"{row},{cell}" for row in rows)])
    result = search(feed(THREE_RIDES, **tables), "A", strict=kind == "unused_fare_column")
    assert problems(result) == {kind: 1}
    assert any(column in text for text in result.run["warnings"]) == (kind == "unknown_fare_column")
