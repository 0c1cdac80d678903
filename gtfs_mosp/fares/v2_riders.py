"""This module chooses one Fares v2 rider category and one fare medium for a search.

A product whose category or medium is blank suits all.
"""

from collections.abc import Iterable

import pandas as pd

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
    """Return a feed's products for a rider and a medium, and the rider and medium used.

    Where the feed does not know the one asked for, its default is used.
    """
    products, riders, rules = (
        table[table.feed == feed]
        for table in (region.fare_products, region.rider_categories, region.fare_leg_rules)
    )
    categories = set(products.category) - {""}
    if category not in {*categories, *riders.category}:
        category = _default_rider(products, riders)
    usable = products[products.category.isin(["", category])]
    if usable.empty:
        raise InputError(
            f"No fare is for {repr(category) if category else 'a default rider'}. "
            f"Choose a --rider-category among {', '.join(sorted(categories))}."
        )
    if media not in set(products.media):
        media = _default_media(usable, rules)
    chosen = usable[usable.media.isin(["", media])]
    if chosen.empty:
        raise InputError(
            f"No fare for {category!r} is sold on {media!r}. "
            f"Choose a --fare-media among {', '.join(sorted(set(usable.media)))}."
        )
    return chosen, {"rider_category": category, "fare_media": media}


def _default_rider(products: pd.DataFrame, riders: pd.DataFrame) -> str | None:
    """Return the feed's default category, or else its only one, unless that is a concession."""
    if riders.is_default.any():
        flagged = riders.category[riders.is_default]
        return max(flagged, key=lambda name: (products.category == name).sum())
    general, special = (products[(products.category == "") == blank] for blank in (True, False))
    is_concession = special["product"].isin(general["product"]).any()
    return None if is_concession or special.category.nunique() != 1 else special.category.iloc[0]


def _default_media(products: pd.DataFrame, rules: pd.DataFrame) -> str | None:
    """Return the medium that pays for most kinds of leg, and of those the cheapest.

    This passes over a medium that has only passes.
    """
    offers = rules.merge(products.astype({"amount": float}), on="product")

    def merit(media: str) -> tuple[int, float]:
        prices = offers[offers.media.isin(["", media])].groupby(_LEG).amount.min()
        return len(prices), -prices.sum()

    return max(dict.fromkeys(products.media[products.media != ""]), key=merit, default=None)
