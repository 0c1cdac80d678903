"""This module has what all plots share: axes, a frame for maps, and text in any script."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.geo import centre, wrap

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
_MOST_NAMES = 10
_LETTER, _NAME_GAP = 0.013, 0.1  # about how wide a letter is, and the room between names, in maps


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

    def __init__(self, ax: Axes, shown: Array) -> None:
        """Frame the shapes that must be seen, with equal scales north and east."""
        self.ax, points = ax, shapely.get_coordinates(shown)
        middle = centre(points) if len(points) else np.zeros(2)
        self._lon, lat = float(middle[0]), float(middle[1])
        if len(points):
            for corner in (-_LEAST_DEGREES, _LEAST_DEGREES):
                ax.update_datalim(self._unwrapped(points) + corner)
        ax.autoscale_view()
        ax.set_aspect(1 / np.cos(np.radians(lat)), adjustable="datalim")
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=6)
        ax.set(xlabel="longitude", ylabel="latitude")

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
        self.ax.add_collection(LineCollection(lines, capstyle="round", **style), autolim=False)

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

    def label(self, point: Array, text: str, size: str = "small") -> None:
        self.ax.annotate(
            text,
            tuple(self._unwrapped(point[None])[0]),
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            size=size,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
            zorder=6,
            **lettering(),
        )

    def names(self, points: Array, names: Sequence[str]) -> None:
        """Mark and label a few places in the frame that lie well apart. The first are preferred."""
        spots, (width, height) = self._unwrapped(points), self.ax.dataLim.size
        is_free = np.array([self.ax.dataLim.contains(*spot) for spot in spots], bool)
        east = float(self.ax.get_aspect())  # so many degrees east are as long as one north
        spots = spots / [east, 1] / max(width / east, height)
        half = np.array([[len(name) * _LETTER / 2, 0] for name in names]) + _NAME_GAP / 2
        for _ in range(_MOST_NAMES):
            if is_free.any():
                first = int(is_free.argmax())
                is_free &= (np.abs(spots - spots[first]) > half + half[first]).any(axis=1)
                self.points(points[[first]], s=12, c="white", edgecolors="black", zorder=5)
                self.label(points[first], names[first], size="x-small")

    def _unwrapped(self, points: Array) -> Array:
        return np.stack([self._lon + wrap(points[:, 0] - self._lon), points[:, 1]], axis=1)


def credit(ax: Axes, attribution: str | None) -> None:
    """Name the source of the streets in the corner of a plot, if there is one."""
    if attribution:
        text = attribution.partition(",")[0]
        ax.text(0.995, 0.005, text, ha="right", size="x-small", transform=ax.transAxes, zorder=7)
