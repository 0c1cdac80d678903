"""This module packs a `paths` result for its page, as JSON that stores nothing twice."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import pandas as pd

from gtfs_mosp.analysis.titles import NOUNS, VERBS
from gtfs_mosp.commands.paths.page_legs import PackedLegs
from gtfs_mosp.commands.paths.thinning import thin
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.explorer.data import as_numbers, describe_column, outlines
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.palette import OWN_LEGS, PARKING
from gtfs_mosp.fares.costs import cost_column
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import criterion_column, to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import has_transit
from gtfs_mosp.results.record import Record

_SCRIPTS = [
    "fronts.js",
    "path_layer.js",
    "front_plot.js",
    "itinerary.js",
    "front_panel.js",
    "filters.js",
    "main.js",
]


def paths_page(layers: Mapping[str, Layer], record: Record) -> Page:
    """Return the page of a `paths` result."""
    if "link_use" not in layers:
        raise InputError("A map needs a result of `paths` with its legs and geometry.")
    options = record.options
    paths, summary = (to_frame(layers[name].table) for name in ["paths", "summary"])
    if record.of_pairs:
        paths, summary = _with_repeats_apart(paths, summary)
    own = [cost_column(name) for name in options["costs"]]
    criteria = [criterion_column(name, options) for name in options["criteria"]]
    kinds = vehicle_criteria(options)
    ridden = [f"{kind}_m" for kind in kinds]
    wanted = dict.fromkeys([*criteria, "time_s", "transfers", "walk_m", *ridden, "fare", *own])
    measured = [column for column in wanted if column in paths]

    paths["front_size"] = paths.groupby(["origin_id", "destination_id"]).path_id.transform("size")
    kept, notice = thin(paths, criteria)
    paths = paths[kept]
    if notice:
        summary = summary[summary.origin_id.isin(paths.origin_id)]
    origins = summary.drop_duplicates("origin_id")
    destinations = summary.drop_duplicates("destination_id").dropna(subset="destination_lon")
    paths = paths[paths.destination_id.isin(destinations.destination_id)]
    project = Projection(destinations.destination_lon.median())
    legs = PackedLegs(layers, paths.path_id, project, options["date"])
    points = destinations[["destination_lon", "destination_lat"]].to_numpy()
    currency = next(iter(paths.get("currency", [])), record.currency)
    data = {
        "measures": [
            describe_column(column, currency) | {"searched": column in criteria}
            for column in measured
        ],
        "onlyShortlist": options["shortlist"],
        "vehicles": {
            kind: {"noun": NOUNS[kind], "verb": VERBS[kind], **OWN_LEGS[kind]._asdict()}
            for kind in kinds
        },
        "parking": PARKING
        if kinds and has_transit(options) and not options["bike_on_board"]
        else None,
        "origins": _places(layers, origins, "origin", project),
        "destinations": _places(layers, destinations, "destination", project)
        | {"xy": project(points).tolist(), "modes": _modes(layers, destinations.destination_id)},
        "paths": _paths(paths, origins.origin_id, destinations.destination_id, measured),
        **legs.data(),
    }
    names = data["origins"]["name"]
    return Page(
        title=f"Pareto paths from {names[0] if len(names) == 1 else f'{len(names)} origins'}",
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=_SCRIPTS,
        data=data,
        project=project,
        notice=notice,
        names=legs.station_names(),
    )


def _with_repeats_apart(
    paths: pd.DataFrame, summary: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each repeat of two places an origin of its own, since the page has one front for them.

    Pairs without a path are left out, so that the page opens on one that has.
    """
    if paths.empty:
        raise InputError("None of the pairs has a path, so there is nothing to map.")
    summary = summary[summary.n_paths > 0]
    tag = (" (pair " + summary.pair_id + ")").where(
        summary.duplicated(["origin_id", "destination_id"]), ""
    )
    names = summary.origin_name.where(summary.origin_name != "", summary.origin_id)
    summary = summary.assign(origin_id=summary.origin_id + tag, origin_name=names + tag)
    return paths.assign(origin_id=summary.origin_id.repeat(summary.n_paths).to_numpy()), summary


def _modes(layers: Mapping[str, Layer], stops: pd.Series) -> list[list[str]]:
    """List the modes in which any path rides to, from or through each stop."""
    ends = ["from_stop_id", "to_stop_id"]
    links = to_frame(layers["link_use"].table.select(["mode", *ends]))
    modes: dict[str, list[str]] = {stop: [] for stop in stops}
    for mode, _, stop in links.melt("mode").drop_duplicates(["mode", "value"]).to_numpy():
        modes.get(stop, []).append(mode)
    return list(modes.values())


def _places(
    layers: Mapping[str, Layer], summary: pd.DataFrame, role: str, project: Projection
) -> dict[str, Any]:
    """Describe the origins or the destinations, of which `summary` has one row each."""
    ids, names = summary[f"{role}_id"], summary[f"{role}_name"].fillna("")
    return {
        "id": list(ids),
        "name": list(names.where(names != "", ids)),
        "outlines": outlines(layers, role, ids, project),
    }


def _paths(
    paths: pd.DataFrame, origins: pd.Series, destinations: pd.Series, measured: list[str]
) -> dict[str, Any]:
    """Return the columns of the paths. A result of release 0.1.0 has no shortlist."""
    columns = {
        "origin": pd.Index(origins).get_indexer(paths.origin_id).tolist(),
        "destination": pd.Index(destinations).get_indexer(paths.destination_id).tolist(),
        "frontSize": paths.front_size.tolist(),
        "values": {column: as_numbers(paths[column]) for column in measured},
    }
    if "shortlisted" in paths:
        columns["shortlisted"] = paths.shortlisted.astype(int).tolist()
    if "departure" in paths:
        start, end = (pd.to_datetime(paths[name], utc=True) for name in ["departure", "arrival"])
        columns["journey_s"] = (end - start).dt.total_seconds().astype(int).tolist()
    return columns
