"""This module carries over the tables that no search reads, and says what is left out."""

from collections.abc import Collection, Mapping

import pandas as pd

from gtfs_mosp.commands.export.given import Given
from gtfs_mosp.common.text import listed
from gtfs_mosp.feed.fare_columns import (
    DRAFT_LEG_COLUMNS,
    DRAFT_TRANSFER_COLUMNS,
    FARE_TABLES,
    may_change_prices,
)
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import Tell

_DEFINED_IN = {
    "agency_id": "agency",
    "stop_id": "stops",
    "route_id": "routes",
    "trip_id": "trips",
    "fare_id": "fare_attributes",
    "pathway_id": "pathways",
}
_RECORDS = {table: key for key, table in _DEFINED_IN.items()} | {"stop_times": "trip_id"}
_RESTATED = {"route_networks", "frequencies", "feed_info"}
_PUBLISHER = {
    "feed_publisher_name": "organization_name",
    "feed_publisher_url": "attribution_url",
    "feed_contact_email": "attribution_email",
}


def other_tables(given: Given, written: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables that are not yet written, without the rows about things that are gone."""
    known = {key: written.get(table, {}).get(key, ()) for key, table in _DEFINED_IN.items()}
    tables = {}
    for name in given.tables.keys() - written.keys() - _RESTATED - {"stop_times"}:
        table = given.with_rest(name, given.tables[name][[]])
        for key in known.keys() & {*table}:
            table = table[(table[key] == "") | table[key].isin(known[key])]
        if name == "translations" and {"table_name", "record_id"} <= {*table}:
            for subject, key in _RECORDS.items():
                is_gone = (table.record_id != "") & ~table.record_id.isin(known[key])
                table = table[~(is_gone & (table.table_name == subject))]
        tables[name] = table.drop_duplicates()
    return tables


def credit_tables(
    region: Region, given: Given, attributions: pd.DataFrame | None, scenarios: list[str]
) -> dict[str, pd.DataFrame]:
    """Return feed_info.txt, whose version names the scenarios.

    It has one row, so the publishers of merged feeds are also added to attributions.txt.
    """
    if "feed_info" not in given.tables:
        return {}
    rows = given.with_rest("feed_info", given.tables["feed_info"][[]])
    stated = {name: list(filter(None, rows[name].unique())) for name in rows}
    info = {name: next(iter(values), "") for name, values in stated.items()}
    info["feed_publisher_name"] = "; ".join(stated.get("feed_publisher_name", ()))
    versions = "; ".join(stated.get("feed_version", ()))
    info["feed_version"] = " + ".join(filter(None, [versions, *scenarios]))
    if len({language.lower() for language in stated.get("feed_lang", ())}) > 1:
        info |= {"feed_lang": "mul", "default_lang": info.get("default_lang") or info["feed_lang"]}

    # The merged feed is complete only while all of its parts are.
    start, end = (
        innermost(
            (feed["validity"][name] for feed in region.feeds if name in feed["validity"]),
            default="",
        )
        for name, innermost in [("feed_start_date", max), ("feed_end_date", min)]
    )
    dates = ["", ""] if start > end > "" else [start.replace("-", ""), end.replace("-", "")]
    info["feed_start_date"], info["feed_end_date"] = dates
    tables = {"feed_info": pd.DataFrame([info])}
    if len(rows) > 1 and "feed_publisher_name" in rows:
        publishers = rows.filter(list(_PUBLISHER)).rename(columns=_PUBLISHER).drop_duplicates()
        publishers = publishers[publishers.organization_name != ""].assign(is_producer="1")
        tables["attributions"] = pd.concat([attributions, publishers], ignore_index=True)
    return tables


def without_unknown_conditions(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns of a fare table that may change a price, but that the standard lacks."""
    drafts = (
        {*DRAFT_LEG_COLUMNS, "fare_container_id"}
        if name in ("fare_leg_rules", "fare_products")
        else set()
    )
    drafts |= {*DRAFT_TRANSFER_COLUMNS} if name == "fare_transfer_rules" else set()
    known = {*FARE_TABLES.get(name, "").split()} - drafts
    return table[[one for one in table if one in known or not may_change_prices(name, one)]]


def report_losses(
    region: Region, given: Given, written: Mapping[str, Collection[str]], tell: Tell
) -> None:
    """Name each feed's files and columns that hold something, and are not among those written."""
    for feed, files in zip(region.feeds, given.columns, strict=True):
        lost = []
        for file, columns in sorted(files.items()):
            name = file.removesuffix(".txt")
            if name not in written:
                lost.append(file)
            elif missing := [repr(column) for column in columns if column not in written[name]]:
                lost.append(f"{listed(missing)} of {file}")
        if lost:
            tell(f"{feed['name']}: the new feed leaves out {'; '.join(lost)}.")
