"""This module chooses the tariffs that apply to a query."""

from decimal import Decimal
from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.fares.regional import RegionalTariff, TariffFile
from gtfs_mosp.fares.tariff import Tariff, minor_digits, one_currency
from gtfs_mosp.fares.v1 import FaresV1
from gtfs_mosp.fares.v2 import FaresV2
from gtfs_mosp.fares.v2_riders import check_choice, choose_products
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span


class Choice(NamedTuple):
    """A Choice holds the tariffs of a query, and the kind of rider that they were chosen for."""

    tariffs: list[Tariff]
    rider: dict[str, str | None]
    """The rider category and the fare medium, as options."""


class TariffSpec(NamedTuple):
    """This holds all that decides the tariffs of a query."""

    file: TariffFile | None
    clock: Clock
    span: Span  # when riders set out
    rider_category: str | None = None
    fare_media: str | None = None
    split_tickets: bool = False
    searched_s: int = 0  # the longest path, if fares decide which paths are found


def choose_tariffs(region: Region, spec: TariffSpec) -> Choice:
    """Return the tariffs that price a query.

    A tariff file replaces the feeds' fares. A feed that has both versions uses Fares v2, if any
    of its leg rules has a price.
    """
    rules, products = region.fare_leg_rules, region.fare_products
    used, sold = (set(zip(t.feed, t["product"].tolist(), strict=True)) for t in (rules, products))
    products = products[products.feed.isin([feed for feed, _ in used & sold if not spec.file])]
    riders = region.rider_categories[region.rider_categories.feed.isin(products.feed)]
    check_choice([*products.category, *riders.category], "--rider-category", spec.rider_category)
    check_choice(products.media, "--fare-media", spec.fare_media)
    if spec.file:
        return Choice([RegionalTariff(region, spec.file)], {})

    rider: dict[str, str | None] = {}
    chosen = {}
    for feed in products.feed.unique().tolist():
        chosen[feed], rider = choose_products(region, feed, spec.rider_category, spec.fare_media)
    older = region.fare_attributes[~region.fare_attributes.feed.isin(chosen)]
    if older.empty and not chosen:
        return Choice([], {})

    currency = one_currency(
        [*older.currency, *(code for own in chosen.values() for code in own.currency)]
    )
    amounts = [*older.price, *(amount for own in chosen.values() for amount in own.amount)]
    digits = minor_digits(currency, map(Decimal, set(amounts)))
    tariffs: list[Tariff] = []
    for feed in older.feed.unique():
        tariffs.append(FaresV1(region, feed, currency, digits, spec.split_tickets, spec.searched_s))
    for feed, own in chosen.items():
        given = region, feed, own, digits, spec.clock, spec.span
        tariffs.append(FaresV2(*given, split_tickets=spec.split_tickets))
    # A feed says nothing of a scenario's new line, which has a fare only if it is like a route.
    likes = region.routes.fare_like.tolist()
    for tariff in tariffs:
        tariff.routes = [None if like == NONE else tariff.routes[like] for like in likes]
    return Choice(tariffs, rider)
