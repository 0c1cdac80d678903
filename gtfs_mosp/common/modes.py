"""This module lists the modes of transport, with the basic and extended route types of each."""

_ROUTE_TYPES: dict[str, list[int]] = {
    "tram": [0, *range(900, 1000)],
    "metro": [1, *range(400, 405), *range(406, 700)],
    "rail": [2, *range(100, 200), *range(300, 400)],
    "bus": [3, *range(700, 800)],
    "ferry": [4, *range(1000, 1100), *range(1200, 1300)],
    "cable_tram": [5],
    "aerial": [6, *range(1300, 1400)],
    "funicular": [7, *range(1400, 1500)],
    "trolleybus": [11, *range(800, 900)],
    "monorail": [12, 405],
    "coach": [*range(200, 300)],
    "air": [*range(1100, 1200)],
    "taxi": [*range(1500, 1600)],
    "other": [*range(1700, 1800)],
}

MODES = tuple(_ROUTE_TYPES)

VEHICLES = {"bike": "bike", "car": "drive"}
"""This maps each of the rider's own vehicles to its criterion, which is also its kind of leg."""

ON_FOOT, VEHICLE_NUMBERS = 0, {"bike": 1, "car": 2}
"""Steps and legs give their mode as one of these numbers."""

SYNONYMS = {"subway": "metro", "train": "rail", "gondola": "aerial"}

_MODE_OF = {code: mode for mode, codes in _ROUTE_TYPES.items() for code in codes}


def mode_of(route_type: int) -> str | None:
    """Return the mode of a GTFS route type, or None if the type is unknown."""
    return _MODE_OF.get(route_type)


def route_type_of(mode: str) -> int:
    """Return a mode's basic route type, or else the first of its extended ones."""
    return _ROUTE_TYPES[mode][0]
