"""This module chooses one Fares v2 rider category and one fare medium for a search.

A product whose category or medium is blank suits all.
"""

from collections.abc import Iterable

import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.network.region import Region

_LEG = ["network", "from_area", "to_area", "from_timeframe", "to_timeframe"]


def check_choice(names: Iterable[str], option: str, choice: str | None) -> None:
    """Refuse a rider category or a fare medium that the feeds do not name."""
    known = sorted(set(names) - {""})
    if choice is not None and choice not in known:
        listed = (
            f"Choose among {', '.join(known)}." if known else "The fares name none; leave it out."
        )
        raise InputError(
            f"{option}: no fare product is for {choice!r}. {listed}{suggest(choice, known)}"
        )


def choose_products(
    region: Region, feed: int, category: str | None, media: str | None
) -> tuple[pd.DataFrame, dict[str, str | None]]:
    """Return the products that a feed's rules offer a rider on a medium, and the two chosen.

    Where the feed does not know the one asked for, its default is used.
    """
    listed, riders, legs, transfers = (
        table[table.feed == feed]
        for table in (
            region.fare_products,
            region.rider_categories,
            region.fare_leg_rules,
            region.fare_transfer_rules,
        )
    )
    transfers = transfers[transfers.type != NONE]
    products = listed[listed["product"].isin([*legs["product"], *transfers["product"]])]
    defaults = _default_riders(products, riders)
    is_known = category is not None and category in {*listed.category, *riders.category}
    usable = _for_rider(products, category if is_known else None, defaults)
    if not is_known:
        category = defaults[0] if len(defaults) == 1 else None
    if usable.empty:
        raise InputError(
            f"No fare is for {repr(category) if category else 'a default rider'}. "
            f"Choose a --rider-category among {', '.join(sorted(set(products.category)))}."
        )
    if media not in set(listed.media):
        media = _default_media(usable, legs, transfers)
    chosen = usable[usable.media.isin(["", media])]
    if chosen.empty:
        rider = f" for {category!r}" if category else ""
        raise InputError(
            f"No fare{rider} is sold on {media!r}. "
            f"Choose a --fare-media among {', '.join(sorted(set(usable.media)))}."
        )
    return chosen, {"rider_category": category, "fare_media": media}


def _default_riders(products: pd.DataFrame, riders: pd.DataFrame) -> list[str]:
    """Return the feed's default categories, those with most products first.

    If none is marked, it is the only category, unless that is a concession.
    """
    if riders.is_default.any():
        marked = riders.category[riders.is_default].unique()
        return sorted(marked, key=lambda name: -(products.category == name).sum())
    general, special = (products[(products.category == "") == blank] for blank in (True, False))
    is_concession = special["product"].isin(general["product"]).any()
    return [] if is_concession or special.category.nunique() != 1 else [special.category.iloc[0]]


def _for_rider(products: pd.DataFrame, category: str | None, defaults: list[str]) -> pd.DataFrame:
    """Return the rows of the products that are for a category, or if None for the default rider.

    Each product has its own default. A category takes the place of the defaults that it shares a
    product with, or else of all. So a child on one operator's buses is an adult on another's trains
    if the feed gives each operator its own categories.
    """
    if category is not None:
        own = products["product"][products.category == category]
        replaced = set(products.category[products["product"].isin(own)]) & set(defaults)
        defaults = [category, *(name for name in defaults if replaced and name not in replaced)]
    rank = products.category.map({name: place for place, name in enumerate(defaults)})
    is_first = rank == rank.groupby(products["product"]).transform("min")
    return products[is_first | (products.category == "")]


def _default_media(
    products: pd.DataFrame, legs: pd.DataFrame, transfers: pd.DataFrame
) -> str | None:
    """Return the medium that pays for most kinds of leg, and of those the cheapest.

    This passes over a medium that has only passes. A tie is decided by transfers in the same way.
    """
    priced = products.astype({"amount": float})
    offers = [
        (legs.merge(priced, on="product"), _LEG),
        (transfers.merge(priced, on="product"), ["from_group", "to_group"]),
    ]

    def merit(media: str) -> list[tuple[int, float]]:
        prices = (
            rows[rows.media.isin(["", media])].groupby(kind).amount.min() for rows, kind in offers
        )
        return [(len(least), -least.sum()) for least in prices]

    return max(dict.fromkeys(products.media[products.media != ""]), key=merit, default=None)
