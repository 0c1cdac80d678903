"""This module reports the columns of fare tables that pricing does not know."""

import re
from dataclasses import replace

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.tables.problems import Kind, Problems

DRAFT_LEG_COLUMNS = [
    "contains_area_id",
    "from_timeframe_id",
    "to_timeframe_id",
    "min_distance",
    "max_distance",
    "service_id",
]
"""Drafts of Fares v2 had these conditions in fare_leg_rules.txt. The standard does not."""

DRAFT_TRANSFER_COLUMNS = ["spanning_limit", "amount"]

_PRICING = {
    "fare_attributes": "fare_id price currency_type payment_method transfers agency_id "
    "transfer_duration",
    "fare_rules": "fare_id route_id origin_id destination_id contains_id",
    "fare_products": "fare_product_id fare_product_name rider_category_id fare_media_id "
    "fare_container_id amount currency",
    "fare_leg_rules": "leg_group_id network_id from_area_id to_area_id from_timeframe_group_id "
    "to_timeframe_group_id fare_product_id rule_priority transfer_only "
    + " ".join(DRAFT_LEG_COLUMNS),
    "fare_leg_join_rules": "from_network_id to_network_id from_stop_id to_stop_id",
    "fare_transfer_rules": "from_leg_group_id to_leg_group_id transfer_count duration_limit "
    "duration_limit_type fare_transfer_type fare_product_id " + " ".join(DRAFT_TRANSFER_COLUMNS),
    "timeframes": "timeframe_group_id start_time end_time service_id",
    "stop_areas": "area_id stop_id",
    "route_networks": "network_id route_id",
}
_LISTING = {
    "rider_categories": "rider_category_id rider_category_name is_default_fare_category "
    "eligibility_url",
    "fare_media": "fare_media_id fare_media_name fare_media_type",
    "areas": "area_id area_name",
    "networks": "network_id network_name",
}
"""These tables only list and describe things, so no further column of theirs changes a price."""

FARE_TABLES = _PRICING | _LISTING

_DESCRIBES = re.compile(r"(^|_)(name|desc|description|label|notes?|comments?|url|colou?r)$")


def may_change_prices(table: str, column: str) -> bool:
    """Tell whether a column of a table may bear on what a ride costs."""
    return table in _PRICING and not _DESCRIBES.search(column)


def report_unknown_columns(archive: Archive, lost: set[str]) -> None:
    """Report unknown columns with values: as faults if they may bear on prices, else as notes.

    The `lost` tables could not be read, which has been reported.
    """
    problems = archive.decoder.problems
    quiet = Archive(archive.members, replace(archive.decoder, problems=Problems("")))
    for name, columns in FARE_TABLES.items():
        if name in lost or name not in archive.members:
            continue
        known = columns.split()
        try:
            table = quiet.table(name, [], known, every_column=True)
        except InputError:
            continue  # It is one that prices do not need.
        for column in (column for column in table.names if column and column not in known):
            filled = ~table.blank(column)
            if not filled.any():
                continue
            if may_change_prices(name, column):
                example = table.cite(int(filled.argmax()), column)
                problems.add(Kind.unknown_fare_column, table.file, 1, [example])
            else:
                problems.add(Kind.unused_fare_column, table.file, 1, [column])
