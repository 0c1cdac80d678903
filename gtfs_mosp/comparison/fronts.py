"""This module is the comparison of two results whose rows are pairs and their fronts."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.comparison.fronts_report import fronts_part
from gtfs_mosp.comparison.listed import ListedPairs, ListedTables
from gtfs_mosp.comparison.page import changes_page
from gtfs_mosp.comparison.pairs import Pairs
from gtfs_mosp.comparison.plot import plot_pairs
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.tables import PairTables
from gtfs_mosp.export import styles
from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.export.palette import VERDICT_COLORS
from gtfs_mosp.export.replacement import explaining
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents
from gtfs_mosp.results.stored import StoredLayer

_MOST_TRADE_OFFS = 2
_WORDS = {
    "time_s": ("are faster", "are slower"),
    "transfers": ("need fewer transfers", "need more transfers"),
    "walk_m": ("need less walking", "need more walking"),
    "fare": ("are cheaper", "cost more"),
}


def _layers(
    results: Sequence[Contents], labels: Sequence[str], record: CompareRecord, geometry: bool
) -> dict[str, Layer]:
    """Judge each pair. Results that were streamed to disk may have too many to hold in memory."""
    sides, is_list = map(Side, results, labels), [own.record.of_pairs for own in results]
    if is_list[0] != is_list[1]:
        raise InputError(
            f"Only {labels[is_list[1]]} is a result of --pairs. Search both with the same pairs."
        )
    pairs = (ListedPairs if is_list[0] else Pairs)(*sides)
    tables = ListedTables(pairs) if isinstance(pairs, ListedPairs) else PairTables(pairs)
    if "parts" in results[0].record.counts:
        changes = _on_disk(tables.changes(), record.attribution or "")
    else:
        parts, destinations = zip(*tables.changes(), strict=True)
        points = pairs.destinations.iloc[:, 2:].to_numpy(float)[np.concatenate(destinations)]
        changes = Layer.of(
            pa.concat_tables(map(plain, parts)), Points(points) if geometry else None
        )
    record.overview = {**tables.overview(), "by_departure": pairs.by_departure}
    record.note_matches(pairs.matches, pairs.left_out)
    return {"changes": changes, **tables.places(geometry), "fronts": Layer.of(tables.fronts())}


def _on_disk(parts: Iterator[tuple[pa.Table, Array]], credit: str) -> Layer:
    """Write the parts of a table to a temporary file, which lasts as long as the layer does."""
    folder, first = Path(tempfile.mkdtemp(prefix="gtfs-mosp-")), next(parts)
    path = folder / "changes.parquet"
    try:
        head = Layer(first[0].slice, credit=credit)
        advice = "Make room there, or set TMPDIR to another folder."
        with explaining(path, advice), path.open("wb") as file, parquet_writer(head, file) as sink:
            for table, _ in chain([first], parts):
                sink.write_table(for_parquet(table))
        layer = StoredLayer(path)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(layer, shutil.rmtree, folder, ignore_errors=True)
    return layer


def _lines(record: CompareRecord, _: int) -> list[str]:
    overview = record.overview
    verdicts = overview["verdicts"]
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.items() if count)
    lines = [f"Of {counted(sum(verdicts.values()), 'pair')}: {counts or 'none has a path'}."]
    for trade in overview["trade_offs"][:_MOST_TRADE_OFFS]:
        less, more = (
            _WORDS.get(name, (f"have less {name}", f"have more {name}"))
            for name in (trade["less"], trade["more"])
        )
        lines.append(f"Of the mixed ones, {trade['pairs']:,} {less[0]} but {more[1]}.")
    if seconds := overview["mean_changes"].get("min_time_s"):
        way = "falls" if seconds < 0 else "rises"
        amount = f"{abs(seconds):.2g} s" if abs(seconds) < 60 else f"{abs(seconds) / 60:.1f} min"
        lines.append(f"Where both have a path, the least time {way} by {amount} on average.")
    return lines


def _style(table: str, layer: Layer, record: CompareRecord) -> Element:
    """Draw pairs by their verdict, and places by the mean change in their first figure."""
    if table == "changes":
        symbols = list(map(styles.marker, VERDICT_COLORS.values()))
        return styles.categorized("verdict", {name: name for name in VERDICT_COLORS}, symbols)
    column = next(name for name in layer.head.column_names if name.endswith("_change"))
    unit, scale = (" min", 60) if column.endswith("_s_change") else ("", 1)
    return styles.by_change(layer, column, False, unit, scale)


FRONTS = Comparison(_layers, _lines, _style, plot_pairs, changes_page, partial(fronts_part, _lines))
