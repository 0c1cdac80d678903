"""This module makes the tables of agencies, routes, stops, transfers and pathways."""

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, colors, named, numbers, unique
from gtfs_mosp.common.arrays import NONE, pick
from gtfs_mosp.common.modes import route_type_of
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.stops import NODE, PLATFORM, UNKNOWN, positions_of
from gtfs_mosp.feed.transfers import MINIMUM_TIME
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import Tell

_NO_URL = "https://example.com"


def agency_table(region: Region, given: Given, tell: Tell) -> tuple[pd.DataFrame, pd.Series]:
    """Return agency.txt, and for each route the row of its agency in that.

    GTFS wants an agency for every route. One that has none gets the first of its feed.
    """
    lacking = np.setdiff1d(range(len(region.feeds)), region.agencies.feed)
    blank = {"agency_id": np.array(given.prefixes)[lacking], "agency_name": "", "feed": lacking}
    agencies = pd.concat([region.agencies, pd.DataFrame(blank)], ignore_index=True)
    ids, names = (agencies[name].astype("str") for name in ["agency_id", "agency_name"])
    ids = unique(ids.mask(ids.isin(given.prefixes), ids + "agency"))
    urls = given.column("agency", "agency_url", agencies.index)
    if (urls == "").any():
        tell(f"GTFS needs an agency_url, so {some_of(ids[urls == ''].tolist())} got {_NO_URL}.")
    own = {
        "agency_id": ids,
        "agency_name": names.mask(names == "", ids),
        "agency_url": urls.mask(urls == "", _NO_URL),
        "agency_timezone": region.feeds[0]["timezone"],
    }
    routes, first = region.routes, agencies.index.to_series().groupby(agencies.feed).min()
    operators = routes.agency.mask(routes.agency == NONE, routes.feed.map(first))
    doubtful = (
        routes.is_kept
        & (routes.agency == NONE)
        & routes.feed.isin(agencies.feed[agencies.feed.duplicated()])
    )
    if doubtful.any():
        tell(
            f"GTFS needs a route's agency, so {some_of(routes.route_id[doubtful].tolist())} "
            f"got the first of the feed: {some_of(ids[operators[doubtful].unique()].tolist())}."
        )
    return given.with_rest("agency", pd.DataFrame(own)), operators


def route_table(region: Region, given: Given, agency_ids: pd.Series) -> pd.DataFrame:
    """Return routes.txt, given the id of each route's agency."""
    routes = region.routes
    short = given.column("routes", "route_short_name", routes.index)
    is_typed = (routes.route_type != NONE) & (
        routes["mode"] != "other"
    ) | routes.route_type.between(1700, 1799)
    own = {
        "route_id": routes.route_id,
        "agency_id": agency_ids,
        "route_short_name": short.mask(routes.route_long_name == "", routes.route_name),
        "route_long_name": routes.route_long_name,
        "route_type": routes.route_type.where(is_typed, routes["mode"].map(route_type_of)),
        "route_color": colors(routes.route_color),
        "route_text_color": colors(given.column("routes", "route_text_color", routes.index)),
        "network_id": "",
    }
    return given.with_rest("routes", pd.DataFrame(own))[routes.is_kept]


def stop_table(region: Region, given: Given, tell: Tell) -> pd.DataFrame:
    """Return stops.txt. What a stop only has from its station stays blank."""
    stops, points = region.stops, positions_of(region.stops)
    has_parent, is_node = stops.parent != NONE, stops.location_type >= NODE
    inherits = is_node & has_parent & (given.column("stops", "stop_lat", stops.index) == "")
    points[inherits & (points == points[stops.parent]).all(axis=1)] = np.nan
    is_lost = ~stops.located & ~is_node
    points[is_lost] = 0  # Other routers refuse a blank, and a guess would add walks.
    if len(lost := stops.stop_id[is_lost]):
        tell(
            f"The position of {some_of(lost.tolist())} is unknown or false, and is written "
            "as 0,0. Put it right in stops.txt, since other programs take that for a place."
        )
    stated = given.tables["stops"]["_wheelchair"].reindex(stops.index, fill_value=UNKNOWN)
    own = {
        "stop_id": stops.stop_id,
        "stop_code": stops.stop_code,
        "stop_name": stops.stop_name.mask((stops.stop_name == "") & ~is_node, stops.stop_id),
        "stop_lat": points[:, 1],
        "stop_lon": points[:, 0],
        "zone_id": given.scoped(stops.zone_id, stops.feed),
        "location_type": stops.location_type,
        "parent_station": named(stops.stop_id, stops.parent),
        "stop_timezone": stops.timezone,
        "wheelchair_boarding": numbers(stated.where(has_parent, stops.wheelchair), UNKNOWN),
        "stop_access": numbers(stops.access.where(stops.location_type == PLATFORM, NONE)),
    }
    return given.with_rest("stops", pd.DataFrame(own))


def transfer_table(region: Region) -> pd.DataFrame:
    """Return transfers.txt, without the rules that only name a route that is gone."""
    rules, own = region.transfers, {}
    for side in ["from", "to"]:
        is_gone = ~pick(region.routes.is_kept, rules[f"{side}_route"], True)
        rules = rules.assign(**{f"{side}_route": rules[f"{side}_route"].mask(is_gone, NONE)})
        rules = rules[~is_gone | (rules[f"{side}_trip"] != NONE)]
    for thing, table in [("stop", region.stops), ("route", region.routes), ("trip", region.trips)]:
        for column in [f"from_{thing}", f"to_{thing}"]:
            own[f"{column}_id"] = named(table[f"{thing}_id"], rules[column])
    is_timed = (rules.seconds > 0) | (rules.type == MINIMUM_TIME)
    own |= {
        "transfer_type": rules.type,
        "min_transfer_time": numbers(rules.seconds.where(is_timed, NONE)),
    }
    return pd.DataFrame(own).drop_duplicates()


def pathway_table(region: Region, given: Given) -> pd.DataFrame:
    """Return pathways.txt, with one row for both directions."""
    if region.pathways.empty:
        return pd.DataFrame()
    ways, source = region.pathways, given.tables["pathways"][["_feed", "_row"]]
    ids = given.column("pathways", "pathway_id")
    own = {
        "pathway_id": ids.mask(ids == "", "pathway"),
        "from_stop_id": named(region.stops.stop_id, ways.from_stop),
        "to_stop_id": named(region.stops.stop_id, ways.to_stop),
        "pathway_mode": given.column("pathways", "pathway_mode"),
        "is_bidirectional": source.duplicated(keep=False).astype(int),
        "length": ways.length.round(6),
        "traversal_time": ways.seconds,
    }
    table = given.with_rest("pathways", pd.DataFrame(own))[~source.duplicated()]
    return table.assign(pathway_id=unique(table.pathway_id))
