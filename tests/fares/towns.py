"""Small feeds with fares, and what their paths cost."""

import zipfile

import pandas as pd

from tests.kit.checks import check_result
from tests.kit.feeds import search

ATTRIBUTES = "fare_id,price,currency_type,transfers,transfer_duration\n"
PRODUCTS = "fare_product_id,amount,currency,rider_category_id,fare_media_id\n"
TRANSFERS = (
    "from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id,"
    "transfer_count,duration_limit,duration_limit_type\n"
)
SEATED = "from_trip_id,to_trip_id,transfer_type\nt1,t2,4"

THREE_RIDES = "BUS: A 8:00, B 8:10\nRAIL: B 8:20, C 8:30\nTRAM: C 8:40, D 8:50"
THREE_NETWORKS = {
    "routes": "route_id,network_id\nBUS,bus\nRAIL,rail\nTRAM,tram",
    "fare_products": PRODUCTS + "bus,2,EUR,,\nrail,9,EUR,,\ntram,3,EUR,,",
    "fare_leg_rules": "leg_group_id,network_id,fare_product_id\n"
    "bus,bus,bus\nrail,rail,rail\ntram,tram,tram",
}


def fares(town, **options):
    """The fare from A to each stop, or None. It must not matter whether fare is a criterion."""
    found = []
    for criteria in ["time", "time,fare"]:
        result = search(town, "A", depart="08:00", criteria=criteria, **options)
        check_result(result)
        fastest = result.paths.drop_duplicates("destination_id").sort_values("destination_id")
        found.append([None if pd.isna(fare) else fare for fare in fastest.fare])
    assert found[0] == found[1]
    return found[0]


def table(path, name):
    """A table of a real feed, as text."""
    with zipfile.ZipFile(path) as archive:
        return pd.read_csv(archive.open(f"{name}.txt"), dtype=str, keep_default_na=False)
