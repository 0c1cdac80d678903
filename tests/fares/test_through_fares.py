"""Through fares: one fare from origin to destination for rides that change inside a station."""

import pandas as pd
import pytest

import gtfs_mosp
from tests.fares.towns import ATTRIBUTES, PRODUCTS, TRANSFERS, fares, table
from tests.kit.feeds import search

TWO_TRAINS = "R: A 8:00, B 8:10\nS: B 8:20, C 8:30"
PRICES = {"AB": 2, "BC": 2, "AC": 5}


def version_1(prices, limits=","):
    return {
        "stops": "stop_id,zone_id\n" + "\n".join(f"{s},{s}" for s in sorted(set("".join(prices)))),
        "fare_attributes": ATTRIBUTES
        + "\n".join(f"{ends},{price},EUR,{limits}" for ends, price in prices.items()),
        "fare_rules": "fare_id,origin_id,destination_id\n"
        + "\n".join(f"{ends},{ends[0]},{ends[1]}" for ends in prices),
    }


def version_2(prices):
    return {
        "routes": "route_id,route_type,network_id\nR,2,rail\nS,2,rail\nT,2,rail",
        "stop_areas": "stop_id,area_id\n" + "\n".join(f"{s},{s}" for s in set("".join(prices))),
        "fare_products": PRODUCTS + "\n".join(f"{e},{price},EUR,," for e, price in prices.items()),
        "fare_leg_rules": "leg_group_id,fare_product_id,from_area_id,to_area_id\n"
        + "\n".join(f"rail,{ends},{ends[0]},{ends[1]}" for ends in prices),
    }


both_versions = pytest.mark.parametrize("tariff", [version_1, version_2])


@both_versions
def test_the_through_fare_is_charged_unless_tickets_may_be_split(feed, tariff):
    town = gtfs_mosp.load_feeds(feed(TWO_TRAINS, **tariff(PRICES)))
    assert (fares(town), fares(town, split_tickets=True)) == ([2, 5], [2, 4])
    legs = search(town, "A", "C", depart="08:00").legs
    assert (list(legs.ticket), list(legs.fare)) == (["AC", "AC"], [5, 0])


@both_versions
@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ({"AD": 9}, [2, 4, 9]),
        ({"AD": 3}, [2, 4, 3]),
        ({"BD": 7}, [2, 4, 9]),
        ({"AC": 5, "BD": 7}, [2, 5, 7]),
        ({}, [2, 4, 6]),
    ],
)
def test_a_table_with_gaps(feed, tariff, prices, expected):
    tables = tariff({"AB": 2, "BC": 2, "CD": 2} | prices)
    assert fares(feed(TWO_TRAINS + "\nT: C 8:40, D 8:50", **tables)) == expected


@both_versions
@pytest.mark.parametrize(("station", "fare"), [("ST", 5), ("", 4)])
def test_a_rider_who_leaves_the_station_may_buy_another_ticket(feed, tariff, station, fare):
    tables = tariff({"AB": 2, "PC": 2, "AC": 5})
    tables["stops"] = (
        "stop_id,zone_id,parent_station,location_type\n"
        f"A,A,,0\nB,B,{station},0\nP,P,{station},0\nC,C,,0\nST,,,1"
    )
    trips = "R: A 8:00, B 8:10\nS: P 8:20, C 8:30"
    town = feed(trips, at={"P": 10_050, "ST": 10_020}, **tables)
    assert fares(town, destination="C") == [fare]


@pytest.mark.parametrize(("limits", "fare"), [("0,", 4), ("1,", 5), (",1199", 4), (",1200", 5)])
def test_a_fare_covers_rides_only_within_its_limits(feed, limits, fare):
    assert fares(feed(TWO_TRAINS, **version_1(PRICES, limits))) == [2, fare]


@pytest.mark.parametrize(
    ("through", "seconds", "exact"), [(5, 1200, False), (4, 1200, True), (5, 14_400, True)]
)
def test_a_through_fare_that_it_pays_to_outwait_is_declared_inexact(feed, through, seconds, exact):
    town = feed(TWO_TRAINS, **version_1(PRICES | {"AC": through}, f",{seconds}"))
    assert search(town, "A", depart="08:00", criteria="time,fare").run["exact"] == exact


@pytest.mark.parametrize(
    ("tables", "fare"),
    [
        ({"routes": "route_id,route_type,network_id\nR,3,bus\nS,3,bus"}, 4),
        ({"routes": "route_id,route_type,network_id\nR,2,one\nS,2,other"}, 4),
        ({"fare_transfer_rules": TRANSFERS + "rail,rail,0,,-1,,"}, 2),
        ({"fare_leg_join_rules": "from_network_id,to_network_id\nmetro,metro"}, 4),
    ],
    ids=["bus stop", "two networks", "transfer rule", "join rules"],
)
def test_where_version_2_keeps_legs_apart(feed, tables, fare):
    assert fares(feed(TWO_TRAINS, **version_2(PRICES) | tables)) == [2, fare]


@pytest.mark.parametrize("criteria", ["time,transfers", "time,fare"])
def test_all_pairs_of_bart_cost_what_its_table_says(real, criteria):
    path = real("feeds/bart.zip")
    prices = table(path, "fare_rules").merge(table(path, "fare_attributes"))
    prices = prices.set_index(["origin_id", "destination_id"]).price.astype(float)
    stations = sorted(set(prices.index.get_level_values(0)))
    options = {"date": "2023-05-18", "depart": "08:00", "criteria": criteria, "no_geometry": True}
    paths = gtfs_mosp.find_paths(path, stations, stations, **options).paths
    pairs = pd.MultiIndex.from_frame(paths[["origin_id", "destination_id"]])
    assert pairs.nunique() == 50 * 49
    assert list(paths.fare) == list(prices[pairs])

    split = gtfs_mosp.find_paths(path, "FRMT", "DUBL", split_tickets=True, **options)
    assert (prices["FRMT", "DUBL"], split.paths.fare[0]) == (5.4, 4.3)
