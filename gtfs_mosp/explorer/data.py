"""This module packs a `paths` result for the map page, as JSON that stores nothing twice."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.common.geo import wrap
from gtfs_mosp.export.palette import RAMP, class_bounds, route_colors
from gtfs_mosp.fares.costs import cost_column
from gtfs_mosp.options import CRITERIA
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.layers import Layer

MOST_PATHS = 30_000
"""A larger result is thinned."""

_MERCATOR_RADIUS_M = 6_378_137
_LINK_PRECISION_M, _BACKDROP_PRECISION_M = 2, 12

_MEASURES = {
    "time_s": ("Time", "min", 60),
    "transfers": ("Transfers", "", 1),
    "walk_m": ("Walk", "m", 1),
    "distance_m": ("Distance", "km", 1000),
    "wait_s": ("Wait", "min", 60),
    "in_vehicle_s": ("In vehicle", "min", 60),
}


def map_data(layers: Mapping[str, Layer], run: Mapping[str, Any]) -> dict[str, Any]:
    """Return all that the page's script reads: measures, places, paths, legs and lines."""
    options = run["options"]
    paths, summary = (to_frame(layers[name].table) for name in ["paths", "summary"])
    own = [cost_column(name) for name in options["costs"]]
    columns = dict(zip(options["costs"], own, strict=True)) | CRITERIA | {"fare": "fare"}
    criteria = [columns[name] for name in options["criteria"]]
    measured = [
        c
        for c in dict.fromkeys([*criteria, "time_s", "transfers", "walk_m", "fare", *own])
        if c in paths
    ]

    kept, notice = _thin(paths, criteria)
    paths = paths[kept]
    origins = pd.unique(paths.origin_id if notice else summary.origin_id)
    summary = summary[summary.origin_id.isin(origins)]
    destinations = summary.drop_duplicates("destination_id").dropna(subset="destination_lon")
    paths = paths[paths.destination_id.isin(destinations.destination_id)]
    project = _Projection(destinations.destination_lon.median())
    names = summary.drop_duplicates("origin_id").set_index("origin_id").origin_name
    return {
        "when": describe_period(options),
        "notice": notice,
        "ramp": RAMP,
        "measures": [_measure(column, paths, column in criteria) for column in measured],
        "origins": [{"id": key, "name": names[key] or key} for key in origins],
        "destinations": {
            "id": list(destinations.destination_id),
            "name": list(
                destinations.destination_name.where(
                    destinations.destination_name != "", destinations.destination_id
                )
            ),
            "xy": project(destinations[["destination_lon", "destination_lat"]].to_numpy()).tolist(),
        },
        "paths": {
            "origin": pd.Index(origins).get_indexer(paths.origin_id).tolist(),
            "destination": pd.Index(destinations.destination_id)
            .get_indexer(paths.destination_id)
            .tolist(),
            "rank": paths.path_id.str.rpartition(":").get(2, pd.Series()).astype(int).tolist(),
            "values": {column: _listed(paths[column]) for column in measured},
        },
        **_legs(layers, paths.path_id, project),
        "backdrop": project.lines(_shapes(layers["lines"]), _BACKDROP_PRECISION_M),
    }


def describe_period(options: Mapping[str, Any]) -> str:
    """Describe the date and time of a search in a few words."""
    if options["window"]:
        return f"{options['date']} {options['window']}, {options['model']} model"
    when = (
        f"leaving from {options['depart']}"
        if options["depart"]
        else f"arriving by {options['arrive']}"
    )
    return f"{options['date']}, {when}"


def _thin(paths: pd.DataFrame, criteria: list[str]) -> tuple[Array, str | None]:
    """Mark the paths to show, and return a notice for the reader if some are left out.

    A large result keeps each pair's best path by every criterion, and others evenly spread through
    its front.
    """
    if len(paths) <= MOST_PATHS:
        return np.ones(len(paths), bool), None
    pairs = paths.groupby(["origin_id", "destination_id"], sort=False)
    pair, rank = pairs.ngroup(), pairs.cumcount().to_numpy()
    size = pairs.path_id.transform("size").to_numpy()
    best = [paths[column].fillna(np.inf).groupby(pair).idxmin() for column in criteria]
    is_best = paths.index.isin(np.concatenate(best))

    def chosen(more: int) -> Array:
        return is_best | ((rank + 1) * more // size > rank * more // size)

    more = 0
    while chosen(more + 1 + more // 8).sum() <= MOST_PATHS:
        more += 1 + more // 8
    kept, origin = chosen(more), pd.factorize(paths.origin_id)[0]
    origins = max(1, int(np.sum(np.bincount(origin, kept).cumsum() <= MOST_PATHS)))
    kept &= origin < origins
    return kept, (
        f"This page shows {kept.sum():,} of {len(paths):,} paths: "
        "for each destination, the best by each criterion"
        + f" and up to {more} more, evenly spread through its front" * (more > 0)
        + f", from the first {origins:,} origins" * int(origins <= origin.max())
        + ". Filters may miss a path that is left out."
    )


def _measure(column: str, paths: pd.DataFrame, is_criterion: bool) -> dict[str, Any]:
    """Describe a column for the page: its name, its unit and the bounds of its colours."""
    name, unit, scale = _MEASURES.get(column, (column.replace("_", " ").capitalize(), "", 1))
    if column == "fare":
        unit = next(iter(paths.currency), "")
    elif column == "emissions_g":
        name, unit = "Emissions", "g"
    least = paths.groupby(["origin_id", "destination_id"])[column].min().to_numpy(float)
    return {
        "column": column,
        "name": name,
        "unit": unit,
        "scale": scale,
        "searched": is_criterion,
        "bounds": class_bounds(least / scale),
    }


def _legs(
    layers: Mapping[str, Layer], path_ids: pd.Series, project: "_Projection"
) -> dict[str, Any]:
    """Return the legs of these paths, with the stops, routes and links that they refer to.

    Legs that are alike are stored once, and a ride refers to a range of links.
    """
    table = layers["legs"].table
    rows = np.flatnonzero(plain(table.select(["path_id"]))[0].to_pandas().isin(path_ids))
    legs = to_frame(table.take(rows)).set_axis(rows)
    # A point is no stop, so a walk from or to one is known only by its path.
    legs["at_point"] = (
        legs.path_id.str.rpartition(":")
        .get(0, "")
        .where(legs.from_stop_id.isna() | legs.to_stop_id.isna())
        if len(legs)
        else ""
    )
    same = legs.groupby(
        [c for c in legs if c not in ("path_id", "leg_index")], dropna=False, sort=False
    ).ngroup()
    distinct = legs[~same.duplicated()]

    ends = project.ends(layers["legs"], distinct.index.to_numpy())
    stops = pd.DataFrame(
        {"name": distinct[["from_stop_name", "to_stop_name"]].fillna("").to_numpy().ravel()}
    )
    stops[["x", "y"]] = ends.reshape(-1, 2)
    stop = stops.groupby(["name", "x", "y"], sort=False).ngroup().to_numpy().reshape(-1, 2)
    routes = distinct.dropna(subset="route_id").drop_duplicates("route_id")
    links = pd.MultiIndex.from_frame(
        to_frame(layers["link_use"].table.select(["line_id", "link_index"]))
    )
    columns = {
        "from": stop[:, 0].tolist(),
        "to": stop[:, 1].tolist(),
        "route": pd.Index(routes.route_id).get_indexer(distinct.route_id).tolist(),
        "link": links.get_indexer(
            pd.MultiIndex.from_arrays(
                [distinct.line_id.fillna(""), distinct.link_index.fillna(NONE)]
            )
        ).tolist(),
        **{
            name: _listed(distinct[name])
            for name in ["n_links", "wait_s", "duration_s", "distance_m", "stay_seated"]
            if name in legs
        },
        **{
            name: list(distinct[name].str[11:16])
            for name in ["departure", "arrival"]
            if name in legs
        },
    }
    return {
        "firstLeg": offsets(legs.groupby("path_id", sort=False).size()).tolist(),
        "pathLegs": same.tolist(),
        "legs": columns,
        "stops": stops.drop_duplicates().to_numpy().tolist(),
        "routes": [
            {"name": name, "mode": mode, "color": color}
            for name, mode, color in zip(
                routes.route_name, routes["mode"], route_colors(routes), strict=True
            )
        ],
        "links": project.lines(_shapes(layers["link_use"]), _LINK_PRECISION_M),
    }


def _listed(values: pd.Series) -> list[Any]:
    """Convert numbers to a list for JSON, rounded, with None for those that are missing."""
    return values.round(4).astype(object).where(values.notna(), None).tolist()


def _shapes(layer: Layer) -> Array:
    assert layer.geometry
    return np.concatenate([layer.geometry.shapes(rows) for rows in layer.slices()])


class _Projection:
    """This class projects points to Web Mercator in whole metres, unbroken around a meridian."""

    def __init__(self, meridian: float) -> None:
        self._meridian = np.nan_to_num(meridian)

    def __call__(self, points: Array) -> Array:
        lon = self._meridian + wrap(points[:, 0] - self._meridian)
        northing = np.arctanh(np.sin(np.radians(points[:, 1].clip(-85, 85))))
        return np.rint(_MERCATOR_RADIUS_M * np.stack([np.radians(lon), northing], axis=1)).astype(
            np.int64
        )

    def lines(self, shapes: Array, precision_m: float) -> list[list[int]]:
        """Simplify lines, and encode each as its first point and then the steps between points.

        x and y come in turn.
        """
        points, line = shapely.get_coordinates(shapes, return_index=True)
        if not len(points):
            return []
        simple = shapely.simplify(
            shapely.linestrings(self(points), indices=line), precision_m, preserve_topology=False
        )
        return [
            np.diff(shapely.get_coordinates(one).astype(int), axis=0, prepend=0).ravel().tolist()
            for one in simple
        ]

    def ends(self, layer: Layer, rows: Array) -> Array:
        """Project the first and the last point of these rows, which are in rising order."""
        assert layer.geometry
        found = [np.empty((0, 2))]
        for part in layer.slices():
            own = rows[(rows >= part.start) & (rows < part.stop)] - part.start
            if len(own):
                shapes = layer.geometry.shapes(part)[own]
                first = offsets(shapely.get_num_coordinates(shapes))
                found.append(
                    shapely.get_coordinates(shapes)[
                        np.stack([first[:-1], first[1:] - 1], axis=1).ravel()
                    ]
                )
        return self(np.concatenate(found))
