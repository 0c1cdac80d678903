"""How --park-at reaches a run, and what is said when a bicycle or a car is of no use."""

import shutil
from functools import cache

import geopandas
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from tests.kit.data import CAR_PARKS, ROOT, SAMPLE, STREETS
from tests.kit.feeds import point, position
from tests.kit.streets import Map

FAR = "40,-35.2"
"""This point lies 16 km from the nearest stop, by the way of a car."""


@cache
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def drive(origin="Orchard", destination="Airport", **options):
    options = {"access_mode": "car", "max_drive": 9000, **options}
    return gtfs_mosp.find_paths(town(), origin, destination, **options)


def used(result):
    return set(result.legs.park_id.dropna())


def warnings(*places, **options):
    return drive(*places, **options).run["warnings"]


def test_the_samples_one_way_street_makes_the_way_south_longer():
    options = {"access_mode": "bike", "modes": "none", "streets": STREETS}
    north = drive("Orchard", "Hillside Green", **options).paths.bike_m.item()
    south = drive("Hillside Green", "Orchard", **options).paths.bike_m.item()
    assert south - north == pytest.approx(2 * 250, abs=2)  # It is one block over, and back.


def test_the_samples_car_parks_move_the_car_and_add_to_the_fare():
    anywhere, listed = (drive(streets=STREETS, park_at=parks) for parks in [None, CAR_PARKS])
    assert anywhere.legs.to_stop_name[0] == "Old Town" and anywhere.paths.fare[0] == 3.6
    assert listed.legs.to_stop_name[0] == "Market" and listed.paths.fare[0] == 7 + 2
    assert used(listed) == {"market", "Foundry Yard"} and not listed.run["warnings"]


def test_car_parks_may_be_a_frame_a_geoseries_or_a_list():
    assert drive(park_at=pd.read_csv(CAR_PARKS)).paths.equals(drive(park_at=CAR_PARKS).paths)
    yard = geopandas.GeoSeries([shapely.Point(-35.031, 39.985)], ["yard"], crs=4326)
    assert used(drive(park_at=yard)) == {"yard"}
    assert used(drive(park_at=["Market", "foundry_m1"])) == {"market", "foundry_m1"}
    with pytest.raises(gtfs_mosp.InputError, match="has no car parks"):
        drive(park_at=[])


@pytest.mark.parametrize("end", ["access_mode", "egress_mode"])
def test_the_cheaper_of_two_car_parks_at_a_stop_is_taken(end):
    parks = pd.DataFrame({"id": [*"abc"], "stop_id": "market", "fee": [3, 1, 2]})
    places = ["Orchard", "Airport"][:: 1 if end == "access_mode" else -1]
    assert used(drive(*places, park_at=parks, **{"access_mode": "walk", end: "car"})) == {"b"}


def test_a_car_park_may_be_at_a_stop_of_a_scenario():
    new = {"name": "Edge", "at": "40.03,-35.07"}
    line = {"action": "add", "name": "E", "mode": "rail", "stops": [new, "airport_m1"]}
    line |= {"speed-kmh": 80, "minutes": 10, "period": "06:00-22:00", "fare-like": "X"}
    legs = drive(park_at=["Edge"], scenario={"changes": [line]}).legs
    assert set(legs.to_stop_name[legs.park_id.notna()]) == {"Edge"}


def test_a_config_finds_its_file_and_a_matrix_notices_an_edit(tmp_path):
    shutil.copy(CAR_PARKS, tmp_path / "parks.csv")
    (tmp_path / "job.toml").write_text(
        f"feeds = '{SAMPLE}'\ncommand = 'matrix'\nfrom = 'Orchard'\nto = 'Airport'\n"
        "access-mode = 'car'\nmax-drive = 3000\npark-at = 'parks.csv'\ndetail = 'paths'\n"
        "output = 'out'"
    )

    def highest_fee():
        assert gtfs_mosp.run_config(tmp_path / "job.toml").status.item() == "complete"
        return gtfs_mosp.read_result(tmp_path / "out").paths.park_fee.max()

    assert highest_fee() == 2
    (tmp_path / "parks.csv").write_text("stop_id,fee\nmarket,5\n")
    assert highest_fee() == 5
    (tmp_path / "parks.csv").write_text("stop_id,fee\nmarket,-5\n")
    with pytest.raises(gtfs_mosp.InputError, match=r"was not run:\s.* is negative"):
        highest_fee()


def test_a_matrix_is_known_by_what_its_car_parks_say(tmp_path):
    def fingerprint(parks):
        options = {"access_mode": "car", "park_at": parks, "output": tmp_path / "out"}
        return gtfs_mosp.compute_matrix(town(), "Orchard", "Airport", **options).run["fingerprint"]

    frame = pd.read_csv(CAR_PARKS)
    assert fingerprint(CAR_PARKS) == fingerprint(shutil.copy(CAR_PARKS, tmp_path))
    assert fingerprint(frame) == fingerprint(frame.copy()) != fingerprint(frame.assign(fee=1))


def test_a_result_does_not_replace_its_car_parks(tmp_path):
    drive().save(tmp_path, format="csv")
    (tmp_path / "summary.csv").write_text("stop_id\nmarket\n")
    with pytest.raises(gtfs_mosp.InputError, match="from which it is made"):
        drive(park_at=tmp_path / "summary.csv").save(tmp_path, format="csv")


def test_a_comparison_sees_other_car_parks():
    frame = pd.read_csv(CAR_PARKS)
    change = gtfs_mosp.compare_results(drive(park_at=frame), drive(park_at=frame.assign(fee=1)))
    (difference,) = change.run["differences"]
    assert difference["before"][-1].startswith("park_at (")


def test_a_result_from_before_vehicles_is_one_of_walkers():
    then = gtfs_mosp.read_result(ROOT / "tests" / "stored" / "0.2.0" / "streets")
    places = (then.run["options"][role] for role in ["from", "to"])
    now = gtfs_mosp.find_paths(town(), *places, streets=STREETS, egress_mode="bike")
    names = {one["name"] for one in gtfs_mosp.compare_results(then, now).run["differences"]}
    assert names & gtfs_mosp.options.vehicles.Riding.fields.keys() == {"egress_mode"}


def test_car_parks_that_are_all_far_from_the_stops_are_refused():
    parks = pd.DataFrame({"id": ["a", "b"], "lon": [35, -35.2], "lat": 40})
    with pytest.raises(
        gtfs_mosp.InputError, match=r"No car park .* The nearest, 'b', is 12\.\d km"
    ):
        drive(park_at=parks)


def test_each_car_park_that_nobody_can_use_is_named():
    parks = pd.DataFrame({"name": ["Market", "Lighthouse", "far", "bay"]})
    parks = parks.assign(lon=[None, None, -35.2, -35.0], lat=[None, None, 40, 40.001])
    assert warnings(park_at=parks, modes="metro", streets=STREETS, max_access=1700)[-3:] == [
        "Nobody can park at 'far': no stop is within a walk of 1,700 m (see `max_access`).",
        "Nobody can park at 'lighthouse': no stop there has service at that time.",
        "Nobody can park at 'bay': no road for cars is within 300 m (see `max_snap`).",
    ]


def test_a_car_park_on_a_one_way_dead_end_is_named(feed, tmp_path):
    streets = Map()
    streets.way((0, 0), (1000, 0), (2000, 0), (3000, 0))
    streets.way((1000, 0), (1000, 400), oneway="yes")
    parks = pd.DataFrame([{"id": "P", "lon": position(1000)["stop_lon"], "lat": 0.0035}])
    options = {"access_mode": "car", "park_at": parks, "streets": streets.write(tmp_path / "a.osm")}
    line = feed("R: A 8:00, B 8:10", at={"A": 1100, "B": 3000})
    said = gtfs_mosp.find_paths(line, point(0), "B", depart="7:30", **options).run["warnings"]
    assert said == [
        "Rides by car to or from 'P' may be missing: the road there is a one-way dead end."
    ]


def test_fees_that_are_in_no_fare_are_told_of(feed):
    (unread,) = warnings(park_at=pd.DataFrame({"stop_id": ["market"], "Daily cost": 2}))
    assert "is not read. If it has the fees, name it fee." in unread
    parks = pd.DataFrame({"stop_id": ["A"], "fee": 2.5})
    home = point(-3000)
    options = {"access_mode": "car", "max_drive": 5000, "park_at": parks, "depart": "7:30"}
    result = gtfs_mosp.find_paths(feed("R: A 8:00, B 8:10"), home, "B", **options)
    assert result.paths.park_fee.item() == 2.5
    assert "only in the column park_fee" in result.run["warnings"][0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"egress_mode": "bike", "bike_speed": 15}, "15 is 54 km/h. For 15 km/h, give 4.17."),
        ({"egress_mode": "bike", "max_bike": 5}, "it allows 5 m. For 5 km, give 5000."),
        ({"max_drive": 30}, "it allows 30 m. For 30 km, give 30000."),
        ({"park_time": 5}, "it is 5 s. For 5 minutes, give 300."),
        ({"traffic": 0.5}, "`traffic` changes nothing without `streets`"),
        ({"traffic": 1.25, "streets": STREETS}, "take 1.25 times as long, give 0.80."),
        ({"max_bike": 3000, "bike_speed": 5}, "`max_bike` and `bike_speed` change nothing without"),
        ({"access_mode": "bike"}, "`max_drive` changes nothing without"),
        ({"access_mode": "walk", "max_drive": None, "park_time": 0}, "`park_time` changes nothing"),
        ({"modes": "none", "max_drive": None, "park_at": ["Market"]}, "`park_at` changes nothing"),
    ],
)
def test_a_likely_slip_is_told(options, said):
    assert said in warnings(**options)[0]


def test_sound_options_draw_no_warning():
    assert not warnings(egress_mode="bike", bike_speed=7, max_bike=800, park_time=0, traffic=0.7)


def test_a_bicycle_on_board_takes_no_time_to_park(feed):
    line = feed("R/t: A 8:00, B 8:10", trips="trip_id,bikes_allowed\nt,1", at={"B": 3000})
    result = gtfs_mosp.find_paths(line, "A", "B", bike_on_board=True, park_time=30, depart="8:00")
    assert result.run["warnings"] == [
        "`park_time` changes nothing with `bike_on_board`, since nobody parks."
    ]


def test_an_end_at_which_all_must_walk_is_told():
    (said,) = warnings(max_drive=2000, park_at=["Market"])
    assert said == (
        "Nobody can drive from an origin to a car park, so paths by transit start on foot. "
        "See `max_drive`, `park_at` and `max_time`."
    )
    (said,) = warnings("Airport", "Orchard", egress_mode="bike", max_bike=1000)
    assert said.startswith("Nobody can cycle from a stop with service to a destination")


def test_one_origin_that_can_drive_is_enough_and_the_others_are_out_of_reach():
    assert warnings([FAR, "Orchard"])[:1] == [
        "No transit leaves from or near 1 of 2 origins ('40,-35.2'). "
        "See `max_drive`, `max_access` and `max_walk`. The ids are in run.json."
    ]
    assert not warnings([FAR, "Orchard"], max_drive=20_000)


def test_pairs_with_times_are_judged_by_all_their_times(feed):
    lines = feed("R: A 8:00, B 8:10\nS: C 20:00, B 20:10")
    home = point(22_000)
    for times, count in [(["7:30"], 1), (["7:30", "19:30"], 0)]:
        pairs = pd.DataFrame({"origin_id": home, "destination_id": "B", "depart": times})
        result = gtfs_mosp.find_paths(lines, pairs=pairs, access_mode="bike")
        assert sum("Nobody can cycle" in text for text in result.run["warnings"]) == count
