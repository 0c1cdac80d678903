"""Several feeds become one, in which each keeps its own ids, journeys and fares."""

import random

import pytest

import gtfs_mosp
from tests.commands.export.helpers import assert_same_fronts, cells, exported, fronts
from tests.commands.export.test_contents import full_feed
from tests.kit import random_fares
from tests.kit.feeds import DATE, hms
from tests.kit.fronts import seeds
from tests.kit.random_feeds import random_case

V1 = {"fare_attributes": "fare_id,price,currency_type,transfers\nf,2,EUR,"}
V2 = {
    "fare_products": "fare_product_id,amount,currency\np,3,EUR",
    "fare_leg_rules": "leg_group_id,fare_product_id\ng,p",
    "fare_transfer_rules": "from_leg_group_id,to_leg_group_id,fare_transfer_type\n,,0",
}
PRICED = {"date": DATE, "depart": "07:55", "criteria": "time,fare"}


@pytest.fixture
def pair(feed):
    """Make a bus from A to B, and a train from the same spot on. Their ids are the same."""

    def make(first, second):
        bus = feed("R: A 8:00, B 8:10", "bus", **first)
        return [bus, feed("R: A 8:20, B 8:30", "rail", at={"A": 10_000, "B": 20_000}, **second)]

    return make


def test_every_id_has_its_feed_before_it(tmp_path):
    feeds = [full_feed().write(tmp_path / name) for name in ["bus", "rail"]]
    info = feeds[1] / "feed_info.txt"
    info.write_text(
        info.read_text().replace("Town,", "Rail,").replace("de,v7,20261231", "en,v2,20260601")
    )
    new, _ = exported(feeds, tmp_path)
    known = gtfs_mosp.load_feeds(feeds)
    assert cells(new["routes"], "route_id") == known.routes.route_id.tolist()
    assert {*known.stops.stop_id} <= {*cells(new["stops"], "stop_id")}
    assert cells(new["trips"], "trip_id service_id block_id direction_id")[1:3] == [
        *("bus:q bus:daily bus:007 0", "rail:r rail:daily rail:007 1")
    ]
    assert cells(new["translations"], "record_id") == ["bus:Q", "bus:A", "rail:Q", "rail:A"]
    shown = "feed_publisher_name feed_lang default_lang feed_version feed_end_date"
    assert cells(new["feed_info"], shown) == ["Town; Rail mul de v7; v2 20260601"]
    assert (
        cells(new["attributions"], "organization_name attribution_url")[-1]
        == "Rail https://town.example"
    )


@pytest.mark.parametrize("seed", seeds(2))
def test_random_feeds_have_the_same_journeys_and_v1_fares(seed, tmp_path):
    rng, feeds = random.Random(seed), []
    _, options, asked, _, _ = random_case(seed, timetabled=True)
    alike = (n for n in range(seed + 1, seed + 999) if random_case(n, True)[1:3][1] == asked)
    for name, number in [("bus", seed), ("rail", next(alike))]:
        tables = random_case(number, timetabled=True)[0]
        rng.choice([random_fares.add_v1, random_fares.add_flat_v1])(tables, rng, asked)
        feeds.append(tables.write(tmp_path / name))
    options |= {"window": f"{hms(asked)}-{hms(asked + 900)}", "split_tickets": True}
    options |= {"model": "timetable", "stay_seated": "blocks", "criteria": "time,walk,fare"}
    new = exported(feeds, tmp_path)[1]
    assert len(assert_same_fronts(feeds, [], new, ["bus:C", "rail:D", "rail:ST"], **options))


@pytest.mark.parametrize(
    ("first", "second", "fare"), [(V1, V1, "4.0"), (V2, V2, "6.0"), (V1, {}, None), (V2, {}, None)]
)
def test_a_fare_for_everything_covers_only_its_own_feed(
    pair, first, second, fare, tmp_path, caplog
):
    feeds = pair(first, second)
    found = assert_same_fronts(feeds, [], exported(feeds, tmp_path)[1], "bus:A", "rail:B", **PRICED)
    assert found.fare.fillna("").tolist() == [fare or ""]
    assert ("each have Fares v2" in caplog.text) == (second is V2)


def test_fares_v1_beside_v2_get_a_warning(pair, tmp_path, caplog):
    new, _ = exported(pair(V1, V2), tmp_path)
    assert "The Fares v1 of 'bus' are written beside the Fares v2 of 'rail'" in caplog.text
    assert {"fare_attributes", "fare_leg_rules"} <= new.keys()


def test_a_tariff_file_gets_a_warning(pair, tmp_path, caplog):
    exported(pair({}, {}), tmp_path, fares="configs/fares-seoul-style.toml")
    assert "cannot hold the tariff" in caplog.text


def test_waits_that_now_pool_get_a_warning(pair, tmp_path, caplog):
    feeds = pair({}, {})
    exported(feeds, tmp_path)
    assert "pool" not in caplog.text
    line = {"action": "add", "name": "T", "mode": "bus", "stops": ["bus:A", "bus:B"], "times": [10]}
    line |= {"minutes": 60, "period": "08:00-09:00", "fare-like": "rail:R"}
    new = exported(feeds, tmp_path, line)[1]
    assert "With `common_lines`, the waits of 'bus:R', 'T' now pool" in caplog.text
    asked = {"date": DATE, "common_lines": True, "criteria": "time"}
    before = fronts(feeds, "bus:A", "bus:B", scenario={"changes": [line]}, **asked)
    assert int(fronts(new, "bus:A", "bus:B", **asked).time_s[0]) < int(before.time_s[0])


def test_feeds_in_different_time_zones_are_refused(pair, feed, tmp_path):
    with pytest.raises(
        gtfs_mosp.InputError, match="Europe/Berlin, and 'rail' that of Europe/Lisbon"
    ):
        exported(pair({}, {"zone": "Europe/Lisbon"}), tmp_path)
    assert not (tmp_path / "new.zip").exists()
    new, _ = exported(pair({"zone": "America/New_York"}, {"zone": "US/Eastern"}), tmp_path)
    assert cells(new["agency"], "agency_timezone") == ["America/New_York"] * 2
