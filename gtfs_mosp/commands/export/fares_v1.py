"""This module makes the tables of Fares v1, so that each fare covers the rides that it did."""

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named, numbers
from gtfs_mosp.common.arrays import NONE, pick
from gtfs_mosp.network.region import Region

_ZONES = ["origin", "destination", "contains"]


def v1_tables(
    region: Region, given: Given, agency_ids: pd.Series, operators: pd.Series
) -> dict[str, pd.DataFrame]:
    """Return the fares and their rules. `operators` has each route's row of `agency_ids`."""
    fares, routes = region.fare_attributes, region.routes[region.routes.is_kept]
    if fares.empty:
        return {}
    only = operators.groupby(region.routes.feed).agg(
        lambda own: own.iat[0] if own.nunique() == 1 else NONE
    )
    sellers = fares.agency.mask(fares.agency == NONE, fares.feed.map(only))
    rules = region.fare_rules
    rules = rules.assign(fare=rules.fare + np.searchsorted(fares.feed, rules.feed))
    open_ = {"fare": fares.index[~fares.has_rules], "route": NONE, **dict.fromkeys(_ZONES, "")}
    rules = pd.concat(
        [rules, pd.DataFrame(open_).assign(feed=fares.feed[~fares.has_rules].array)],
        ignore_index=True,
    )

    like = routes.fare_like
    feed, agency = (pick(region.routes[name], like, -2) for name in ["feed", "agency"])
    found = []
    for (own_feed, own_agency, seller), own in fares.assign(seller=sellers).groupby(
        ["feed", "agency", "seller"]
    ):
        covered = like[(feed == own_feed) & ((agency == own_agency) | (own_agency == NONE))]
        sold = routes.index[(operators[routes.index] == seller) | (seller == NONE)]
        matches = pd.DataFrame({"route": covered.array, "written": covered.index})
        # A blank stands for all of the seller's routes. If those are too many, rules name theirs.
        blank = covered.index if len(sold.difference(covered.index)) else [NONE]
        matches = pd.concat([matches, pd.DataFrame({"route": NONE, "written": blank})])
        found.append(rules[rules.fare.isin(own.index)].reset_index().merge(matches, on="route"))
    rules = pd.concat(found).sort_values("index", kind="stable").set_index("index")

    # A fare without any rule would cover everything, so one that has lost its rules goes too.
    payment = given.column("fare_attributes", "payment_method")
    attributes = {
        "fare_id": (ids := given.scoped(fares.fare_id, fares.feed)),
        "price": fares.price,
        "currency_type": fares.currency,
        "payment_method": payment.mask(payment == "", "1"),
        "transfers": numbers(fares.transfers),
        "agency_id": named(agency_ids, sellers),
        "transfer_duration": numbers(fares.duration),
    }
    is_kept = fares.index.isin(rules.fare)
    rules = rules[(rules.written != NONE) | fares.has_rules.to_numpy()[rules.fare]]
    rows, rules = rules.index.to_numpy(), rules.reset_index(drop=True)
    table = pd.DataFrame(
        {
            "fare_id": named(ids, rules.fare),
            "route_id": named(region.routes.route_id, rules.written),
            **{
                f"{zone}_id": given.scoped(rules[zone].astype("str"), rules.feed) for zone in _ZONES
            },
        }
    )
    return {
        "fare_attributes": given.with_rest("fare_attributes", pd.DataFrame(attributes))[is_kept],
        "fare_rules": given.with_rest("fare_rules", table, rows).drop_duplicates(list(table)),
    }
