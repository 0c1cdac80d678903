"""This module reads the tables of Fares v1 and v2. Amounts stay text, so that they stay exact."""

from decimal import Decimal

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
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

    Fares that cannot be read are set aside as a whole, since routing does not need them.
    """
    try:
        return _fare_tables(archive, agencies, routes, stops, services)
    except InputError as error:
        archive.decoder.problems.add(Kind.unreadable_fares, "", 1, [str(error)])
        return _fare_tables(Archive({}, archive.decoder), agencies, routes, stops, services)


def _fare_tables(
    archive: Archive,
    agencies: pd.DataFrame,
    routes: pd.DataFrame,
    stops: pd.DataFrame,
    services: pd.Series,
) -> dict[str, pd.DataFrame]:
    products = _products(archive)
    return {
        **_version_1(archive, agencies, routes),
        "rider_categories": _riders(archive),
        "fare_products": products,
        "fare_leg_rules": _leg_rules(archive, products),
        "fare_transfer_rules": _transfer_rules(archive, products),
        "fare_leg_join_rules": _join_rules(archive, stops),
        "timeframes": _timeframes(archive, services),
        "stop_areas": _stop_areas(archive, stops),
    }


def route_networks(archive: Archive, routes: pd.DataFrame) -> pd.Series:
    """Return each route's fare network, from route_networks.txt or else from routes.txt."""
    table = archive.table("route_networks", ["network_id", "route_id"])
    table.drop(
        table.lookup("route_id", routes.route_id) == NONE, Kind.unknown_reference, "route_id"
    )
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


def _version_1(
    archive: Archive, agencies: pd.DataFrame, routes: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Read fare_attributes.txt and fare_rules.txt."""
    table = archive.table(
        "fare_attributes",
        ["fare_id", "price", "currency_type"],
        ["transfers", "transfer_duration", "agency_id"],
    )
    table.keep_identified("fare_id")
    amounts = _amounts(table, "price", "currency_type", 0)
    fares = pd.DataFrame({"fare_id": table.text("fare_id"), **amounts}).assign(
        transfers=table.integers("transfers"),
        duration=table.integers("transfer_duration"),
        agency=table.optional_lookup("agency_id", agencies.agency_id),
    )

    table = archive.table(
        "fare_rules", ["fare_id"], ["route_id", "origin_id", "destination_id", "contains_id"]
    )
    table.drop_repeats(*table.names)
    fare, route = table.lookup("fare_id", fares.fare_id), table.lookup("route_id", routes.route_id)
    unknown = (fare == NONE) | ((route == NONE) & ~table.blank("route_id"))
    table.report(Kind.unknown_reference, unknown, "fare_id", "route_id")
    zones = _texts(table, origin="origin_id", destination="destination_id", contains="contains_id")
    rules = pd.DataFrame({"fare": fare, "route": route, **zones})
    return {
        "fare_attributes": fares.assign(has_rules=fares.index.isin(fare)),
        "fare_rules": rules[~unknown],
    }


def _riders(archive: Archive) -> pd.DataFrame:
    table = archive.table("rider_categories", [], ["rider_category_id", "is_default_fare_category"])
    is_default = table.integers("is_default_fare_category", 0, 1) == 1
    return pd.DataFrame({"category": table.text("rider_category_id"), "is_default": is_default})


def _products(archive: Archive) -> pd.DataFrame:
    key = {"product": "fare_product_id", "category": "rider_category_id", "media": "fare_media_id"}
    table = archive.table(
        "fare_products", ["fare_product_id", "amount", "currency"], list(key.values())
    )
    table.drop_repeats(*key.values())
    return pd.DataFrame({**_amounts(table, "amount", "currency", -_MOST), **_texts(table, **key)})


def _leg_rules(archive: Archive, products: pd.DataFrame) -> pd.DataFrame:
    """Read fare_leg_rules.txt.

    `priority` is NONE if the file has no such column, which changes what a blank means.
    """
    columns = {"group": "leg_group_id", "network": "network_id", "product": "fare_product_id"}
    for side in ["from", "to"]:
        columns |= {
            f"{side}_area": f"{side}_area_id",
            f"{side}_timeframe": f"{side}_timeframe_group_id",
        }
    table = archive.table(
        "fare_leg_rules", ["fare_product_id"], [*columns.values(), "rule_priority"]
    )
    table.report(
        Kind.unknown_reference,
        table.lookup("fare_product_id", products["product"]) == NONE,
        "fare_product_id",
    )
    priority = table.integers("rule_priority", 0 if "rule_priority" in table.names else NONE)
    return pd.DataFrame({**_texts(table, **columns), "priority": priority})


def _transfer_rules(archive: Archive, products: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "from_group": "from_leg_group_id",
        "to_group": "to_leg_group_id",
        "product": "fare_product_id",
    }
    numbers = ["transfer_count", "duration_limit", "duration_limit_type"]
    table = archive.table(
        "fare_transfer_rules", ["fare_transfer_type"], [*columns.values(), *numbers]
    )
    table.drop_repeats(*table.names)
    unknown = table.lookup("fare_product_id", products["product"]) == NONE
    table.drop(unknown & ~table.blank("fare_product_id"), Kind.unknown_reference, "fare_product_id")
    count = (
        np.nan_to_num(table.numbers("transfer_count"), nan=NONE).clip(NONE, _MOST).astype(np.int64)
    )
    rules = pd.DataFrame(_texts(table, **columns)).assign(
        transfers=count,
        duration=table.integers("duration_limit"),
        duration_type=table.integers("duration_limit_type", 1, 3),
        type=table.integers("fare_transfer_type", NONE, 2),
    )
    table.report(Kind.incomplete_row, (rules.type == NONE).to_numpy(), "fare_transfer_type")
    return rules[rules.type != NONE]


def _join_rules(archive: Archive, stops: pd.DataFrame) -> pd.DataFrame:
    ends = ["from_stop_id", "to_stop_id"]
    table = archive.table("fare_leg_join_rules", ["from_network_id", "to_network_id"], ends)
    for name in ends:
        table.drop(
            (table.lookup(name, stops.stop_id) == NONE) & ~table.blank(name),
            Kind.unknown_reference,
            name,
        )
    rules = pd.DataFrame(_texts(table, from_network="from_network_id", to_network="to_network_id"))
    return rules.assign(
        **{name.removesuffix("_id"): table.lookup(name, stops.stop_id) for name in ends}
    )


def _timeframes(archive: Archive, services: pd.Series) -> pd.DataFrame:
    table = archive.table(
        "timeframes", ["timeframe_group_id", "service_id"], ["start_time", "end_time"]
    )
    table.drop(table.lookup("service_id", services) == NONE, Kind.unknown_reference, "service_id")
    start, end = table.times("start_time"), table.times("end_time")
    return pd.DataFrame({"group": table.text("timeframe_group_id")}).assign(
        start=start.clip(0, DAY),
        end=np.where(end == NONE, DAY, end.clip(0, DAY)),
        service=table.lookup("service_id", services),
    )


def _stop_areas(archive: Archive, stops: pd.DataFrame) -> pd.DataFrame:
    table = archive.table("stop_areas", ["area_id", "stop_id"])
    table.drop(table.lookup("stop_id", stops.stop_id) == NONE, Kind.unknown_reference, "stop_id")
    return pd.DataFrame(
        {"area": table.text("area_id"), "stop": table.lookup("stop_id", stops.stop_id)}
    )
