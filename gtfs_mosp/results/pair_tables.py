"""This module makes the tables of a list of pairs, from answers on any number of networks."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array, offsets, spread
from gtfs_mosp.inputs.pairs import IDLE, NO_PATH, OK, STATUSES
from gtfs_mosp.options import TABLES
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.geometry import Geometry, Lines, Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import as_words, joined
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.answers import Answer, unpriced_routes
from gtfs_mosp.routing.pairs import PairQuery


class Block(NamedTuple):
    """A Block is one table of a piece. Pairs that were asked alike share their rows in it."""

    table: pa.Table
    geometry: Geometry | None
    first: Array  # per pair, its first row
    size: Array  # per pair


class Piece(NamedTuple):
    """A Piece has the tables of some pairs of a list, and no longer needs their network."""

    rows: Array  # the pairs' numbers in the list
    status: Array
    blocks: dict[str, Block]
    unpriced: set[int]
    lines: pd.DataFrame | None  # with legs and geometry: the network's lines, by their ids


def tabulate(
    query: PairQuery, answer: Answer, rows: Array, pair: Array, status: Array, *, geometry: bool
) -> Piece:
    """Make the tables of some rows of a list, each of which is one `pair` of an answer."""
    layers, paths = transit_layers(query, answer, geometry), offsets(answer.pairs[:, 2])
    firsts = {"summary": np.arange(len(paths)), "fronts": paths, "paths": paths}
    if "legs" in layers:
        firsts["legs"] = offsets(answer.legs["depth"][answer.paths["leg"]])[paths]
    blocks = {}
    for name in TABLES[query.options.detail]:
        table, shapes = plain(layers[name].table), layers[name].geometry
        if name == "summary":
            points = query.origins.points[answer.pairs[:, 0]]
            for column, axis in zip(["origin_lon", "origin_lat"], points.T, strict=True):
                table = table.append_column(column, pa.array(axis, from_pandas=True))
        shapes = _compacted(shapes) if isinstance(shapes, Lines) else shapes
        blocks[name] = Block(table, shapes, firsts[name][pair], np.diff(firsts[name])[pair])

    network, lines = query.prepared.network, None
    if "lines" in layers:
        lines = network.lines.drop_duplicates("line_id")
        source = network.calls.source.to_numpy()[lines.first_call]
        lines = lines.set_index("line_id")[["route", "first_call", "length"]].assign(source=source)
    status = np.where((status == OK) & (answer.pairs[pair, 2] == 0), NO_PATH, status)
    return Piece(rows, status, blocks, unpriced_routes(query.prepared.route, answer), lines)


def count_statuses(pieces: Sequence[Piece]) -> Array:
    return np.bincount(np.concatenate([own.status for own in pieces]), minlength=IDLE + 1)


def pair_layers(pieces: Sequence[Piece], ids: pa.Array) -> dict[str, Layer]:
    """Join pieces into layers that are in the order of the list, whose pairs have these ids."""
    rows = np.concatenate([piece.rows for piece in pieces])
    order = rows.argsort()
    status = np.concatenate([piece.status for piece in pieces])[order]
    layers = {}
    for name in pieces[0].blocks:
        tables, shapes, first, size = zip(*(piece.blocks[name] for piece in pieces), strict=True)
        first = np.concatenate(list(map(np.add, first, offsets(list(map(len, tables))))))
        pair, taken = spread(first[order], np.concatenate(size)[order])
        given = tables, taken, ids, rows[order][pair], status if name == "summary" else None
        draw = partial(_geometry, shapes, taken) if shapes[0] else None
        layers[name] = Layer(partial(_table, *given), draw)
    return layers


def _table(
    tables: Sequence[pa.Table], taken: Array, ids: pa.Array, pair: Array, status: Array | None
) -> pa.Table:
    table, ids = pa.concat_tables(tables).take(taken), ids.take(pair)
    if "path_id" in table.column_names:
        table = table.set_column(0, "path_id", joined(ids, ">", table["path_id"]))
    if status is not None:
        table = table.add_column(0, "status", as_words([*STATUSES, STATUSES[NO_PATH]]).take(status))
    return table.add_column(0, "pair_id", ids).combine_chunks()


def _geometry(shapes: Sequence[Points | Lines], taken: Array) -> Geometry:
    """Lay geometries of one kind end to end, and take some of their rows."""
    points = np.concatenate([own.points for own in shapes])
    lines = [own for own in shapes if isinstance(own, Lines)]
    if not lines:
        return Points(points[taken])
    shifts = offsets([len(own.points) for own in lines])[:-1, None] * [1, 1, 0, 1]
    parts = np.concatenate([own.parts + shift for own, shift in zip(lines, shifts, strict=True)])
    sizes = np.concatenate([np.diff(own.first_part) for own in lines])
    own = spread(offsets(sizes)[taken], sizes[taken])[1]
    return Lines(points, parts[own], offsets(sizes[taken]))


def _compacted(lines: Lines) -> Lines:
    """Drop the points that no line passes, which are most of a region's."""
    start, along, length, end = lines.parts.T
    along, count = np.where(length, along, 0), len(lines.points) + 1
    opened = np.bincount(along, minlength=count) - np.bincount(along + length, minlength=count)
    is_used = opened.cumsum()[:-1] > 0
    is_used[start] = is_used[end] = True
    number = offsets(is_used)
    parts = np.stack([number[start], number[along], length, number[end]], axis=1)
    return Lines(lines.points[is_used], parts, lines.first_part)
