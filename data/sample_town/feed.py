"""The town's routes and fares, as a GTFS feed."""

import csv
import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sample_town.places import STATIONS, STOPS, Point, degrees, slug

OUTER_ZONE = {"Airport", "Airport Terminal", "Tech Park", "Hillside", "Hillside Green"}
STEPS_ONLY = {"Old Town", "Lighthouse"}


class Route(NamedTuple):
    name: str
    agency: str
    route_type: int
    color: str
    km_per_hour: int
    variants: list[tuple[int, list[str | Point]]]  # minutes of headway; stops and bends


RING = ["Northgate", "Museum", "Central", "Old Town", "Foundry", "Stadium", "University", "Airport"]
LOOP = ["Northgate Cross", "Clinic", "Cliff Top", "Marina", "Museum Steps", "Northgate Cross"]
SHORE = [
    "Hillside Green",
    "Orchard",
    "São Brás",
    "Town Hall",
    "Mill Lane",
    (-2.4, -2.7),
    "Stadium North",
]
SOUTH = ["Pier Road", "Campus Gate", "Tech Park", "Airport Terminal"]
BAY = ["Harbour Pier", (1.2, 0.6), "Lighthouse", "South Pier"]
BYPASS = [(-2.4, 0.4), (-2.0, -1.6), (-0.4, -3.9), (2.5, -4.6)]
ROUTES = [
    Route("M1", "city", 1, "D55E00", 38, [(12, [*RING]), (12, [*RING[:6]])]),
    Route("M2", "city", 1, "0072B2", 38, [(6, ["Hillside", "Market", "Central", "Harbour"])]),
    Route("10", "city", 3, "009E73", 26, [(10, [*SOUTH])]),
    Route("20", "city", 3, "CC79A7", 20, [(15, [*LOOP])]),
    Route("30", "city", 3, "E69F00", 18, [(15, [*SHORE, "Beach Road", "Campus Gate"])]),
    Route("X", "city", 3, "000000", 55, [(20, ["Central Square", *BYPASS, "Airport Terminal"])]),
    Route("F", "ferries", 4, "56B4E9", 34, [(10, [*BAY])]),
]

# A fare's price, transfers, seconds, agency, routes and zones.
FARES = {
    "bus": ("1.50", 0, "", "city", ["10", "20", "30"], []),
    "inner": ("2.40", "", 3600, "city", ["M1", "M2", "10", "20", "30"], ["inner"]),
    "all_zones": ("3.60", "", 5400, "city", ["M1", "M2", "10", "20", "30"], []),
    "express": ("7.00", "", 5400, "city", [], []),
    "ferry": ("3.00", 0, "", "ferries", [], []),
}


tables: dict[str, list[dict[str, object]]] = defaultdict(list)


def add(table: str, **row: object) -> None:
    tables[table].append(row)


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def add_stop(
    stop_id: str, name: str, point: Point, location_type: int = 0, parent: str = ""
) -> None:
    lat, lon = degrees(point)
    zone = "" if location_type else "outer" if name in OUTER_ZONE else "inner"
    add(
        "stops",
        stop_id=stop_id,
        stop_name=name,
        stop_lat=lat,
        stop_lon=lon,
        zone_id=zone,
        location_type=location_type,
        parent_station=parent,
        wheelchair_boarding=2 if name in STEPS_ONLY else 1,
    )


def call_at(name: str, route: Route) -> tuple[str, Point]:
    """A stop's id and position. Each metro line has a platform of its own in a station."""
    if name in STOPS:
        return slug(name), STOPS[name]
    east, north = STATIONS[name]
    return f"{slug(name)}_{route.name.lower()}", (east, north + (0.04 if route.name == "M2" else 0))


def curve(points: list[Point], pieces: int = 6) -> list[Point]:
    """A smooth line through the points: every `pieces`th of its points is one of them."""
    padded = [complex(*point) for point in [points[0], *points, points[-1]]]
    line = [
        b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
        for a, b, c, d in zip(padded, padded[1:], padded[2:], padded[3:], strict=False)
        for t in (step / pieces for step in range(pieces))
    ]
    return [*((z.real, z.imag) for z in line), points[-1]]


def add_trip(
    route: Route, trip: str, way: list[str | Point], first_s: int, headway_min: int
) -> None:
    line = curve([call_at(item, route)[1] if isinstance(item, str) else item for item in way])
    for sequence, point in enumerate(line):
        lat, lon = degrees(point)
        add("shapes", shape_id=trip, shape_pt_lat=lat, shape_pt_lon=lon, shape_pt_sequence=sequence)
    add(
        "trips",
        route_id=route.name,
        service_id="daily",
        trip_id=trip,
        shape_id=trip,
        wheelchair_accessible=1,
    )
    add(
        "frequencies",
        trip_id=trip,
        start_time=clock(first_s),
        end_time="24:30:00",
        headway_secs=60 * headway_min,
        exact_times=1,
    )
    pieces, now = (len(line) - 1) // (len(way) - 1), first_s
    for position, item in enumerate(way):
        stretch = line[max(position - 1, 0) * pieces : position * pieces + 1]
        now += 10 * round(
            360 * sum(math.dist(a, b) for a, b in pairwise(stretch)) / route.km_per_hour
        )
        if isinstance(item, str):
            dwell = 20 if 0 < position < len(way) - 1 else 0
            times = {"arrival_time": clock(now), "departure_time": clock(now + dwell)}
            add(
                "stop_times",
                trip_id=trip,
                **times,
                stop_id=call_at(item, route)[0],
                stop_sequence=position,
            )
            now += dwell


def add_service() -> None:
    for name, point in STATIONS.items():
        add_stop(slug(name), name, point, location_type=1)
        for route in ROUTES:
            if name in route.variants[0][1]:
                platform, position = call_at(name, route)
                add_stop(platform, name, position, parent=slug(name))
    for name, point in STOPS.items():
        add_stop(slug(name), name, point)
    for route in ROUTES:
        add(
            "routes",
            route_id=route.name,
            agency_id=route.agency,
            route_short_name=route.name,
            route_type=route.route_type,
            route_color=route.color,
        )
        for number, (headway, way) in enumerate(route.variants):
            first_s = 5 * 3600 + 1800 + 360 * number
            add_trip(route, f"{route.name}_{number}_out", way, first_s, headway)
            if way[0] != way[-1]:
                add_trip(route, f"{route.name}_{number}_back", way[::-1], first_s + 180, headway)
    add(
        "transfers",
        from_stop_id="central",
        to_stop_id="central",
        transfer_type=2,
        min_transfer_time=120,
    )


def add_fares() -> None:
    for fare, (price, transfers, duration, agency, routes, zones) in FARES.items():
        add(
            "fare_attributes",
            fare_id=fare,
            price=price,
            currency_type="EUR",
            payment_method=1,
            transfers=transfers,
            transfer_duration=duration,
            agency_id=agency,
        )
        for route in routes:
            for zone in zones or [""]:
                add("fare_rules", fare_id=fare, route_id=route, contains_id=zone)


def write_feed(folder: Path) -> None:
    for agency, name in [
        ("city", "Port Meridian Transit (made up)"),
        ("ferries", "Bay Ferries (made up)"),
    ]:
        details = {
            "agency_url": "https://example.org",
            "agency_timezone": "Atlantic/Azores",
            "agency_lang": "en",
        }
        add("agency", agency_id=agency, agency_name=name, **details)
    days = dict.fromkeys(
        ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"], 1
    )
    add("calendar", service_id="daily", **days, start_date=20260105, end_date=20451231)
    add_service()
    add_fares()
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
