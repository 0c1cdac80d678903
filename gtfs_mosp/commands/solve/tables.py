"""This module makes the tables of the `solve` command."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.commands.solve.link_tables import LinkTables
from gtfs_mosp.common.arrays import Array, firsts, offsets
from gtfs_mosp.common.text import Screen
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.front_text import SEE_ALL, how_to_save
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import Texts, as_words, id_prefixes, joined, path_ids, texts


def path_table(tables: LinkTables, first: Array, links: Array) -> pa.Table:
    """Make the table of paths. Each is a range of `links`, with its offset in `first`."""
    origin = tables.links["tail"].to_numpy()[links[first[:-1]]]
    destination = tables.links["head"].to_numpy()[links[first[1:] - 1]]
    starts = np.flatnonzero(firsts(origin) | firsts(destination))
    pairs = np.stack(
        [origin[starts], destination[starts], np.diff(starts, append=len(origin))], axis=1
    )
    ids = path_ids(id_prefixes(tables.nodes.tolist()), as_words(tables.nodes), pairs)
    return make_table({"path_id": ids, **_columns(tables, first, links)})


def label_table(tables: LinkTables, stages: list[str], paths: list[tuple[int, ...]]) -> pa.Table:
    """Make the table of traced labels, each with its stage, its last link and its whole path."""
    first = offsets([len(path) for path in paths])
    links = np.array([link for path in paths for link in path], np.int64)
    last = links[first[1:] - 1]
    link = _columns(tables, np.arange(len(last) + 1), last)["path"]
    return make_table(
        {"stage": pa.array(stages, pa.string()), "link": link, **_columns(tables, first, links)}
    )


def summary_table(
    tables: LinkTables, pairs: Array, paths: pa.Table, criteria: list[str]
) -> pa.Table:
    """Make a row for each pair, with its number of paths and least value of each criterion."""
    ends = ["origin_id", "destination_id"]
    found = paths.select([*ends, *criteria]).to_pandas(
        types_mapper={pa.int64(): pd.Int64Dtype()}.get
    )
    groups = found.astype(dict.fromkeys(ends, "str")).groupby(ends)
    asked = pd.DataFrame(
        {end: tables.nodes.to_numpy()[nodes] for end, nodes in zip(ends, pairs.T, strict=True)},
        dtype="str",
    )
    summary = asked.join(groups.size().rename("n_paths"), on=ends).join(
        groups.min().add_prefix("min_"), on=ends
    )
    summary["n_paths"] = summary.n_paths.fillna(0).astype(np.int32)
    return make_table(dict(summary.items()), nullable=[f"min_{name}" for name in criteria])


def _columns(tables: LinkTables, first: Array, links: Array) -> dict[str, Any]:
    """Make the columns that describe paths: their ends, their text and their attributes' sums."""
    tail, head, mode = (tables.links[name] for name in ["tail", "head", "mode"])
    onward = ("-" + mode).where(mode != "", "") + "->" + tables.nodes.to_numpy()[head]
    origins = texts(tables.nodes, tail.to_numpy()[links[first[:-1]]])
    columns = {
        "origin_id": origins,
        "destination_id": texts(tables.nodes, head.to_numpy()[links[first[1:] - 1]]),
        "path": joined(origins.decoded(), _join(texts(onward, links), first, "")),
    }
    if "link_id" in tables.links:
        columns["link_ids"] = _join(texts(tables.links.link_id, links), first, " > ")

    pairs = pd.MultiIndex.from_frame(tables.pairs[["first", "second"]])
    pair = pairs.get_indexer(pd.MultiIndex.from_arrays([np.roll(links, 1), links]))
    pair[first[:-1]] = -1
    for name, decimals in tables.decimals.items():
        steps = tables.cost[name].to_numpy()[links] + np.append(tables.pair_cost[name], 0)[pair]
        sums = np.add.reduceat(steps, first[:-1])
        columns[name] = sums / 10**decimals if decimals else sums
    return columns


def _join(parts: Texts, first: Array, separator: str) -> pa.Array:
    lists = pa.LargeListArray.from_arrays(first, parts.decoded())
    return pc.binary_join(lists, pa.scalar(separator, pa.large_string()))


def path_lines(layers: Mapping[str, Layer], record: Record, screen: Screen) -> list[str]:
    """List the paths for the terminal. Those of many pairs are left to a folder, if given."""
    hidden = ["path_id", "origin_id", "destination_id", "link_ids", "path"]

    def word(path: Mapping[str, Any]) -> dict[str, Any]:
        return {name: v for name, v in path.items() if name not in hidden} | {"path": path["path"]}

    is_many = record.counts["summary"] > 1
    if is_many and screen.is_saved and "all" not in screen.switches:
        return []
    lines = screen.first_rows(layers["paths"].table, word, SEE_ALL)
    return lines + how_to_save(layers, record, screen) * is_many
