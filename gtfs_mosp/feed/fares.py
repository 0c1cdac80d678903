"""This module reads the tables of Fares v1 and v2. Amounts stay text, so that they stay exact."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.fare_columns import (
    DRAFT_LEG_COLUMNS,
    DRAFT_TRANSFER_COLUMNS,
    report_unknown_columns,
)
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

_MOST = 10**9


def read_fares(
    archive: Archive,
    agencies: pd.DataFrame,
    routes: pd.DataFrame,
    stops: pd.DataFrame,
    services: pd.Series,
) -> dict[str, pd.DataFrame]:
    """Return the fare tables by name.

    Routing does not need them, so a table that cannot be read is left out. The fares that depend on
    it become unknown, since a rule that has lost its conditions would price the wrong rides.
    """
    lost: set[str] = set()

    def read(name: str, reader: Callable[..., pd.DataFrame], *given: Any) -> pd.DataFrame:
        try:
            return archive.optional(name, reader, *given)
        except InputError as error:
            lost.add(name)
            archive.decoder.problems.add(Kind.unreadable_fares, f"{name}.txt", 1, [str(error)])
            return reader(nothing, *given)

    nothing = Archive({}, archive.decoder)
    fares = read("fare_attributes", _attributes, agencies)
    rules = _rules(nothing, fares, routes) if lost else read("fare_rules", _rules, fares, routes)
    fares = fares.assign(has_rules=fares.index.isin(rules.fare) | ("fare_rules" in lost))
    tables = {
        "fare_attributes": fares,
        "fare_rules": rules[rules.usable].drop(columns="usable"),
        "rider_categories": read("rider_categories", _riders),
        "fare_products": (products := read("fare_products", _products)),
        "fare_leg_join_rules": read("fare_leg_join_rules", _join_rules, stops),
        "timeframes": read("timeframes", _timeframes, services),
        "stop_areas": read("stop_areas", _stop_areas, stops),
    }
    for name, reader in [("fare_leg_rules", _leg_rules), ("fare_transfer_rules", _transfer_rules)]:
        is_moot = "fare_products" in lost
        tables[name] = reader(nothing, products) if is_moot else read(name, reader, products)
    has_version_1 = not fares.empty and "fare_rules" not in lost
    tables["fare_leg_rules"] = _without_doubts(tables["fare_leg_rules"], lost, has_version_1)
    report_unknown_columns(archive, lost)
    return tables


def route_networks(archive: Archive, routes: pd.DataFrame) -> pd.Series:
    """Return each route's fare network, from route_networks.txt or else from routes.txt."""
    table = archive.table("route_networks", ["network_id", "route_id"])
    if not len(table):
        return routes.network_id
    unknown = table.lookup("route_id", routes.route_id) == NONE
    table.drop(unknown, Kind.unknown_reference, "route_id")
    table.drop_repeats("route_id")
    listed = table.text("network_id").set_axis(table.lookup("route_id", routes.route_id))
    return listed.reindex(routes.index).fillna(routes.network_id)


def _amounts(table: Table, name: str, currency: str, least: int) -> dict[str, pd.Series]:
    """Drop the rows without an amount or a currency; return both for the others."""
    plain, codes = table.digits(name)
    usable = np.array(
        [text is not None and least <= Decimal(text) <= _MOST for text in plain.to_pylist()], bool
    )
    kept = table.drop(~usable[codes] | table.blank(currency), Kind.incomplete_row, name, currency)
    return {
        name: pd.Series(plain.take(codes[kept]), dtype="str"),
        "currency": table.text(currency).str.upper(),
    }


def _texts(table: Table, **columns: str) -> dict[str, pd.Series]:
    """Return columns of text under new names."""
    return {name: table.text(column) for name, column in columns.items()}


def _limits(table: Table, name: str, least: int = 0) -> tuple[Array, Array]:
    """Read limits as whole numbers, with NONE for a blank. Also mark and report unreadable ones."""
    plain, codes = table.digits(name)
    numbers = np.array(plain.cast(pa.float64()).to_pylist(), float)[codes]
    valid = (numbers >= least) & (numbers == np.rint(numbers))
    unreadable = ~valid & ~table.blank(name)
    table.report(Kind.unreadable_limit, unreadable, name)
    return np.where(valid, numbers, NONE).clip(max=_MOST).astype(np.int32), unreadable


def _drafts(table: Table, names: list[str]) -> Array:
    """Mark and report the rows that have a value in one of these columns of a draft."""
    filled = np.logical_or.reduce([~table.blank(name) for name in names])
    table.report(Kind.draft_fare_rule, filled, *(name for name in names if name in table.names))
    return filled


def _attributes(archive: Archive, agencies: pd.DataFrame) -> pd.DataFrame:
    """Read fare_attributes.txt. A fare with an unreadable limit allows no transfer."""
    table = archive.table(
        "fare_attributes",
        ["fare_id", "price", "currency_type"],
        ["transfers", "transfer_duration", "agency_id"],
    )
    table.keep_identified("fare_id")
    amounts = _amounts(table, "price", "currency_type", 0)
    transfers, bad_count = _limits(table, "transfers")
    duration, bad_duration = _limits(table, "transfer_duration")
    return pd.DataFrame({"fare_id": table.text("fare_id"), **amounts}).assign(
        transfers=np.where(bad_count | bad_duration, 0, transfers),
        duration=duration,
        agency=table.optional_lookup("agency_id", agencies.agency_id),
    )


def _rules(archive: Archive, fares: pd.DataFrame, routes: pd.DataFrame) -> pd.DataFrame:
    """Read fare_rules.txt. A row is `usable` unless it names an unknown fare or route."""
    table = archive.table(
        "fare_rules", ["fare_id"], ["route_id", "origin_id", "destination_id", "contains_id"]
    )
    table.drop_repeats(*table.names)
    fare, route = table.lookup("fare_id", fares.fare_id), table.lookup("route_id", routes.route_id)
    unknown = (fare == NONE) | ((route == NONE) & ~table.blank("route_id"))
    table.report(Kind.unknown_reference, unknown, "fare_id", "route_id")
    zones = _texts(table, origin="origin_id", destination="destination_id", contains="contains_id")
    return pd.DataFrame({"fare": fare, "route": route, **zones, "usable": ~unknown})


def _riders(archive: Archive) -> pd.DataFrame:
    """Read rider_categories.txt. No column is required, as GTFS+ has a file of the same name."""
    table = archive.table("rider_categories", [], ["rider_category_id", "is_default_fare_category"])
    is_default = table.integers("is_default_fare_category", 0, 1) == 1
    return pd.DataFrame({"category": table.text("rider_category_id"), "is_default": is_default})


def _products(archive: Archive) -> pd.DataFrame:
    """Read fare_products.txt. Drafts of Fares v2 called a medium a container."""
    key = {"product": "fare_product_id", "category": "rider_category_id", "media": "fare_media_id"}
    table = archive.table(
        "fare_products",
        ["fare_product_id", "amount", "currency"],
        [*key.values(), "fare_container_id"],
    )
    if "fare_container_id" in table.names and "fare_media_id" not in table.names:
        key["media"] = "fare_container_id"
    table.drop(table.blank("fare_product_id"), Kind.incomplete_row, "fare_product_id", "amount")
    table.drop_repeats(*key.values())
    return pd.DataFrame({**_amounts(table, "amount", "currency", -_MOST), **_texts(table, **key)})


def _leg_rules(archive: Archive, products: pd.DataFrame) -> pd.DataFrame:
    """Read fare_leg_rules.txt.

    `priority` is NONE if the file has no such column, which changes what a blank means.
    """
    columns = {"group": "leg_group_id", "network": "network_id", "product": "fare_product_id"}
    for side in ["from", "to"]:
        columns[f"{side}_area"] = f"{side}_area_id"
        columns[f"{side}_timeframe"] = f"{side}_timeframe_group_id"
    table = archive.table(
        "fare_leg_rules",
        ["fare_product_id"],
        [*columns.values(), "rule_priority", "transfer_only", *DRAFT_LEG_COLUMNS],
    )
    unknown = table.lookup("fare_product_id", products["product"]) == NONE
    table.report(Kind.unknown_reference, unknown, "fare_product_id")
    priority = table.integers("rule_priority", 0 if "rule_priority" in table.names else NONE)
    is_draft = _drafts(table, DRAFT_LEG_COLUMNS)
    # An unreadable mark must not give a free ride, so only a blank or 0 lets a rule start a trip.
    transfer_only = (table.integers("transfer_only", 1, 1) == 1) & ~table.blank("transfer_only")
    return pd.DataFrame(_texts(table, **columns)).assign(
        priority=priority, transfer_only=transfer_only, is_draft=is_draft
    )


def _without_doubts(rules: pd.DataFrame, lost: set[str], has_version_1: bool) -> pd.DataFrame:
    """Take the products off the leg rules of each network that has a rule which cannot be tested.

    If the feed also has Fares v1, all go, so that it is priced by those.
    """
    doubtful = rules.is_draft
    for table, end in [("stop_areas", "area"), ("timeframes", "timeframe")]:
        if table in lost:
            doubtful = doubtful | (rules[f"from_{end}"] != "") | (rules[f"to_{end}"] != "")
    networks = set(rules.network[doubtful])
    is_total = "" in networks or (has_version_1 and bool(networks))
    unpriced = rules.network.isin([*networks, ""] if networks else []) | is_total
    return rules.assign(product=rules["product"].mask(unpriced, "")).drop(columns="is_draft")


def _transfer_rules(archive: Archive, products: pd.DataFrame) -> pd.DataFrame:
    """Read fare_transfer_rules.txt.

    A row that cannot be applied has the `type` NONE. It is kept because it names its leg groups,
    and a blank in another row does not stand for those.
    """
    columns = {
        "from_group": "from_leg_group_id",
        "to_group": "to_leg_group_id",
        "product": "fare_product_id",
    }
    numbers = ["transfer_count", "duration_limit", "duration_limit_type"]
    table = archive.table(
        "fare_transfer_rules",
        ["fare_transfer_type"],
        [*columns.values(), *numbers, *DRAFT_TRANSFER_COLUMNS],
    )
    table.drop_repeats(*table.names)
    unknown = table.lookup("fare_product_id", products["product"]) == NONE
    unknown &= ~table.blank("fare_product_id")
    table.report(Kind.unknown_reference, unknown, "fare_product_id")
    kind = table.integers("fare_transfer_type", NONE, 2)
    table.report(Kind.incomplete_row, kind == NONE, "fare_transfer_type")
    count, bad_count = _limits(table, "transfer_count", least=-1)
    duration, bad_duration = _limits(table, "duration_limit")
    unusable = unknown | bad_count | bad_duration | _drafts(table, DRAFT_TRANSFER_COLUMNS)
    return pd.DataFrame(_texts(table, **columns)).assign(
        transfers=count,
        duration=duration,
        duration_type=table.integers("duration_limit_type", 1, 3),
        type=np.where(unusable, NONE, kind),
    )


def _join_rules(archive: Archive, stops: pd.DataFrame) -> pd.DataFrame:
    ends = ["from_stop_id", "to_stop_id"]
    table = archive.table("fare_leg_join_rules", ["from_network_id", "to_network_id"], ends)
    for name in ends:
        unknown = (table.lookup(name, stops.stop_id) == NONE) & ~table.blank(name)
        table.drop(unknown, Kind.unknown_reference, name)
    rules = _texts(table, from_network="from_network_id", to_network="to_network_id")
    rules |= {name.removesuffix("_id"): table.lookup(name, stops.stop_id) for name in ends}
    return pd.DataFrame(rules)


def _timeframes(archive: Archive, services: pd.Series) -> pd.DataFrame:
    """Read timeframes.txt. An unreadable time is an error, since a blank means the whole day."""
    table = archive.table(
        "timeframes", ["timeframe_group_id", "service_id"], ["start_time", "end_time"]
    )
    table.drop(table.lookup("service_id", services) == NONE, Kind.unknown_reference, "service_id")
    start, end = table.times("start_time"), table.times("end_time")
    for name, times in [("start_time", start), ("end_time", end)]:
        table.refuse((times == NONE) & ~table.blank(name), name, "is no time.")
    return pd.DataFrame({"group": table.text("timeframe_group_id")}).assign(
        start=start.clip(0, DAY),
        end=np.where(end == NONE, DAY, end.clip(0, DAY)),
        service=table.lookup("service_id", services),
    )


def _stop_areas(archive: Archive, stops: pd.DataFrame) -> pd.DataFrame:
    table = archive.table("stop_areas", ["area_id", "stop_id"])
    table.drop(table.lookup("stop_id", stops.stop_id) == NONE, Kind.unknown_reference, "stop_id")
    stop = table.lookup("stop_id", stops.stop_id)
    return pd.DataFrame({"area": table.text("area_id"), "stop": stop})
