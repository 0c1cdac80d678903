"""This module draws the front of one pair of places, as one criterion against another."""

from collections.abc import Mapping

import pandas as pd

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.plots.canvas import Axes, add_legend, axes, credit, lettering
from gtfs_mosp.plots.selection import Selection
from gtfs_mosp.results.columns import criterion_column
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import with_own_vehicles
from gtfs_mosp.results.record import Record

_UNITS = {"_s": ("minutes", 60), "_m": ("m", 1), "_g": ("g", 1)}
_STYLES = [("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^"), ("#cc79a7", "D"), ("#e69f00", "v")]
_LABEL_ROOM = 0.25, 0.04
"""A label takes about this share of the width and of the height of a plot."""


def plot_front(
    layers: Mapping[str, Layer],
    record: Record,
    ax: Axes | None,
    *,
    x: str | None,
    y: str | None,
    origin: str | int | None,
    destination: str | int | None,
    pair: str | int | None,
) -> Axes:
    """Draw a point for each path. Those on the shortlist are filled, and named by their routes."""
    if not layers.keys() & {"paths", "fronts"}:
        raise InputError(
            "A plot of a front needs the table paths or fronts. "
            f"This result has {', '.join(layers) or 'no tables'}."
        )
    chosen = Selection.of(layers, record, origin=origin, destination=destination, pair=pair)
    if len(chosen.pairs) != 1:
        raise InputError(
            f"A front belongs to one pair of places, and there are {len(chosen.pairs):,}. "
            + (
                "Choose one by its id, with `pair`."
                if record.of_pairs
                else "Choose one by its ids, with `origin` and `destination`."
            )
        )
    paths = chosen.paths()
    # Transfers show as colours, so they take an axis only if nothing else can.
    ridden = [
        n for n in vehicle_criteria(record.options) if f"{n}_m" in paths and paths[f"{n}_m"].any()
    ]
    names = sorted(
        record.options["criteria"], key=lambda n: (n != "time", n not in ridden, n == "transfers")
    )
    names += ["transfers"] * ("transfers" in paths)
    y = y or next((name for name in names if name != x), names[0])
    x = x or next((name for name in names if name != y), y)
    across, up = (_measure(paths, name, record) for name in (x, y))

    ax = axes(ax)
    points = paths.assign(across=across, up=up).dropna(subset=["across", "up"])
    _draw_points(ax, points)
    for axis, values in [(ax.xaxis, across), (ax.yaxis, up)]:
        axis.set_label_text(values.name, **lettering())
        if values.name == "transfers":
            axis.set_ticks(range(int(values.max()) + 1 if len(values) else 1))
    ax.margins(0.08)
    ax.grid(alpha=0.25)
    if "routes" in points:
        _name_points(ax, points[points.shortlisted].sort_values("up"))
    left_out = len(paths) - len(points)
    remark = f" ({left_out:,} of unknown fare left out)" if left_out else ""
    ax.set_title(chosen.title + (remark if len(paths) else " (no path)"), **lettering())
    credit(ax, record.attribution)
    return ax


def _measure(paths: pd.DataFrame, name: str, record: Record) -> pd.Series:
    """Return the values of a criterion or a column, named as their axis should be."""
    numbers = list(paths.select_dtypes("number"))
    column = next((c for c in [name, criterion_column(name, record.options)] if c in numbers), None)
    if column is None:
        raise InputError(f"The paths have no number called {name!r}.{suggest(name, numbers)}")
    title, values = column, paths[column].astype(float)
    if column == "fare" and (currency := next(iter(paths.get("currency", [])), record.currency)):
        title = f"fare ({currency})"
    elif column[-2:] in _UNITS and "model" in record.options:
        unit, size = _UNITS[column[-2:]]
        ahead = " ahead of the time to arrive" * bool(
            column == "time_s" and record.options["arrive"]
        )
        title, values = f"{column[:-2].replace('_', ' ')} ({unit}{ahead})", values / size
    return values.rename(title)


def _draw_points(ax: Axes, points: pd.DataFrame) -> None:
    """Draw the paths with a colour and a marker for each number of transfers."""
    from matplotlib.lines import Line2D

    handles, last = [], len(_STYLES) - 1
    counts = points.get("transfers", pd.Series(0, points.index)).clip(0, last).astype(int)
    for count, group in points.groupby(counts):
        color, marker = _STYLES[count]
        faces = [color if is_listed else "none" for is_listed in group.shortlisted]
        ax.scatter(group.across, group.up, 50, marker=marker, facecolors=faces, edgecolors=color)
        label = f"{count}{' or more' * (count == last)} transfer{'s' * (count != 1)}"
        if "transfers" in points:
            handles.append(Line2D([], [], color=color, marker=marker, ls="", label=label))
    if not points.shortlisted.all():
        label = "off the shortlist"
        handles.append(Line2D([], [], color="#555555", marker="o", ls="", mfc="none", label=label))
    if handles:
        add_legend(ax, handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _name_points(ax: Axes, points: pd.DataFrame) -> None:
    """Write the routes beside each point that has room for them."""
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    wide, tall = _LABEL_ROOM[0] * (right - left), _LABEL_ROOM[1] * (high - low)
    taken: list[tuple[float, float]] = []
    ways = map(with_own_vehicles, points.routes, points.modes)
    for x, y, routes in zip(points.across, points.up, ways, strict=True):
        if all(abs(x - a) > wide or abs(y - b) > tall for a, b in taken):
            taken.append((x, y))
            side = -1 if x > right - wide else 1
            ax.annotate(
                routes or "walk",
                (x, y),
                xytext=(6 * side, 5),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                size="small",
                **lettering(),
            )
