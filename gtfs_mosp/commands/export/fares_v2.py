"""This module makes the tables of Fares v2, so that each rule matches the legs that it did.

A blank cell reaches beyond its own feed, and to a scenario's new line. Where that would price a
ride that it did not, the rule is repeated for each value that the blank stood for.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named, numbers
from gtfs_mosp.commands.export.zipping import clock_times
from gtfs_mosp.common.arrays import NONE, pick
from gtfs_mosp.common.text import counted, some_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import Tell, unused

_LEG = {
    "group": "leg_group_id",
    "network": "network_id",
    "from_area": "from_area_id",
    "to_area": "to_area_id",
    "from_timeframe": "from_timeframe_group_id",
    "to_timeframe": "to_timeframe_group_id",
    "product": "fare_product_id",
}
_TRANSFER = {
    "from_group": "from_leg_group_id",
    "to_group": "to_leg_group_id",
    "product": "fare_product_id",
}
_PRODUCT = {"product": "fare_product_id", "category": "rider_category_id", "media": "fare_media_id"}
_JOIN = {"from_network": "from_network_id", "to_network": "to_network_id"}


def v2_tables(
    region: Region, given: Given, tell: Tell
) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Return the tables, and the id of each route's network."""

    def table(name: str, rows: pd.DataFrame, ids: dict[str, str], **more: object) -> pd.DataFrame:
        source, rows = rows.index.to_numpy(), rows.reset_index(drop=True)
        own = pd.DataFrame(
            {new: given.scoped(rows[old].astype("str"), rows.feed) for old, new in ids.items()}
        )
        more = {key: getattr(value, "array", value) for key, value in more.items()}
        return given.with_rest(name, own.assign(**more), source)

    legs, transfers = _usable(region, tell)
    legs, networks = _with_networks(region, legs, tell)
    if legs.feed.nunique() > 1:
        legs, transfers = _kept_apart(legs, transfers)
        tell(
            f"{_names(region, legs)} each have Fares v2, which now form one tariff. Check the "
            "fares: a journey is paid on one medium, and blank areas and joins hold for them all."
        )
    older = region.fare_attributes[~region.fare_attributes.feed.isin(legs.feed)]
    if len(legs) and len(older):
        tell(
            f"The Fares v1 of {_names(region, older)} are written beside the Fares v2 of "
            f"{_names(region, legs)}. Routers use only v2 where a feed has both, so the rides "
            "that v1 priced have no fare."
        )
    products, joins, frames = region.fare_products, region.fare_leg_join_rules, region.timeframes
    is_repeat = transfers.from_group == transfers.to_group
    tables = {
        "fare_products": table(
            "fare_products", products, _PRODUCT, amount=products.amount, currency=products.currency
        ),
        "fare_leg_rules": table(
            "fare_leg_rules",
            legs,
            _LEG,
            rule_priority=numbers(legs.priority),
            transfer_only=numbers(legs.transfer_only.astype(int), 0),
        ),
        "fare_transfer_rules": table(
            "fare_transfer_rules",
            transfers,
            _TRANSFER,
            transfer_count=numbers(transfers.transfers).mask(is_repeat, transfers.transfers),
            duration_limit=numbers(transfers.duration),
            duration_limit_type=numbers(
                transfers.duration_type.where(transfers.duration != NONE, NONE)
            ),
            fare_transfer_type=transfers.type,
        ),
        "fare_leg_join_rules": table(
            "fare_leg_join_rules",
            joins,
            _JOIN,
            from_stop_id=named(region.stops.stop_id, joins.from_stop),
            to_stop_id=named(region.stops.stop_id, joins.to_stop),
        ),
        "timeframes": table(
            "timeframes",
            frames,
            {"group": "timeframe_group_id"},
            start_time=clock_times(frames.start),
            end_time=clock_times(frames.end),
            service_id=named(region.services.service_id, frames.service),
        ),
        "stop_areas": table(
            "stop_areas",
            region.stop_areas,
            {"area": "area_id"},
            stop_id=named(region.stops.stop_id, region.stop_areas.stop),
        ),
    }
    rules = tables["fare_leg_rules"]
    tables["areas"] = _listing(
        given,
        "areas",
        "area_id",
        tables["stop_areas"].area_id,
        rules.from_area_id,
        rules.to_area_id,
    )
    networks = given.scoped(networks, region.routes.feed)[region.routes.is_kept]
    ruled = rules.network_id, *(tables["fare_leg_join_rules"][name] for name in _JOIN.values())
    listed = _listing(given, "networks", "network_id", networks, *ruled)
    # GTFS has two ways to put routes in networks, and allows one. Only this one can name a network.
    if "networks" in given.tables or not listed.network_id.isin(networks).all():
        members = pd.DataFrame(
            {"network_id": networks, "route_id": region.routes.route_id[networks.index]}
        )
        return tables | {
            "networks": listed,
            "route_networks": members[networks != ""],
        }, networks.str[:0]
    return tables, networks


def _names(region: Region, rows: pd.DataFrame) -> str:
    return some_of([region.feeds[feed]["name"] for feed in rows.feed.unique()])


def _listing(given: Given, name: str, key: str, *used: pd.Series) -> pd.DataFrame:
    """Return a table that lists things, with a row for each one that is used."""
    stated = given.column(name, key)
    ids = pd.concat([stated, *(one.astype("str") for one in used)], ignore_index=True)
    return given.with_rest(name, ids[ids != ""].drop_duplicates().to_frame(key))


def _usable(region: Region, tell: Tell) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the leg rules and the transfer rules that can be applied."""
    legs, transfers = region.fare_leg_rules, region.fare_transfer_rules
    sold = pd.MultiIndex.from_frame(region.fare_products[["feed", "product"]])
    usable = legs[pd.MultiIndex.from_frame(legs[["feed", "product"]]).isin(sold)]
    linking = transfers[(transfers.type != NONE) & transfers.feed.isin(usable.feed)]
    if lost := len(legs) + len(transfers) - len(usable) - len(linking):
        tell(
            f"Fares v2 lose {counted(lost, 'rule')} that cannot be applied. A more general rule "
            "may now price those rides."
        )
    return usable, linking


def _with_networks(
    region: Region, legs: pd.DataFrame, tell: Tell
) -> tuple[pd.DataFrame, pd.Series]:
    """Return leg rules that match only the routes that their feed priced, and their networks."""
    routes = region.routes
    networks = pd.Series(pick(routes.network_id, routes.fare_like, ""), dtype="str")
    feeds, found = pick(routes.feed, routes.fare_like), [legs[:0]]
    for feed, own in legs.groupby("feed"):
        is_own, is_blank = (feeds == feed) & routes.is_kept, own.network == ""
        if is_blank.any() and (routes.is_kept & ~is_own).any():
            other = unused("other", {*networks, *own.network})
            networks = networks.mask(is_own & (networks == ""), other)
            cells = pd.Series([[name] for name in own.network], own.index)
            for row, transfer_only in own.transfer_only[is_blank].items():
                rivals = own.network[(own.priority == NONE) & (transfer_only | ~own.transfer_only)]
                cells[row] = sorted({*networks[is_own]} - {*rivals})
            own = own.assign(network=cells).explode("network").dropna(subset="network")
            joins = region.fare_leg_join_rules
            if ((joins.feed == feed) & (joins.from_network != joins.to_network)).any():
                tell(
                    f"The leg rules of {region.feeds[feed]['name']!r} now name their networks, to "
                    "price no other route. A leg that joins two networks matches none of them."
                )
        found.append(own)
    return pd.concat(found), networks


def _kept_apart(legs: pd.DataFrame, transfers: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keep each feed's transfers to its own legs, and rank all leg rules in one way."""
    groups = legs[legs.group != ""].groupby("feed").group.agg(set)
    for side in ["from_group", "to_group"]:
        stated = transfers.groupby("feed")[side].agg(set)
        cells = [
            [cell] if cell else sorted(groups.get(feed, set()) - stated[feed])
            for feed, cell in zip(transfers.feed, transfers[side], strict=True)
        ]
        transfers = transfers.assign(**{side: cells}).explode(side).dropna(subset=side)
    if (legs.priority != NONE).any():
        named_areas = np.add(legs.from_area != "", legs.to_area != "", dtype=int)
        legs = legs.assign(priority=legs.priority.mask(legs.priority == NONE, named_areas))
    return legs, transfers
