"""This module picks the pairs of places that a plot shows, and their paths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.results.columns import has_text, place_names, to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.shortlist import shortlisted


@dataclass(frozen=True)
class Selection:
    """A Selection is some rows of a result's `summary`. Its frames keep their row numbers."""

    layers: Mapping[str, Layer]
    record: Record
    pairs: pd.DataFrame

    @classmethod
    def of(cls, layers: Mapping[str, Layer], record: Record, **ends: str | int | None) -> Self:
        """Select the pairs of an `origin` and a `destination`, each an id, a name or None.

        In a list of pairs, `pair` is an id too.
        """
        pairs = to_frame(layers["summary"].table)
        if ends.get("pair") is not None and "pair_id" not in pairs:
            raise InputError("Only a result of --pairs has ids for `pair` to choose from.")
        for end, wanted in ends.items():
            if wanted is not None:
                ids = pairs[f"{end}_id"]
                names = pairs.get(f"{end}_name", ids)
                pairs = pairs[(ids if (ids == str(wanted)).any() else names) == str(wanted)]
                if pairs.empty:
                    advice = suggest(str(wanted), [*ids, *names.dropna()])
                    what = "id" if end == "pair" else end
                    raise InputError(f"This result has no pair with the {what} {wanted!r}.{advice}")
        return cls(layers, record, pairs)

    @property
    def title(self) -> str:
        return " to ".join(map(self._describe, ["origin", "destination"]))

    def names(self, end: str) -> pd.Series:
        """Return the name of each origin or destination by its id, or the id if it has none."""
        places = self.pairs.drop_duplicates(f"{end}_id").set_index(f"{end}_id", drop=False)
        return place_names(places, end)

    def paths(self) -> pd.DataFrame:
        """Return the pairs' rows of `paths` or `fronts`. Each says whether it is `shortlisted`."""
        table = self.layers["paths" if "paths" in self.layers else "fronts"].table
        keys = ["pair_id"] if "pair_id" in self.pairs else ["origin_id", "destination_id"]
        ends = {name: self.pairs[name] for name in keys}
        rows = rows_with(table, ends)
        table = table.take(rows)
        is_transit = "model" in self.record.options
        marks = shortlisted(table, self.record.options) if is_transit else True
        return to_frame(table).assign(shortlisted=marks).set_axis(rows)

    def _describe(self, end: str) -> str:
        names = self.names(end)
        return names.iloc[0] if len(names) == 1 else f"{len(names):,} {end}s"


def rows_with(table: pa.Table, texts: Mapping[str, pd.Series]) -> Array:
    """Return the numbers of the rows that have one of the given texts in each of some columns."""
    marks = [has_text(table, name, wanted.unique()) for name, wanted in texts.items()]
    return np.flatnonzero(np.all(marks, axis=0))
