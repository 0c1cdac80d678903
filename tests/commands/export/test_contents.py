"""An export keeps what the feed says, and restates what GTFS does not allow."""

import datetime as dt

import partridge
import pytest

from tests.commands.export.helpers import assert_same_fronts, cells, exported, tables_of
from tests.kit.data import SAMPLE
from tests.kit.feeds import CALENDAR, DATE, point, position, rows_of, timetable

SPOT = "{stop_lat},{stop_lon}".format(**position(0))
FULL = {
    "agency": """agency_id,agency_name,agency_url,agency_timezone,agency_phone
        a,"Buses, ""Ltd""\",https://a.example,Europe/Berlin,123""",
    "stops": f"""stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,level_id,stop_desc
        S,Bahnhof Süd,{SPOT},1,,,
        A,東京,{SPOT},0,S,L,By the clock
        E,Door,{SPOT},2,S,,
        N,,,,3,S,L,""",
    "levels": "level_id,level_index\nL,-1",
    "pathways": """
        pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,length,signposted_as
        p1,E,N,2,1,12.5,Trains
        p2,N,A,1,0,20,
        p3,A,N,4,0,25,Exit""",
    "routes": """route_id,route_short_name,route_long_name,route_type,route_color,route_text_color
        R,1,Ring,704,00FF00,000000
        Q,,Quay,3,,""",
    "trips": """trip_id,trip_headsign,direction_id,block_id,bikes_allowed,trip_short_name,depot
        r,Coast,1,007,1,NA,North
        q,Docks,0,007,2,,""",
    "transfers": """from_stop_id,to_stop_id,from_route_id,to_trip_id,from_trip_id,transfer_type
        C,C,R,,,1
        ,,,q,r,4""",
    "attributions": "organization_name,route_id,is_operator\nQuay Co,Q,1\nTown,,0",
    "translations": """table_name,field_name,language,translation,record_id
        routes,route_long_name,de,Kai,Q
        stops,stop_name,en,Tokyo,A""",
    "feed_info": """feed_publisher_name,feed_publisher_url,feed_lang,feed_version,feed_end_date
        Town,https://town.example,de,v7,20261231""",
    "route_notes": "route_id,note\nQ,Slow\nR,Fast",
}


def full_feed():
    tables = timetable("R/r: A 8:00, B 8:10-8:11, C 8:20\nQ/q: C 8:25, D 8:40", **FULL)
    first, second, *_ = tables["stop_times"]
    first |= {"stop_headsign": "Coast via B", "stop_sequence": 0}
    second |= {"pickup_type": 3, "timepoint": 0, "track": "2b"}
    return tables


def test_every_cell_of_a_sound_feed_is_kept(tmp_path, caplog):
    tables = full_feed()
    new, _ = exported(tables.write(tmp_path / "feed"), tmp_path)
    assert new.keys() == tables.keys() and not caplog.messages
    for name, rows in tables.items():
        for row, written in zip(rows, new[name], strict=True):
            for column, value in ((key, str(one)) for key, one in row.items() if one != ""):
                if column.endswith(("_lat", "_lon")):
                    assert float(written[column]) == float(value)
                else:
                    assert written[column] == (
                        value.zfill(8) if "l_time" in column or "e_time" in column else value
                    )
    assert cells(new["stops"], "stop_id stop_lat")[-1] == "N"


def test_what_names_a_removed_route_goes_with_it(tmp_path):
    feed = full_feed().write(tmp_path / "feed")
    new, _ = exported(feed, tmp_path, {"action": "remove", "routes": ["Q"]})
    assert cells(new["routes"], "route_id") == cells(new["route_notes"], "route_id") == ["R"]
    assert cells(new["attributions"], "organization_name") == ["Town"]
    assert cells(new["translations"], "translation") == ["Tokyo"]
    assert cells(new["transfers"], "transfer_type") == ["1"]
    assert cells(new["feed_info"], "feed_version") == ["v7 + test"]
    assert "D" in cells(new["stops"], "stop_id")


def test_new_runs_show_what_their_originals_did_unless_they_end_elsewhere(tmp_path):
    feed = full_feed().write(tmp_path / "feed")
    change = {"action": "headway", "routes": ["R"], "minutes": 30, "period": "08:00-09:00"}
    new, _ = exported(feed, tmp_path, change)
    shown = "trip_headsign direction_id bikes_allowed depot block_id"
    assert cells(new["trips"], shown) == ["Docks 0 2  007", *["Coast 1 1 North"] * 2]
    assert cells(new["stop_times"], "stop_id pickup_type stop_headsign track")[-3:] == [
        *("A 0 Coast via B", "B 3  2b", "C 0")
    ]
    new, _ = exported(feed, tmp_path, {"action": "close", "from": "B", "to": "C"})
    assert cells(new["trips"], "trip_headsign direction_id")[1:] == ["B 1"]
    assert "stop_headsign" not in new["stop_times"][0] or not any(
        cells(new["stop_times"], "stop_headsign")
    )


def test_a_new_line_has_a_type_directions_and_headsigns(feed, tmp_path):
    line = {"action": "add", "name": "T", "mode": "tram", "stops": ["A", point(4000)]}
    line |= {"speed-kmh": 30, "minutes": 10, "period": "06:00-07:00"}
    new, _ = exported(feed("R: A 8:00, B 8:10"), tmp_path, line)
    assert cells(new["routes"], "route_id agency_id route_short_name route_type")[1] == "T a T 0"
    assert cells(new["trips"], "direction_id trip_headsign")[1:] == ["0 T stop 2", "1 A"]
    assert (
        cells(new["frequencies"], "start_time end_time headway_secs exact_times")
        == ["06:00:00 06:59:59 600 1"] * 2
    )


def test_a_shape_is_kept_while_it_fits_and_else_drawn_anew(tmp_path):
    old = {*cells(rows_of((SAMPLE / "shapes.txt").read_text()), "shape_id")}
    slower = {"action": "speed", "routes": ["M2"], "factor": 0.8}
    detour = {"action": "reroute", "routes": ["M1"], "from": "Central", "to": "Foundry"}
    detour |= {"stops": ["39.995,-35.012"], "speed-kmh": 50, "both-ways": False}
    new, path = exported(SAMPLE, tmp_path, slower, detour)
    assert {*cells(new["shapes"], "shape_id")} ^ old == {
        "M1_0_out",
        "M1_1_out",
        "M1~shape",
        "M1~shape-2",
    }
    assert "M1~shape 39.995 -35.012" in cells(new["shapes"], "shape_id shape_pt_lat shape_pt_lon")
    asked = {"date": DATE, "criteria": "time,distance"}
    assert len(assert_same_fronts(SAMPLE, [slower, detour], path, "Hillside", **asked))


def test_blank_times_are_filled_in_and_are_no_timepoints(feed, tmp_path):
    new, _ = exported(feed("R: A 8:00, B, C 8:20"), tmp_path)
    assert cells(new["stop_times"], "departure_time timepoint") == [
        *("08:00:00 1", "08:10:00 0", "08:20:00 1")
    ]


def test_several_periods_become_one_with_the_same_dates(feed, tmp_path):
    periods = "daily,1,1,1,1,1,0,0,20260105,20260130\n"
    folder = feed(
        "R: A 8:00, B 8:10",
        calendar_dates="service_id,date,exception_type\ndaily,20260106,2\ndaily,20260601,1",
    )
    (folder / "calendar.txt").write_text(
        CALENDAR + periods + "daily,0,0,0,0,1,1,0,20260206,20260214"
    )
    days = [5, 7, 8, 9, *range(12, 17), *range(19, 24), *range(26, 31)]
    expected = {dt.date(2026, 1, day) for day in days} | {dt.date(2026, 6, 1)}
    expected |= {dt.date(2026, 2, day) for day in [6, 7, 13, 14]}
    assert {*partridge.read_service_ids_by_date(str(exported(folder, tmp_path)[1]))} == expected


@pytest.mark.parametrize("route", ["R", "R every 5"])
def test_a_run_that_now_starts_before_midnight_belongs_to_the_day_before(
    route, feed, tmp_path, caplog
):
    folder = feed(
        f"{route}: A 0:02, B 0:12", calendar=CALENDAR + "daily,0,1,0,0,0,0,0,20260101,20261231"
    )
    change = {
        "action": "reroute",
        "routes": ["R"],
        "to": "A",
        "stops": [point(-5000)],
        "speed-kmh": 30,
    }
    new, path = exported(folder, tmp_path, change)
    assert "23:52:00" in cells(new["stop_times"], "departure_time") and "day before" in caplog.text
    assert cells(new["calendar"], "monday tuesday start_date")[1] == "1 0 20251231"
    asked = {"date": "2026-03-09", "window": "23:30-24:30", "model": "timetable"}
    assert len(assert_same_fronts(folder, [change], path, "R-1", "B", **asked))


def test_frequencies_that_take_turns_do_not_overlap(feed, tmp_path):
    rows = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    rows += "t1,08:00:00,09:00:00,1200,0\nt1,08:30:00,09:30:00,900,1"
    folder = feed("R: A 8:00, B 8:10", frequencies=rows)
    path = exported(folder, tmp_path)[1]
    asked = {"date": DATE, "window": "07:30-10:00", "model": "timetable"}
    assert len(assert_same_fronts(folder, [], path, "A", "B", **asked)) == 7


def test_a_station_at_which_trips_call_gets_a_platform_for_them(feed, tmp_path):
    stops = "stop_id,location_type,parent_station\nS,1,\nP,0,S"
    folder = feed("R: A 8:00, S 8:10\nQ: P 8:15, B 8:30", at={"S": 9000, "P": 9020}, stops=stops)
    new, path = exported(folder, tmp_path)
    assert cells(new["stop_times"], "stop_id") == ["A", "S~platform", "P", "B"]
    assert (
        len(assert_same_fronts(folder, [], path, ["A", "S"], "B", date=DATE, depart="07:55")) == 2
    )


def test_values_that_gtfs_needs_are_filled_in_and_unreadable_ones_blanked(feed, tmp_path, caplog):
    trips = "trip_id,direction_id,bikes_allowed\nt1,1.0,maybe"
    routes = "route_id,route_type,route_color,route_text_color\nR,99,#ff0000,0"
    stops = 'stop_id,stop_name\nA,\nB,"Two\nlines"'
    new, _ = exported(feed("R: A 8:00, B 8:10", trips=trips, routes=routes, stops=stops), tmp_path)
    assert cells(new["trips"], "direction_id bikes_allowed") == ["1"]
    shown = "route_short_name route_type route_color route_text_color"
    assert cells(new["routes"], shown) == ["R 1700 FF0000 000000"]
    assert cells(new["stops"], "stop_name") == ["A", "Two lines"]
    assert "bikes_allowed 'maybe'" in caplog.text and "needs an agency_url" in caplog.text


def test_a_table_that_no_search_reads_is_repaired_too(feed, tmp_path):
    folder = feed("R: A 8:00, B 8:10", stops="stop_id,level_id\nA,L")
    (folder / "levels.txt").write_text("Our levels\nLevel ID;level_index\n L ;-1,5\n")
    assert exported(folder, tmp_path)[0]["levels"] == [{"level_id": "L", "level_index": "-1.5"}]


def test_an_unknown_position_is_not_guessed(feed, tmp_path, caplog):
    folder = feed("R: A 8:00, B 8:10, C 8:20", stops="stop_id,stop_lat,stop_lon\nB,,")
    new, _ = exported(folder, tmp_path, lasting=["unlocated_stop"])
    assert cells(new["stops"], "stop_id stop_lat stop_lon")[1] == "B 0 0"
    assert "The position of 'B' is unknown" in caplog.text


def test_a_warning_names_each_file_and_column_that_is_left_out(feed, tmp_path, caplog):
    folder = feed(
        "R: A 8:00, B 8:10",
        transfers="from_stop_id,to_stop_id,transfer_type,remark,unused\nA,A,1,Quick,",
        fare_attributes="fare_id,price,currency_type,peak_price,fare_name\nf,1,EUR,2,Single",
        location_groups="location_group_id,location_group_name\ng,North",
    )
    (folder / "locations.geojson").write_text("{}")
    (folder / "readme.txt").write_text("Dear reader, hello.\nThis feed is free, and new, too.\n")
    new, path = exported(folder, tmp_path)
    assert caplog.messages[-1] == (
        "feed1: the new feed leaves out 'peak_price' of fare_attributes.txt; location_groups.txt; "
        "locations.geojson; readme.txt; 'remark' of transfers.txt."
    )
    assert cells(new["fare_attributes"], "fare_name") == ["Single"] and "readme" not in tables_of(
        path
    )


def test_a_repaired_shape_that_changes_a_distance_says_so(tmp_path, caplog):
    at = {"A": 0, "B": (200, 250), "C": (2000, 2000), "D": 4000}
    tables = timetable("R: A 8:00, B 8:05, C 8:10, D 8:15", at)
    tables["trips"][0]["shape_id"] = "S"
    for east in [0, 4000]:
        lon, lat = position(east).values()
        tables.add(
            "shapes", shape_id="S", shape_pt_lat=lat, shape_pt_lon=lon, shape_pt_sequence=east
        )
    exported(tables.write(tmp_path / "feed"), tmp_path)
    # From A to B it is 200 m along the shape, and 320 m to the stop itself.
    assert "shapes of 'R' are drawn anew" in caplog.text and "by up to 120 m" in caplog.text
