"""This module joins the network of walkers and that of riders with a bicycle on board.

No transfer leads from one to the other, so a path keeps to the one that its first step enters.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region

_REFERENCES = {
    "lines": {"first_call": "calls"},
    "calls": {"line": "lines", "exit": "exits", "entry": "entries"},
    "runs": {"line": "lines", "arrivals": "times", "departures": "times"},
    "sequels": {"line": "lines", "sequel": "lines"},
    "exits": {},
    "entries": {},
    "transfers": {"exit": "exits", "entry": "entries"},
}
"""For each table of a network, these are the columns that hold row numbers of another."""


def with_cyclists(region: Region, walkers: Network, cyclists: Network) -> Network:
    """Lay the two networks end to end. Lines, exits and entries tell which are `with_bike`."""
    lines = cyclists.lines.assign(line_id=_line_ids(region, walkers, cyclists))
    cyclists, tables = replace(cyclists, lines=lines), {}
    for name, references in _REFERENCES.items():
        first, second = getattr(walkers, name), getattr(cyclists, name)
        moved = {
            column: second[column] + len(getattr(walkers, table)) * (second[column] != NONE)
            for column, table in references.items()
        }
        both = [first, second.assign(**moved).astype(first.dtypes)]
        tables[name] = pd.concat(both, ignore_index=True)
        if name in ("lines", "exits", "entries"):
            tables[name]["with_bike"] = tables[name].index >= len(first)
    return replace(
        walkers,
        **tables,
        members=np.append(walkers.members, cyclists.members + len(walkers.calls)),
        times=np.append(walkers.times, cyclists.times),
        shortfall=cyclists.shortfall | walkers.shortfall,
    )


def _line_ids(region: Region, walkers: Network, cyclists: Network) -> list[str]:
    """Give each line of the cyclists the id of the walkers' line with its pattern, or its stops.

    So the tables of a result count both as one. Only a shared line may be new, and get a new id.
    """
    known: dict[object, str] = {}
    for line_id, keys in zip(walkers.lines.line_id, _keys(walkers), strict=True):
        for key in keys:
            known.setdefault(key, line_id)
    ids, counts = [], np.bincount(walkers.lines.route, minlength=len(region.routes))
    for route, (pattern, stops) in zip(cyclists.lines.route, _keys(cyclists), strict=True):
        if stops not in known:
            counts[route] += 1
            known[stops] = f"{region.routes.route_id[route]}/{counts[route]}"
        ids.append(known.get(pattern, known[stops]))
    return ids


def _keys(network: Network) -> Iterator[tuple[object, object]]:
    """Yield for each line a key of its pattern, and one of its route and its stops."""
    source, stop = network.calls.source.to_numpy(), network.calls.stop.to_numpy()
    columns = network.lines[["route", "shared", "first_call", "length"]]
    for route, shared, first, length in columns.itertuples(index=False):
        yield (
            (shared, source[first], length),
            (shared, route, stop[first : first + length].tobytes()),
        )
