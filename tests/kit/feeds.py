"""Feeds from a few lines of text, and answers as one line each."""

import csv
import io
import math
import re
import textwrap
from collections import defaultdict

import gtfs_mosp

DATE = "2026-03-10"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
CALENDAR = f"service_id,{','.join(WEEKDAYS)},start_date,end_date\n"
METRES_PER_DEGREE = math.pi * 6_371_008.8 / 180


class Tables(defaultdict):
    """A feed as lists of rows, by file name without `.txt`."""

    def __init__(self):
        super().__init__(list)

    def add(self, table, **row):
        self[table].append(row)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in self.items():
            if rows:
                with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
                    writer = csv.DictWriter(file, list({key: 1 for row in rows for key in row}))
                    writer.writeheader()
                    writer.writerows(rows)
        return folder


def hms(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def position(east, north=0):
    """Metres from a spot on the equator, as a stop's columns."""
    return {"stop_lon": 10 + east / METRES_PER_DEGREE, "stop_lat": north / METRES_PER_DEGREE}


def point(east, north=0):
    return "{stop_lat:.10f},{stop_lon:.10f}".format(**position(east, north))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(textwrap.dedent(text).strip()), skipinitialspace=True))


def timetable(text, at=None, zone="Europe/Berlin", **tables):
    """A feed with a trip on each line: `R1/t1: A 8:00, B 8:05-8:06, C, D 8:20 no-pickup`.

    The trip's id may be left out, and `R1 every 10` repeats it from its start for 3 hours.
    Stops lie 10 km apart, but for those that `at` places, by metres east or (east, north).
    Other tables are CSV text, merged by id into the rows that the timetable implies.
    """
    feed, stops = Tables(), {}
    feed.add("agency", agency_id="a", agency_name="Agency", agency_timezone=zone)
    days = dict.fromkeys(WEEKDAYS, 1)
    feed.add("calendar", service_id="daily", **days, start_date=20260101, end_date=20261231)
    for number, line in enumerate(text.strip().splitlines(), 1):
        head, calls = line.strip().split(": ")
        route, trip, every = re.fullmatch(r"([^/ ]+)(?:/(\S+))?(?: every (\d+))?", head).groups()
        trip = trip or f"t{number}"
        if not any(row["route_id"] == route for row in feed["routes"]):
            feed.add("routes", route_id=route, agency_id="a", route_type=3)
        feed.add("trips", route_id=route, service_id="daily", trip_id=trip)
        for sequence, call in enumerate(calls.split(", ")):
            stop, *rest = call.split()
            times = rest[0].split("-") if rest and rest[0][0].isdigit() else [""]
            times = [time + ":00" * (time.count(":") == 1) for time in times]
            stops.setdefault(stop, 10_000 * len(stops))
            feed.add(
                "stop_times",
                trip_id=trip,
                stop_id=stop,
                stop_sequence=sequence,
                arrival_time=times[0],
                departure_time=times[-1],
                pickup_type=int("no-pickup" in rest),
                drop_off_type=int("no-drop-off" in rest),
            )
            if every and not sequence:
                hour, tail = times[-1].split(":", 1)
                period = {"start_time": times[-1], "end_time": f"{int(hour) + 3}:{tail}"}
                feed.add(
                    "frequencies",
                    trip_id=trip,
                    **period,
                    headway_secs=60 * int(every),
                    exact_times=1,
                )
    for stop, where in {**stops, **(at or {})}.items():
        feed.add(
            "stops",
            stop_id=stop,
            stop_name=stop,
            **position(*(where if isinstance(where, tuple) else [where])),
        )
    keys = {
        "agency": "agency_id",
        "stops": "stop_id",
        "routes": "route_id",
        "trips": "trip_id",
        "calendar": "service_id",
    }
    for name, rows in tables.items():
        for row in rows_of(rows):
            known = [
                old for old in feed[name] if name in keys and old[keys[name]] == row[keys[name]]
            ]
            known[0].update(row) if known else feed[name].append(row)
    return feed


def search(feed, origin, destination=None, **options):
    """With no detour and at 1 m/s, a walk's metres and seconds are its distance."""
    defaults = {"date": DATE, "detour": 1, "walk_speed": 1, "no_geometry": True}
    return gtfs_mosp.find_paths(feed, origin, destination, **{**defaults, **options})


def answer(feed, origin, destination, **options):
    return lines(search(feed, origin, destination, **options))


def lines(result):
    """Each path as `A -R1-> C ~walk~ D | 840 s, 0 transfers, 120 m`; `=R2=>` stays seated."""
    told = []
    for path in result.paths.itertuples():
        legs = result.legs[result.legs.path_id == path.path_id].fillna(
            {"from_stop_id": "*", "to_stop_id": "*"}
        )
        text = legs.from_stop_id.iloc[0]
        for leg in legs.itertuples():
            arrow = (
                f"={leg.route_id}=>" if getattr(leg, "stay_seated", False) else f"-{leg.route_id}->"
            )
            text += f" {'~walk~' if leg.kind == 'walk' else arrow} {leg.to_stop_id}"
        told.append(f"{text} | {path.time_s} s, {path.transfers} transfers, {path.walk_m} m")
    return told


def problems(result):
    """The count of each kind of problem."""
    counts = defaultdict(int)
    for problem in result.run["problems"]:
        counts[problem["kind"]] += problem["count"]
    return dict(counts)
