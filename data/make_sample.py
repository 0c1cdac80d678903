"""Write the GTFS feed of Port Meridian, a made-up town round a bay, and the files that go with it.

Nothing in it is real. It lies in the open Atlantic so that nobody mistakes it for a place.
"""

import csv
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

Point = tuple[float, float]
"""Kilometres east and north of the middle of the bay."""

CENTRE_LON, CENTRE_LAT = -35.0, 40.0

STATIONS: dict[str, Point] = {
    "Northgate": (3.0, 4.2),
    "Museum": (1.0, 3.2),
    "Central": (-1.5, 2.2),
    "Old Town": (-3.0, 0.3),
    "Foundry": (-2.6, -1.8),
    "Stadium": (-0.8, -3.2),
    "University": (1.6, -3.6),
    "Airport": (5.0, -4.6),
    "Hillside": (-4.5, 4.5),
    "Market": (-3.0, 3.3),
    "Harbour": (-0.3, 1.25),
}
STOPS: dict[str, Point] = {
    "Harbour Pier": (-0.1, 1.05),
    "Lighthouse": (2.2, -0.2),
    "South Pier": (1.3, -2.1),
    "Pier Road": (1.25, -2.2),
    "Beach Road": (0.6, -2.7),
    "Campus Gate": (1.75, -3.4),
    "Tech Park": (3.3, -3.3),
    "Airport Terminal": (5.1, -4.5),
    "Central Square": (-1.45, 2.05),
    "Northgate Cross": (3.1, 4.15),
    "Clinic": (4.1, 3.7),
    "Cliff Top": (4.2, 2.5),
    "Marina": (2.6, 2.1),
    "Museum Steps": (1.15, 3.05),
    "Hillside Green": (-4.6, 4.4),
    "Orchard": (-4.7, 2.6),
    "São Brás": (-4.2, 1.2),
    "Town Hall": (-3.2, 0.15),
    "Mill Lane": (-3.7, -1.3),
    "Stadium North": (-0.85, -2.9),
}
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

ZONE_WIDTH_KM = 0.5
BAY_CENTRE, BAY_RADIUS_KM = (0.1, -0.6), 1.55

# The jobs, and the people, of a zone at each of these places. Both thin out with the distance.
WORKPLACES = {"Central": 2600, "Tech Park": 1700, "Airport": 900, "Foundry": 800, "University": 600}
HOMES = {"Old Town": 900, "Market": 700, "Mill Lane": 800, "Northgate": 600, "Beach Road": 500}
RICH = ["Marina", "Hillside"]
SCHOOLS = ["Orchard", "Town Hall", "Museum", "Clinic", "Stadium", "Campus Gate"]

# A person who lives at a stop makes so many trips by transit from 07:00 to 09:00, and one past its
# catchment makes none. A job draws fewer trips the further away it is, and few within a walk.
TRIPS_PER_PERSON, CATCHMENT_KM, REACH_KM, WALK_KM = 0.17, 0.85, 6, 1.5

BLOCK_KM = 0.25
# The river runs east into the bay, between Old Town and Town Hall. One street crosses it.
RIVER_NORTH_KM, BRIDGE_EAST_KM = 0.22, -3.625
# Orchard Road is one-way, north from Orchard to Hillside Green.
ONE_WAY_EAST_KM = -4.625

# One car park is at a station. The other is free, and a walk from one.
CAR_PARKS: list[tuple[str, Point | None, str]] = [
    ("Market", None, "2.00"),
    ("Foundry Yard", (-2.875, -1.625), ""),
]

tables: dict[str, list[dict[str, object]]] = defaultdict(list)


def add(table: str, **row: object) -> None:
    tables[table].append(row)


def degrees(point: Point) -> tuple[str, str]:
    lat = CENTRE_LAT + point[1] / 111.195
    return f"{lat:.6f}", f"{CENTRE_LON + point[0] / 111.195 / math.cos(math.radians(lat)):.6f}"


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def slug(name: str) -> str:
    return name.lower().replace(" ", "_").replace("ã", "a").replace("á", "a")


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


def is_in_town(point: Point) -> bool:
    """Tell whether a point is on land and near a stop."""
    nearest_km = min(math.dist(point, place) for place in (STATIONS | STOPS).values())
    return math.dist(point, BAY_CENTRE) > BAY_RADIUS_KM and nearest_km < 1


def zone_centres() -> list[Point]:
    """The centres of a grid of hexagons, where they are on land and near a stop."""
    grid = [
        (ZONE_WIDTH_KM * (column + row % 2 / 2), ZONE_WIDTH_KM * row * math.sqrt(3) / 2)
        for row in range(15, -16, -1)
        for column in range(-13, 14)
    ]
    return [point for point in grid if is_in_town(point)]


def zone(number: int, centre: Point, schools: int) -> dict[str, object]:
    """A hexagon with made-up people, incomes and jobs, as a GeoJSON feature."""
    away = {name: math.dist(centre, place) for name, place in (STATIONS | STOPS).items()}

    def around(peaks: dict[str, int], reach_km: float) -> float:
        return sum(peak * math.exp(-((away[name] / reach_km) ** 2)) for name, peak in peaks.items())

    east, north = centre
    properties = {
        "id": f"Z{number:03}",
        "name": f"{min(away, key=away.__getitem__)} {number}",
        "district": "south" if north < -1 else "west" if east < 0 else "east",
        "people": round(80 + around(HOMES, 1.4)),
        "income": 10 * round(1700 + around(dict.fromkeys(RICH, 3200), 2.4)),
        "jobs": round(15 + around(WORKPLACES, 0.9)),
        "schools": schools,
    }
    radius = ZONE_WIDTH_KM / math.sqrt(3)
    corners = [
        (east + radius * math.cos(angle), north + radius * math.sin(angle))
        for angle in map(math.radians, range(30, 390, 60))
    ]
    ring = [[float(text) for text in degrees(corner)[::-1]] for corner in [*corners, corners[0]]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def write_zones(path: Path) -> None:
    centres = zone_centres()
    places = [(STATIONS | STOPS)[name] for name in SCHOOLS]
    sites = [min(centres, key=lambda centre: math.dist(centre, place)) for place in places]
    zones = [zone(number, centre, sites.count(centre)) for number, centre in enumerate(centres, 1)]
    lines = ",\n".join(json.dumps(one, ensure_ascii=False, separators=(",", ":")) for one in zones)
    text = f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'
    path.write_text(text, "utf-8", newline="\n")


def write_demand(path: Path) -> None:
    """Write whole trips from homes to jobs. What a pair loses to rounding goes to the next one."""
    centres = zone_centres()
    zones = [zone(number, centre, 0)["properties"] for number, centre in enumerate(centres, 1)]
    lines, owed = ["origin_id,destination_id,trips"], 0.0
    stop_km = [min(math.dist(at, stop) for stop in (STATIONS | STOPS).values()) for at in centres]
    shares = [max(1 - (km / CATCHMENT_KM) ** 2, 0) for km in stop_km]
    for home, start, home_share in zip(zones, centres, shares, strict=True):
        distances = [math.dist(start, end) for end in centres]
        pulls = [
            work["jobs"] * share * math.exp(-km / REACH_KM) * min(km / WALK_KM, 1) ** 2
            for work, share, km in zip(zones, shares, distances, strict=True)
        ]
        scale = TRIPS_PER_PERSON * home["people"] * home_share / sum(pulls)
        for work, pull in zip(zones, pulls, strict=True):
            trips, owed = divmod(owed + scale * pull, 1)
            if trips:
                lines.append(f"{home['id']},{work['id']},{trips:.0f}")
    path.write_text("\n".join([*lines, ""]), "utf-8", newline="\n")


def write_car_parks(path: Path) -> None:
    lines = ["name,stop_id,lat,lon,fee"]
    for name, point, fee in CAR_PARKS:
        place = ["", *degrees(point)] if point else [slug(name), "", ""]
        lines.append(",".join([name, *place, fee]))
    path.write_text("\n".join([*lines, ""]), "utf-8", newline="\n")


def crosses_river(a: Point, b: Point) -> bool:
    return a[0] < 0 and min(a[1], b[1]) < RIVER_NORTH_KM < max(a[1], b[1])


def street_ways() -> Iterator[tuple[list[Point], dict[str, str]]]:
    """A grid of streets with one bridge, and footways from each stop to what is near it."""
    steps = [BLOCK_KM * (step + 0.5) for step in range(-26, 26)]
    corners = [(x, y) for x in steps for y in steps if is_in_town((x, y))]
    for line in [
        *([(x, y) for x in steps] for y in steps),
        *([(x, y) for y in steps] for x in steps),
    ]:
        street: list[Point] = []
        for a, b in pairwise(line):
            is_built = a in corners and b in corners
            if is_built and not crosses_river(a, b):
                street = [*(street or [a]), b]
                continue
            if street:
                is_one_way = a[0] == b[0] == ONE_WAY_EAST_KM and street[0][1] > RIVER_NORTH_KM
                one_way = {"oneway": "yes", "name": "Orchard Road"} if is_one_way else {}
                yield street, {"highway": "residential", **one_way}
            if is_built and a[0] == BRIDGE_EAST_KM:
                yield [a, b], {"highway": "residential", "bridge": "yes", "name": "Mill Bridge"}
            street = []
    places = list((STATIONS | STOPS).values())
    for number, place in enumerate(places):
        near = [corner for corner in corners if math.dist(place, corner) < BLOCK_KM * 0.8]
        near += [other for other in places[:number] if math.dist(place, other) < 0.35]
        for end in near:
            if not crosses_river(place, end):
                yield [place, end], {"highway": "footway"}
    yield [(-6, RIVER_NORTH_KM), (-1.2, RIVER_NORTH_KM)], {"waterway": "river"}


def write_streets(path: Path) -> None:
    nodes: dict[Point, int] = {}
    ways = []
    for number, (points, tags) in enumerate(street_ways(), 1):
        parts = [f'<nd ref="{nodes.setdefault(point, len(nodes) + 1)}"/>' for point in points]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        ways.append(f'<way id="{number}">{"".join(parts)}</way>')
    lines = ['<node id="{}" lat="{}" lon="{}"/>'.format(n, *degrees(at)) for at, n in nodes.items()]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, *ways]
    path.write_text("\n".join([*lines, "</osm>\n"]), "utf-8", newline="\n")


def main(folder: Path) -> None:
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


if __name__ == "__main__":
    feed = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("sample")
    main(feed)
    write_zones(feed.with_name(f"{feed.name}_zones.geojson"))
    write_demand(feed.with_name(f"{feed.name}_demand.csv"))
    write_streets(feed.with_name(f"{feed.name}_streets.osm"))
    write_car_parks(feed.with_name(f"{feed.name}_car_parks.csv"))
