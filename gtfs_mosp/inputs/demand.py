"""This module reads demand: how many trips go from each origin to each destination."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.counts import read_counts
from gtfs_mosp.inputs.pairs import PairTable, read_pairs


class Demand(NamedTuple):
    """Demand is a list of pairs, and the number of trips of each."""

    pairs: PairTable
    trips: Array


def read_demand(
    source: Path | pd.DataFrame, trips: str | None, lookup: str | None, encoding: str | None
) -> Demand:
    """Read a table of pairs with their trips."""
    pairs = read_pairs(source, encoding)
    counts = read_counts(pairs.table, trips or "trips", "--trips")
    if not counts.any():
        raise InputError(f"{pairs.table.file} has no trips: every count is 0 or blank.")
    return Demand(pairs, counts)
