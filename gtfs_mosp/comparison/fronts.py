"""This module is the comparison of two results whose rows are pairs and their fronts."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from gtfs_mosp.analysis.titles import GERUNDS
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.comparison.differences import judged_criteria
from gtfs_mosp.comparison.fronts_report import fronts_part
from gtfs_mosp.comparison.listed import ListedPairs, ListedTables
from gtfs_mosp.comparison.page import changes_page
from gtfs_mosp.comparison.pairs import Pairs
from gtfs_mosp.comparison.places import USUAL_VERDICT, describe_figure, least_figures
from gtfs_mosp.comparison.plot import plot_pairs
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.tables import PairTables
from gtfs_mosp.export import styles
from gtfs_mosp.export.change_classes import signed
from gtfs_mosp.export.formats import for_parquet, parquet_writer
from gtfs_mosp.export.palette import VERDICT_COLORS
from gtfs_mosp.export.replacement import explaining
from gtfs_mosp.export.rules import Rule, by_rules, titled
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import all_the_way
from gtfs_mosp.results.record import Contents
from gtfs_mosp.results.stored import StoredLayer, currency_of

_MOST_TRADE_OFFS = 2
_WORDS = {
    "time_s": ("are faster", "are slower"),
    "transfers": ("need fewer transfers", "need more transfers"),
    "walk_m": ("need less walking", "need more walking"),
    "bike_m": ("need less cycling", "need more cycling"),
    "drive_m": ("need less driving", "need more driving"),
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
    record.currency = currency_of(results[1]) or currency_of(results[0])
    record.note_matches(pairs.matches, pairs.left_out)
    for warning in pairs.warnings:
        record.warn(warning)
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
    old, new = ({*vehicle_criteria(side.options)} for side in record.sides)
    if alone := [GERUNDS[kind] for kind in sorted(old ^ new)]:
        judged = listed(judged_criteria(*record.sides))
        lines.append(f"They are judged by {judged}, however much {listed(alone, 'or')} that takes.")
    if included := all_the_way(*(side.options for side in record.sides)):
        lines.append(included)
    for trade in overview["trade_offs"][:_MOST_TRADE_OFFS]:
        less, more = (
            _WORDS.get(name, (f"have less {name}", f"have more {name}"))
            for name in (trade["less"], trade["more"])
        )
        lines.append(f"Of the mixed ones, {trade['pairs']:,} {less[0]} but {more[1]}.")
    means = overview["mean_changes"]
    if figures := [name for name in least_figures(record) if name in means]:
        changes = [_mean_change(describe_figure(name, record), means[name]) for name in figures]
        lines.append(f"Mean change where both have a path: {', '.join(changes)}.")
    return lines


def _mean_change(about: dict[str, Any], change: float) -> str:
    in_seconds = about["unit"] == "min" and abs(change) < about["scale"]
    amount = signed(change, "s") if in_seconds else signed(change / about["scale"], about["unit"])
    return f"{about['phrase']} {amount if round(change, 12) else 'unchanged'}"


def _style(table: str, layer: Layer, record: CompareRecord) -> Element:
    """Draw pairs and places by their verdict. A place's change in a criterion can be ticked."""
    symbols = styles.place_symbols(layer, list(VERDICT_COLORS.values()))
    if table == "changes":
        return styles.categorized("verdict", {name: name for name in VERDICT_COLORS}, symbols)
    verdicts = [
        Rule(name, f"({USUAL_VERDICT}) = '{name}'", symbol, level)
        for level, (name, symbol) in enumerate(zip(VERDICT_COLORS, symbols, strict=True))
    ]
    groups = [titled("Most common change", verdicts)]
    for name in least_figures(record):
        about = describe_figure(name, record)
        rules = styles.change_rules(layer, f"{name}_change", False, about["unit"], about["scale"])
        groups.append(titled(f"Mean change in the {about['phrase']}", rules, ticked=False))
    return by_rules(groups)


FRONTS = Comparison(_layers, _lines, _style, plot_pairs, changes_page, partial(fronts_part, _lines))
