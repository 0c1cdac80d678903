"""This module defines the measures that maps of segments can show, with their legends.

The classes are fixed, so that maps of two periods, plans or cities can be set side by side.
"""

from itertools import pairwise

from gtfs_mosp.export.line_classes import LineClass, Scale, in_ranges
from gtfs_mosp.export.palette import DIVERGING, VERDICT_COLORS

_SERVED = "departures > 0"
_UNSERVED = LineClass("no service in this period", "#d5d9de", 1, "departures <= 0")
_UNKNOWN = "#8a929b", 1

_RARE_TO_FREQUENT = [
    ("#8fc1e3", 1.3),
    ("#3987c9", 1.6),
    ("#7b52ab", 2),
    ("#f7a823", 2.4),
    ("#ee5a24", 2.7),
    ("#b0101f", 3.1),
    ("#26060d", 3.6),
]
_SLOW_TO_FAST = ["#8f0a1a", "#e03b24", "#f59b42", "#e3cb4f", "#7fbfdc", "#3987c9", "#1b3a80"]


def _scale(
    name: str, title: str, column: str, limits: list[float], classes: list[LineClass], unknown: str
) -> Scale:
    ranged = in_ranges(column, limits, classes, _SERVED)
    return Scale(name, title, column, [*ranged, _UNSERVED, LineClass(unknown, *_UNKNOWN)])


def _frequency() -> Scale:
    """Round the departures an hour, so that a run more or less at a period's edge does not tell."""
    labels = [
        "1 or fewer",
        "2 (every 30 min)",
        "3 (every 20 min)",
        "4 or 5 (every 12–15 min)",
        "6 to 11 (every 5–10 min)",
        "12 to 23",
        "24 or more",
    ]
    classes = [LineClass(text, *look) for text, look in zip(labels, _RARE_TO_FREQUENT, strict=True)]
    limits = [1.5, 2.5, 3.5, 5.5, 11.5, 23.5]
    return _scale("Frequency", "Departures an hour", "per_hour", limits, classes, "not known")


def _wait() -> Scale:
    minutes = [1.5, 3, 5, 7.5, 10, 15]
    labels = [f"{text} min" for text in _steps(minutes)]
    looks = zip(labels, _RARE_TO_FREQUENT[::-1], strict=True)
    classes, limits = [LineClass(text, *look) for text, look in looks], [60 * m for m in minutes]
    return _scale("Wait", "Mean wait", "mean_wait_s", limits, classes, "no later departure")


def _speed() -> Scale:
    limits: list[float] = [10, 15, 20, 25, 30, 40]
    looks = enumerate(zip(_steps(limits), _SLOW_TO_FAST, strict=True))
    classes = [LineClass(f"{text} km/h", color, 2.8 - 0.15 * n) for n, (text, color) in looks]
    return _scale("Speed", "Scheduled speed", "speed_kmh", limits, classes, "too short to time")


def _steps(limits: list[float]) -> list[str]:
    between = (f"{low:g} to {high:g}" for low, high in pairwise(limits))
    return [f"up to {limits[0]:g}", *between, f"over {limits[-1]:g}"]


def _change(of: Scale, amount: str, steps: list[float], fall: str, rise: str) -> Scale:
    """Make the scale of a change, with gains in blue and losses in red.

    `amount` works it out in the unit of the `steps`, of which the first is the least that counts.
    """
    colors = DIVERGING[:: 1 if of.column.endswith("_s") else -1]
    falls, rises = ([text + words for text in _steps(steps[1:])] for words in (fall, rise))
    labels, widths = [*falls[::-1], "no change", *rises], [3.6, 3, 2.4, 1.2, 2.4, 3, 3.6]
    classes = list(map(LineClass, labels, [*colors[:3], "#b4bac1", *colors[4:]], widths))
    limits = [*(-step for step in steps[::-1]), *steps]
    before, after = "departures_before", "departures_after"
    others = [
        LineClass("newly served", "#009e73", 3.3, f"{before} <= 0 and {after} > 0"),
        LineClass(
            "no longer served", VERDICT_COLORS["lost"], 3.2, f"{before} > 0 and {after} <= 0"
        ),
        _UNSERVED._replace(condition=f"{before} <= 0 and {after} <= 0"),
        LineClass("not known", *_UNKNOWN),
    ]
    ranged = in_ranges(amount, limits, classes, f"{before} > 0 and {after} > 0")
    title = f"Change in {of.title.lower()}"
    return of._replace(title=title, classes=[*ranged, *others])


SCALES = {"frequency": _frequency(), "wait": _wait(), "speed": _speed()}

# Over the day, `per_hour` is that of the hours with service, and would hide a cut in those hours.
_DEPARTURES = Scale("Frequency", "Departures", "departures", [])
_PERCENT = "100.0 * departures_change / departures_before"
CHANGES = {
    "frequency": _change(_DEPARTURES, _PERCENT, [0.001, 15, 40], "% fewer", "% more"),
    "wait": _change(
        SCALES["wait"], "mean_wait_s_change / 60.0", [0.01, 2, 5], " min shorter", " min longer"
    ),
    "speed": _change(
        SCALES["speed"], "speed_kmh_change", [0.05, 2, 5], " km/h slower", " km/h faster"
    ),
}
