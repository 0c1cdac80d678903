"""This module chooses the tariffs that apply to a query."""

from decimal import Decimal
from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.fares.regional import RegionalTariff, TariffFile
from gtfs_mosp.fares.tariff import Tariff, minor_digits, one_currency
from gtfs_mosp.fares.v1 import FaresV1
from gtfs_mosp.fares.v2 import FaresV2
from gtfs_mosp.fares.v2_riders import check_choice, choose_products
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span


class Choice(NamedTuple):
    """A Choice holds the tariffs of a query, and the kind of rider that they were chosen for."""

    tariffs: list[Tariff]
    rider: dict[str, str | None]
    """The rider category and the fare medium, as options."""


def choose_tariffs(
    region: Region, options: PathOptions, file: TariffFile | None, clock: Clock, span: Span
) -> Choice:
    """Return the tariffs that price a query.

    A tariff file replaces the feeds' fares. A feed that has both versions uses Fares v2, if any
    of its leg rules has a price.
    """
    priced = region.fare_leg_rules.merge(region.fare_products, on=["feed", "product"])
    products = region.fare_products[region.fare_products.feed.isin(priced.feed)]
    products = products.iloc[: 0 if file else None]
    riders = region.rider_categories[region.rider_categories.feed.isin(products.feed)]
    check_choice([*products.category, *riders.category], "--rider-category", options.rider_category)
    check_choice(products.media, "--fare-media", options.fare_media)
    if file:
        return Choice([RegionalTariff(region, file)], {})

    rider: dict[str, str | None] = {}
    chosen = {}
    for feed in products.feed.unique().tolist():
        chosen[feed], rider = choose_products(
            region, feed, options.rider_category, options.fare_media
        )
    older = region.fare_attributes[~region.fare_attributes.feed.isin(chosen)]
    if older.empty and not chosen:
        if "fare" in options.criteria:
            unasked = "fare out of --criteria" if options.max_fare is None else "out --max-fare"
            raise InputError(
                "The feeds have no fares. Give a tariff with --fares FILE.toml, "
                f"or leave {unasked}."
            )
        return Choice([], {})

    currency = one_currency(
        [*older.currency, *(code for own in chosen.values() for code in own.currency)]
    )
    amounts = [*older.price, *(amount for own in chosen.values() for amount in own.amount)]
    digits = minor_digits(currency, map(Decimal, set(amounts)))
    tariffs: list[Tariff] = [
        *(FaresV1(region, feed, currency, digits, options) for feed in older.feed.unique()),
        *(
            FaresV2(region, feed, own, digits, clock, span, split_tickets=options.split_tickets)
            for feed, own in chosen.items()
        ),
    ]
    # A feed says nothing of a scenario's new line, which has a fare only if it is like a route.
    likes = region.routes.fare_like.tolist()
    for tariff in tariffs:
        tariff.routes = [None if like == NONE else tariff.routes[like] for like in likes]
    return Choice(tariffs, rider)
