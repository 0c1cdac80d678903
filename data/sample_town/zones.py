"""The town's zones, with their people and jobs, and the trips between them."""

import json
import math
from pathlib import Path

from sample_town.places import STATIONS, STOPS, Point, degrees, is_in_town

ZONE_WIDTH_KM = 0.5

# The jobs, and the people, of a zone at each of these places. Both thin out with the distance.
WORKPLACES = {"Central": 2600, "Tech Park": 1700, "Airport": 900, "Foundry": 800, "University": 600}
HOMES = {"Old Town": 900, "Market": 700, "Mill Lane": 800, "Northgate": 600, "Beach Road": 500}
RICH = ["Marina", "Hillside"]
SCHOOLS = ["Orchard", "Town Hall", "Museum", "Clinic", "Stadium", "Campus Gate"]

# A person who lives at a stop makes so many trips by transit from 07:00 to 09:00, and one past its
# catchment makes none. A job draws fewer trips the further away it is, and few within a walk.
TRIPS_PER_PERSON, CATCHMENT_KM, REACH_KM, WALK_KM = 0.17, 0.85, 6, 1.5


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
