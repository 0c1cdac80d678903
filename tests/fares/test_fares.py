"""Fares and costs by example, and on real feeds against their own tables."""

import math

import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.fares.towns import ATTRIBUTES, PRODUCTS, table
from tests.kit.checks import check_result
from tests.kit.data import ROOT, SAMPLE
from tests.kit.feeds import CALENDAR, problems, search

TWO_RIDES = "R: A 8:00, B 8:10\nS: B 8:20, C 8:30"
BY_FARE = {"depart": "08:00", "criteria": "time,fare"}


def bills(result):
    """Each path's minutes and fare, then the ticket and payment of each ride."""
    check_result(result)
    rides = result.legs[result.legs.kind == "ride"]
    return [
        (
            path.time_s / 60,
            path.fare,
            *(f"{r.ticket} {r.fare:g}" for r in rides[rides.path_id == path.path_id].itertuples()),
        )
        for path in result.paths.itertuples()
    ]


def test_a_dearer_first_ticket_wins_later(feed):
    town = feed(TWO_RIDES, fare_attributes=ATTRIBUTES + "single,2,EUR,0,\nthrough,3,EUR,,")
    assert bills(search(town, "A", ["B", "C"], **BY_FARE)) == [
        (10, 2, "single 2"),
        (30, 3, "through 3", "through 0"),
    ]


def test_a_fare_may_fall_as_the_journey_grows(feed):
    town = feed(
        "R: A 8:00, B 8:10\nS: B 8:20, C 8:30\nT: A 8:00, C 8:15",
        routes="route_id,network_id\nR,feeder\nS,trunk\nT,express",
        fare_products=PRODUCTS + "five,5,EUR,,\nfour,4,EUR,,\nboth,3,EUR,,",
        fare_leg_rules="leg_group_id,network_id,fare_product_id\nf,feeder,five\nt,trunk,five\nx,express,four",
        fare_transfer_rules="from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id\nf,t,2,both",
    )
    assert bills(search(town, "A", "C", **BY_FARE)) == [
        (15, 4, "four 4"),
        (30, 3, "five 5", "both -2"),
    ]


def test_waiting_for_a_later_bus_makes_a_ticket_last(feed):
    town = feed(
        "R/early: A 8:00, B 8:10\nR/late: A 8:40, B 8:50\nS: B 9:05, C 9:15",
        fare_attributes=ATTRIBUTES + "hour,2.5,EUR,,3600",
    )
    result = search(town, "A", "C", **BY_FARE)
    assert (bills(result), result.legs.trip_id[0]) == ([(75, 2.5, "hour 2.5", "hour 0")], "late")


def test_an_unknown_fare_is_null_and_ranks_last(feed):
    town = feed(
        "FAST: A 8:00, B 8:10\nSLOW: A 8:00, B 8:20\nSLOWER: A 8:00, B 8:30",
        fare_attributes=ATTRIBUTES + "dear,90,EUR,0,",
        fare_rules="fare_id,route_id\ndear,SLOW",
    )
    result = search(town, "A", "B", **BY_FARE)
    assert list(result.paths.routes) == ["FAST", "SLOW"]
    assert math.isnan(result.paths.fare[0]) and list(result.summary.min_fare) == [90]
    assert "rides on 'FAST'" in result.run["warnings"][0]


def test_paths_are_priced_when_fare_is_no_criterion(tmp_path):
    result = gtfs_mosp.find_paths(SAMPLE, "Hillside", "Tech Park")
    assert list(zip(result.paths.routes, result.paths.fare, strict=True)) == [
        ("M2 > F > 10", 3.6 + 3 + 1.5),
        ("M2 > M1 > 10", 3.6),
        ("M2 > X > 10", 7),
        ("M2 > M1 > 10", 3.6),
        ("30 > 10", 3),
    ]
    assert set(result.paths.currency) == {"EUR"}


def test_riders_and_media(feed):
    town = feed(
        "R: A 8:00, B 8:10",
        rider_categories="rider_category_id,is_default_fare_category\nchild,0\nadult,1",
        fare_products=PRODUCTS + "p,1,EUR,child,card\np,2,EUR,adult,card\np,3,EUR,adult,cash",
        fare_leg_rules="fare_product_id\np",
        fare_attributes=ATTRIBUTES + "old,0.1,EUR,0,",
    )
    asked = [{}, {"rider_category": "child"}, {"fare_media": "cash"}]
    assert [search(town, "A", **options).paths.fare[0] for options in asked] == [2, 1, 3]
    assert search(town, "A").run["options"]["fare_media"] == "card"
    with pytest.raises(InputError, match=r"no fare product is for 'senior'.*adult, child"):
        search(town, "A", rider_category="senior")
    with pytest.raises(InputError, match="No fare for 'child' is sold on 'cash'"):
        search(town, "A", rider_category="child", fare_media="cash")


@pytest.mark.parametrize("flag", [0, 1])
def test_a_concession_is_not_the_default_fare(feed, flag):
    town = feed(
        "R: A 8:00, B 8:10",
        rider_categories=f"rider_category_id,is_default_fare_category\nsenior,0\nadult,{flag}",
        fare_products=PRODUCTS + "p,2,EUR,,\np,1,EUR,senior,",
        fare_leg_rules="fare_product_id\np",
    )
    riders = [None, "adult", "senior"]
    assert [search(town, "A", rider_category=one).paths.fare[0] for one in riders] == [2, 2, 1]


def test_the_default_medium_is_not_one_with_only_passes(feed):
    town = feed(
        "R: A 8:00, B 8:10",
        fare_products=PRODUCTS + "week,20,EUR,,app\nmonth,50,EUR,,app\nsingle,2,EUR,,cash",
        fare_leg_rules="fare_product_id\nweek\nmonth\nsingle",
    )
    assert search(town, "A").paths.fare[0] == 2


def test_modes_without_an_emission_factor_are_named():
    costs = {"emissions": {"per_km": {"metro": 12}}}
    result = gtfs_mosp.find_paths(SAMPLE, "Market", "Airport", costs=costs)
    assert "'bus', 'ferry' emit nothing" in result.run["warnings"][0]


def test_timeframes_go_by_the_calendar_date_and_the_clock_at_the_stop(feed):
    tables = {
        "calendar": CALENDAR + "wed,0,0,1,0,0,0,0,20260101,20261231",
        "timeframes": "timeframe_group_id,start_time,end_time,service_id\n"
        "night,0:00:00,5:00:00,wed",
        "fare_products": PRODUCTS + "day,2,EUR,,\nnight,5,EUR,,",
        "fare_leg_rules": "fare_product_id,from_timeframe_group_id,rule_priority\n"
        "day,,0\nnight,night,1",
    }
    trip = "R: A 24:30, B 24:40"
    assert list(search(feed(trip, **tables), "A", depart="24:00").paths.fare) == [5]
    western = feed(trip, **tables, stops="stop_id,stop_timezone\nA,Europe/London")
    assert list(search(western, "A", depart="24:00").paths.fare) == [2]


@pytest.mark.parametrize(
    ("narrow", "wide", "fare", "exact"),
    [
        ("3,EUR,,1500", "2,EUR,,3600", 3, False),  # The train at 8:40 would cost 2.
        ("3,EUR,,900", "2,EUR,,3600", 2, False),
        ("3,EUR,,1500", "4,EUR,,3600", 3, True),
        ("3,EUR,,1500", "2,EUR,,1500", 3, True),
        ("3,EUR,,1500", "2,EUR,0,3600", 3, True),
        ("3,EUR,,14400", "2,EUR,,", 3, True),
    ],
)
def test_a_zone_fare_that_it_pays_to_outwait_is_declared_inexact(feed, narrow, wide, fare, exact):
    town = feed(
        TWO_RIDES + "\nS: B 8:40, C 8:50",
        stops="stop_id,zone_id\nA,z\nB,z\nC,z\nD,y",
        fare_attributes=f"{ATTRIBUTES}narrow,{narrow}\nwide,{wide}",
        fare_rules="fare_id,contains_id\nnarrow,z\nwide,z\nwide,y",
    )
    result = search(town, "A", "C", **BY_FARE)
    assert (result.paths.fare[0], result.run["exact"]) == (fare, exact)


def test_a_timed_surcharge_is_declared_inexact(feed):
    rules = "fare_transfer_type,fare_product_id,duration_limit,duration_limit_type\n1,p,600,1"
    town = feed(
        TWO_RIDES,
        fare_products=PRODUCTS + "p,2,EUR,,",
        fare_leg_rules="leg_group_id,fare_product_id\ng,p",
        fare_transfer_rules=rules,
    )
    run = search(town, "A", **BY_FARE).run
    assert not run["exact"] and "time limit" in run["inexact_because"][0]


def test_the_porto_alegre_tariff_spans_feeds(feed):
    bus = feed("R: A 8:00, B 8:10\nS: B 8:20, C 8:30\nT: C 8:40, D 8:50", name="bus")
    rail = feed(
        "L: P 8:20, Q 8:30",
        name="rail",
        at={"P": 10_010, "Q": 90_000},
        routes="route_id,route_type\nL,2",
    )
    result = search(
        [bus, rail],
        "A",
        ["B", "C", "D", "Q"],
        fares=ROOT / "configs/fares-porto-alegre.toml",
        **BY_FARE,
    )
    assert list(result.paths.fare) == [4.8, 7.2, 12, 8.37]
    assert list(result.legs.fare[result.legs.path_id == "bus:A>rail:Q:1"]) == [4.8, 0, 3.57]


def test_the_seoul_style_tariff_charges_the_whole_distance(feed):
    at = {"B": 10_000, "C": 10_001, "D": 50_000, "E": 58_001, "F": 59_000}
    line = feed(
        "R: A 8:00, B 8:10, C 8:11, D 9:00\nS: D 9:30, E 9:40\nT: E 10:10:01, F 10:20", at=at
    )
    result = search(line, "A", fares=ROOT / "configs/fares-seoul-style.toml", max_walk=0, **BY_FARE)
    assert list(result.paths.fare) == [1250, 1350, 2050, 2250, 2250 + 1250]


def test_a_cap_limits_the_whole_path(feed):
    tariff = {
        "currency": "EUR",
        "cap": 3,
        "fares": [{"name": "any", "price": 2, "agencies": "Agency"}],
    }
    assert bills(search(feed(TWO_RIDES), "A", "C", fares=tariff)) == [
        (60 + 10 + 1 + 60 + 10, 3, "any 2", "any 1")
    ]


def test_mixed_currencies_stop_only_those_who_ask_for_fares(feed):
    feeds = [
        feed(TWO_RIDES, name=code, fare_attributes=ATTRIBUTES + f"f,1,{code},0,")
        for code in ["EUR", "SEK"]
    ]
    result = search(feeds, "EUR:A")
    assert "fare" not in result.paths and "not priced" in result.run["warnings"][0]
    with pytest.raises(InputError, match=r"EUR and SEK, which cannot be added.*`fares="):
        search(feeds, "EUR:A", criteria="time,fare")


def test_unreadable_fares_do_not_stop_routing(feed):
    result = search(feed(TWO_RIDES, fare_attributes=ATTRIBUTES + 'f,"1,250",KRW,0,'), "A")
    assert problems(result) == {"unreadable_fares": 1}
    assert "line 2: price '1,250'" in result.run["problems"][0]["examples"][0]


FARE = {"name": "f", "price": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criteria": "time,fare"}, "no fares. Give a tariff with `fares="),
        ({"fares": {"currency": "eur", "fares": [FARE | {"modes": "ferry"}]}}, "matches no route"),
        ({"fares": {"currency": "EUR", "fares": [FARE | {"routes": []}]}}, "at least 1 item"),
        ({"fares": {"currency": "EUR", "fares": [FARE | {"cap": 5}]}}, "belongs at the top"),
        ({"fares": {"currency": "EUR", "fares": [FARE, FARE | {"routes": "R"}]}}, "Put it first"),
        ({"fares": {"currency": "€", "fares": [FARE]}}, "a code of three letters"),
        (
            {"fares": {"currency": "EUR", "fares": [FARE | {"routes": "Z"}]}},
            "'Z', which matches no route",
        ),
        (
            {"fares": {"currency": "EUR", "fares": [{"name": "f", "prize": 1}]}},
            "fares.1.prize: .*'price'",
        ),
        (
            {"fares": {"currency": "EUR", "fares": [FARE | {"price": -1}]}},
            "fares.1.price: .*greater",
        ),
        ({"costs": {"c": {"per_km": -1}}}, "c.per_km.default: .*greater"),
        (
            {"costs": {"c": {"per_km": {"buss": 1}}}},
            "'buss', which is no mode and no route. Did you mean 'bus'",
        ),
        ({"costs": {"time_s": {}}}, "cannot be called 'time_s'"),
        (
            {"costs": {"c": {"per_minute": 1}}, "criteria": "c", "depart": "08:00"},
            "'c' cannot be a criterion",
        ),
        ({"criteria": "time,fair"}, "'fair' is not one of .*Did you mean 'fare'"),
    ],
)
def test_refusals(feed, options, message):
    with pytest.raises(InputError, match=message):
        search(feed(TWO_RIDES), "A", **options)


def test_costs_by_the_minute_are_reported_on_a_timetable(feed):
    costs = {"felt": {"per_minute": {"default": 1, "wait": 2.5}, "transfer": {"bus": {"bus": 4}}}}
    assert list(search(feed(TWO_RIDES), "A", "C", depart="08:00", costs=costs).paths.felt) == [
        20 + 25 + 4
    ]


def test_emissions_have_placeholder_factors_until_the_user_gives_some(feed):
    town = feed(
        "BUS every 10: A 7:00, B 7:10\nTRAM every 10: A 7:00, B 7:20",
        routes="route_id,route_type\nTRAM,0",
    )
    result = search(town, "A", criteria="time,emissions")
    assert list(result.paths.emissions_g) == [900, 300]
    assert "placeholders" in result.run["warnings"][0]
    result = search(town, "A", criteria="time,emissions", costs={"emissions": {"per_km": 12.5}})
    assert (list(result.paths.emissions_g), result.run["warnings"]) == ([125], [])
    costs = {"emissions": {"per_km": np.int64(7)}}
    result = search(town, "A", criteria="time,emissions", costs=costs)
    assert list(result.paths.emissions_g) == [70]
    assert result.run["options"]["costs"]["emissions"]["per_km"] == {"default": "7"}


def single_rides(path, origin, **options):
    legs = gtfs_mosp.find_paths(
        path, origin, max_transfers=0, max_walk=0, no_geometry=True, **options
    ).legs
    rides = legs[legs.kind == "ride"]
    assert len(rides) >= 10
    return rides


@pytest.mark.parametrize(
    ("name", "origin", "date", "key"),
    [
        ("bart", "place_MCAR", "2023-05-18", []),
        ("muroran_donan", "東町ターミナル", "2020-05-26", ["route_id"]),
    ],
)
def test_fares_by_origin_and_destination(real, name, origin, date, key):
    path = real(f"feeds/{name}.zip")
    zone = table(path, "stops").set_index("stop_id").zone_id
    prices = table(path, "fare_rules").merge(table(path, "fare_attributes"), on="fare_id")
    prices = (
        prices.astype({"price": float}).groupby([*key, "origin_id", "destination_id"]).price.min()
    )
    rides = single_rides(path, origin, date=date)
    rides = rides.assign(
        origin_id=rides.from_stop_id.map(zone), destination_id=rides.to_stop_id.map(zone)
    )
    assert list(rides.fare) == list(rides.join(prices, on=prices.index.names).price)


def test_helsinki_prices_a_trip_inside_one_zone(real):
    result = gtfs_mosp.find_paths(real("feeds/helsinki.zip"), "Kamppi", "Sörnäinen", **BY_FARE)
    assert bills(result) == [(5, 2.8, "AB 2.8")]
    assert result.run["exact"]


def test_jakarta_counts_transfers(real):
    path = real("feeds/jakarta.zip")
    fare_of = table(path, "fare_rules").set_index("route_id").fare_id
    result = gtfs_mosp.find_paths(path, "Blok M", date="2025-08-20", max_time=60, no_geometry=True)
    kinds = (
        result.legs.dropna(subset="route_id")
        .groupby("path_id")
        .route_id.agg(lambda ids: " ".join(ids.map(fare_of).fillna("?")))
    )
    fares = result.paths.join(kinds, on="path_id").groupby("route_id").fare.agg(set)
    assert [fares[kind] for kind in ["FP", "FP FP FP", "FP GR", "FP PP"]] == [
        {3500},
        {3500},
        {3500},
        {23_500},
    ]


def test_transcollines_prices_by_area(real):
    path = real("feeds/transcollines.zip")
    area = table(path, "stop_areas").set_index("stop_id").area_id
    rules = table(path, "fare_leg_rules").merge(table(path, "fare_products"))
    prices = rules.astype({"amount": float}).set_index(["from_area_id", "to_area_id"]).amount
    rides = single_rides(path, "F134-01", date="2026-06-04", depart="05:00")
    assert list(rides.fare) == [
        prices[area[a], area[b]] for a, b in zip(rides.from_stop_id, rides.to_stop_id, strict=True)
    ]
    assert set(rides.fare) == {5, 20}


@pytest.mark.parametrize("rate", [0.171234, 123.457, 2345.678901])
def test_a_cost_with_many_digits_is_the_same_in_every_table(feed, rate):
    town = feed("R: A 8:00, B 8:10, C 8:20, D 8:30")
    options = {"criteria": "time,co2", "costs": {"co2": {"per_km": rate}}}
    brief, whole = (search(town, "A", "D", detail=d, **options) for d in ["fronts", "paths"])
    found = [*brief.fronts.co2, *brief.summary.min_co2, *whole.paths.co2]
    assert found == pytest.approx([30 * rate] * 3)


@pytest.mark.parametrize(("dear", "fare"), [(5, 6), (1, 2)])
def test_nobody_boards_the_same_run_again_for_a_fresh_ticket(feed, dear, fare):
    """A new ticket at B would cost 1, and last for the transfer to S."""
    town = feed("R: A 8:00, B 8:20, C 8:25\nS: C 8:28, D 8:40")
    tariff = {
        "currency": "EUR",
        "fares": [{"name": "s", "routes": ["S"], "price": dear}, {"name": "r", "price": 1}],
        "transfers": {"minutes": 10},
    }
    paths = search(town, "A", "D", fares=tariff, min_transfer=0, **BY_FARE).paths
    assert paths[["routes", "fare"]].values.tolist() == [["R > S", fare]]
