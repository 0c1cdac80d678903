"""This module chooses which paths of a large result its page shows."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array

MOST_PATHS = 30_000
"""A larger result is thinned."""


def thin(paths: pd.DataFrame, criteria: list[str]) -> tuple[Array, str]:
    """Mark the paths to show, and return a notice for the reader if some are left out.

    A large result keeps each pair's shortlist, its best path by every criterion, and others evenly
    spread through its front. The first origin keeps those even if they alone are too many.
    """
    everything = np.ones(len(paths), bool), ""
    if len(paths) <= MOST_PATHS:
        return everything
    pairs = paths.groupby(["origin_id", "destination_id"], sort=False)
    pair, rank = pairs.ngroup(), pairs.cumcount().to_numpy()
    size = pairs.path_id.transform("size").to_numpy()
    best = [paths[column].fillna(np.inf).groupby(pair).idxmin() for column in criteria]
    needed = paths.index.isin(np.concatenate(best))
    if "shortlisted" in paths:
        needed |= paths.shortlisted.to_numpy(bool)

    def chosen(more: int) -> Array:
        return needed | ((rank + 1) * more // size > rank * more // size)

    more = 0
    while chosen(more + 1 + more // 8).sum() <= MOST_PATHS:
        more += 1 + more // 8
    kept, origin = chosen(more), pd.factorize(paths.origin_id)[0]
    origins = max(1, int(np.sum(np.bincount(origin, kept).cumsum() <= MOST_PATHS)))
    kept &= origin < origins
    if kept.all():
        return everything
    first = "origin" if origins == 1 else f"{origins:,} origins"
    return kept, (
        f"This page shows {kept.sum():,} of {len(paths):,} paths. Each destination has "
        + "its shortlist and " * ("shortlisted" in paths)
        + "its best path by each criterion"
        + f", and up to {more} more" * (more > 0)
        + f", from the first {first} only" * int(origins <= origin.max())
        + ". Filters may miss a path that is left out."
    )
