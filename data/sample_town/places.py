"""The town's stations, its stops and its bay."""

import math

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


BAY_CENTRE, BAY_RADIUS_KM = (0.1, -0.6), 1.55


def degrees(point: Point) -> tuple[str, str]:
    lat = CENTRE_LAT + point[1] / 111.195
    return f"{lat:.6f}", f"{CENTRE_LON + point[0] / 111.195 / math.cos(math.radians(lat)):.6f}"


def slug(name: str) -> str:
    return name.lower().replace(" ", "_").replace("ã", "a").replace("á", "a")


def is_in_town(point: Point) -> bool:
    """Tell whether a point is on land and near a stop."""
    nearest_km = min(math.dist(point, place) for place in (STATIONS | STOPS).values())
    return math.dist(point, BAY_CENTRE) > BAY_RADIUS_KM and nearest_km < 1
