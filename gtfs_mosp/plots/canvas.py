"""This module has what all plots share: axes, a frame for maps, and text in any script."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array, firsts
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.geo import DEGREE_M, centre, wrap
from gtfs_mosp.export.line_classes import round_amounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # Annotations can then name it where matplotlib is not installed.

_WIDE_FONTS = [
    *["Noto Sans CJK JP", "Noto Sans CJK KR", "Noto Sans CJK SC", "NanumGothic"],
    *["Malgun Gothic", "Microsoft YaHei", "Arial Unicode MS", "WenQuanYi Zen Hei"],
]
"""matplotlib's own font has no Chinese, Japanese or Korean. Most systems have one of these."""

_LEAST_DEGREES = 0.003
_NAME_GAP_INCHES, _SQUARE_INCHES_PER_NAME = 0.45, 2.2
_NAME_POINTS = 6.5
_SCALE = "scale"

LETTER_INCHES = 0.06
"""This is about how wide a letter of the smallest text is."""

SIDES = "sides"
"""This is the `gid` of lines that cover a whole network."""


def axes(given: Axes | None, inches: tuple[float, float] = (8, 6)) -> Axes:
    """Return the axes that were given, or those of a new figure."""
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InputError(
            "A plot needs matplotlib. Install gtfs-mosp with its [map] extra."
        ) from None
    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def inches_of(ax: Axes) -> Array:
    """Return the width and the height of some axes."""
    return np.array(ax.bbox.size) / ax.figure.dpi


def choose_measure(asked: str | None, known: list[str]) -> str:
    """Return the measure that was asked for, or else the first."""
    if (name := asked or known[0]) not in known:
        raise InputError(f"The measures are {', '.join(known)}.{suggest(name, known)}")
    return name


def lettering() -> dict[str, Any]:
    """Return the properties of a text that holds names from a feed."""
    from matplotlib import font_manager, rcParams

    installed = set(font_manager.get_font_names()).intersection(_WIDE_FONTS)
    return {"family": [*rcParams["font.family"], *sorted(installed)], "parse_math": False}


def add_legend(ax: Axes, handles: list[Any], **options: Any) -> None:
    for text in ax.legend(handles=handles, fontsize="small", **options).get_texts():
        text.set(**lettering())


class Map:
    """A Map draws shapes in degrees, so that a user's own layers in WGS 84 line up with them.

    Longitudes run on past 180 degrees, which keeps a region on the antimeridian in one piece.
    """

    def __init__(self, ax: Axes, shown: Array | None = None, margin: float = 0) -> None:
        """Frame the shapes that must be seen, with equal scales north and east and a scale bar.

        `margin` is a share of their extent. Without shapes, draw on the map that the axes have.
        """
        self.ax = ax
        if shown is None:
            self._lon = float(np.mean(ax.get_xlim()))
            return
        points = shapely.get_coordinates(shown)
        middle = centre(points) if len(points) else np.zeros(2)
        self._lon, lat = float(middle[0]), float(middle[1])
        if len(points):
            points = self._unwrapped(points)
            around = _LEAST_DEGREES + margin * np.ptp(points, axis=0).max()
            ax.update_datalim([points.min(axis=0) - around, points.max(axis=0) + around])
        ax.autoscale_view()
        ax.set_aspect(1 / np.cos(np.radians(lat)), adjustable="datalim")
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_color("#b8c1ca")
        self._add_scale()

    @staticmethod
    def is_on(ax: Axes) -> bool:
        """Tell whether a map has been framed on these axes."""
        return any(one.get_gid() == _SCALE for one in ax.artists)

    def stroke(self, lines: Array, **style: Any) -> None:
        """Draw simple lines as one, which is fast, and no darker where they overlap."""
        from matplotlib.lines import Line2D

        points, line = shapely.get_coordinates(lines, return_index=True)
        if len(points):
            points = np.insert(
                self._unwrapped(points), np.flatnonzero(firsts(line)), np.nan, axis=0
            )
            self.ax.add_artist(Line2D(*points.T, **style))

    def lines(self, shapes: Array, **style: Any) -> None:
        """Draw lines, or the outlines of polygons. A style that is an array has a value a shape."""
        from matplotlib.collections import LineCollection

        is_area = shapely.get_dimensions(shapes) == 2
        parts, owner = shapely.get_parts(
            np.where(is_area, shapely.boundary(shapes), shapes), return_index=True
        )
        ends = shapely.get_num_coordinates(parts).cumsum()
        lines = np.split(self._unwrapped(shapely.get_coordinates(parts)), ends)[:-1]
        style = {name: v[owner] if isinstance(v, np.ndarray) else v for name, v in style.items()}
        self.ax.add_collection(
            LineCollection(lines, **{"capstyle": "round", **style}), autolim=False
        )

    def areas(self, shapes: Array, **style: Any) -> Any:
        """Fill polygons, and return their collection. `array` gives values to colour them by."""
        from matplotlib.collections import PathCollection
        from matplotlib.path import Path

        def outline(shape: shapely.Geometry) -> Path:
            rings = shapely.get_rings(shapely.get_parts(shape))
            points = (self._unwrapped(shapely.get_coordinates(ring)) for ring in rings)
            return Path.make_compound_path(*(Path(ring, closed=True) for ring in points))

        paths = list(map(outline, shapely.orient_polygons(shapes)))
        drawn = PathCollection(paths, edgecolors="face", linewidths=0.1, **style)
        return self.ax.add_collection(drawn, autolim=False)

    def places(self, shapes: Array, values: Array, **style: Any) -> Any:
        """Colour polygons, or else points, by their values. Return what a colour bar needs."""
        if shapely.get_dimensions(shapes).any():
            return self.areas(shapes, array=values, **style)
        size, points = min(max(30_000 / len(shapes), 4), 60), shapely.get_coordinates(shapes)
        return self.points(points, c=values, s=size, linewidths=0, plotnonfinite=True, **style)

    def points(self, points: Array, **style: Any) -> Any:
        return self.ax.scatter(*self._unwrapped(points).T, **style)

    def label(self, point: Array, text: str, size: str | float = "small", **style: Any) -> None:
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        self.ax.annotate(
            text,
            tuple(self._unwrapped(point[None])[0]),
            textcoords="offset points",
            size=size,
            **{"xytext": (0, 8), "ha": "center", "bbox": box, "zorder": 6, **style},
            **lettering(),
        )

    def name_line(self, points: Array, name: str, color: str) -> None:
        """Name a line at the first of some points on it that has room, off to one side of it."""
        east, north = (self._unwrapped(points) - self._unwrapped(points).mean(axis=0)).T
        side = -1 if east @ north > 0 else 1
        for point in points[self.have_room(points, [name] * len(points), 0.2)][:1]:
            self.label(
                point,
                name,
                xytext=(14 * side, 14),
                ha="left" if side > 0 else "right",
                color="white",
                weight="bold",
                bbox={"facecolor": color, "edgecolor": "white", "boxstyle": "round,pad=0.25"},
                arrowprops={"arrowstyle": "-", "color": color, "relpos": (side < 0, 0)},
            )

    def names(self, points: Array, names: Sequence[str]) -> None:
        """Mark and label a few places in the frame that lie well apart. The first are preferred."""
        for _ in range(int(inches_of(self.ax).prod() / _SQUARE_INCHES_PER_NAME)):
            for first in np.flatnonzero(self.have_room(points, names, _NAME_GAP_INCHES))[:1]:
                self._dot(points[first])
                self.label(points[first], names[first], size=_NAME_POINTS, xytext=(0, 4))

    def _dot(self, point: Array) -> None:
        from matplotlib.lines import Line2D

        look: dict[str, Any] = {
            "marker": "s",
            "ms": 3,
            "mfc": "#1f2933",
            "mec": "white",
            "mew": 0.5,
        }
        self.ax.add_artist(Line2D(*self._unwrapped(point[None]).T, zorder=5, **look))

    def have_room(self, points: Array, names: Sequence[str], gap_inches: float) -> Array:
        """Mark the names that would lie inside the frame, and clear of the labels that it has."""
        from matplotlib.text import Annotation

        frame, size = self.ax.dataLim, inches_of(self.ax)
        east = np.array([1 / float(self.ax.get_aspect()), 1])  # A degree east is shorter.
        inches = east * (size / (frame.size * east)).min() * 0.9
        spots, half = self._unwrapped(points), LETTER_INCHES / 2 * np.array([[1, 0]])
        reach = half * np.array(list(map(len, names))).reshape(-1, 1)
        from_middle = np.abs(spots - frame.get_points().mean(axis=0)) * inches
        is_free = (from_middle + reach < size / 2 - [0.15, 0.35]).all(axis=1)
        for text in self.ax.texts:
            if isinstance(text, Annotation) and text.xycoords == "data":
                own = half * len(text.get_text())
                aside = {"left": own, "right": -own}.get(text.get_horizontalalignment(), 0)
                apart = np.abs((spots - text.xy) * inches - aside) - reach - own
                is_free &= (apart > gap_inches).any(axis=1) & (np.array(names) != text.get_text())
        return is_free

    def _add_scale(self) -> None:
        """Draw a round distance of about a fifth of the frame. It stays true at any zoom."""
        from matplotlib.font_manager import FontProperties
        from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

        for earlier in [one for one in self.ax.artists if one.get_gid() == _SCALE]:
            earlier.remove()
        degree_m = DEGREE_M / float(self.ax.get_aspect())
        metres = round_amounts(np.ptp(self.ax.get_xlim()) * degree_m / 4)[-1]
        text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
        style = {"borderpad": 0.4, "sep": 3, "fontproperties": FontProperties(size="x-small")}
        bar = AnchoredSizeBar(self.ax.transData, metres / degree_m, text, "lower left", **style)
        bar.patch.set(linewidth=0, alpha=0.8)
        self.ax.add_artist(bar).set(gid=_SCALE, zorder=7)

    def _unwrapped(self, points: Array) -> Array:
        return np.stack([self._lon + wrap(points[:, 0] - self._lon), points[:, 1]], axis=1)


def credit(ax: Axes, attribution: str | None) -> None:
    """Name the source of the streets in the corner of a plot, if there is one."""
    if attribution:
        text = attribution.partition(",")[0]
        ax.text(0.995, 0.005, text, ha="right", size="x-small", transform=ax.transAxes, zorder=7)
