"""This module sums the links of all routes between two stops, so that none hides another."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array, firsts, lasts
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer, shapes

_STATION_M = 100
_ENDS = ["from_stop_id", "to_stop_id", "from_stop_name", "to_stop_name"]


def named_links(links: Layer) -> pd.DataFrame:
    """Return the rows of links, in which a stop without a name has its id for one."""
    rows = to_frame(links.table)
    return rows.assign(
        **{f"{end}_name": place_names(rows, end) for end in ["from_stop", "to_stop"]}
    )


def flow_numbers(links: Layer) -> Array:
    """Return the row of `flows` that each link is part of.

    Stops of one name that lie close count as one, since lines may have platforms of their own.
    Those that a route serves in a row stay apart, or its riders would be counted twice.
    """
    if not links.geometry:
        raise InputError("A map needs the lines of the links. Leave out --no-geometry.")
    if not links.size:
        return np.zeros(0, int)
    ids, names, points = _ends(links)
    _, first, stop = np.unique(ids, return_index=True, return_inverse=True)
    apart = pd.factorize(names[first])[0] * 2 * _STATION_M
    tree = KDTree(np.column_stack([to_space(points[first]), apart]))
    station = np.array([min(near) for near in tree.query_ball_point(tree.data, _STATION_M)])
    namesakes = stop[names == np.roll(names, links.size)]
    station[namesakes] = len(first) + namesakes
    start, end = station[stop].reshape(2, -1)
    return np.asarray(pd.factorize(start * 2 * len(first) + end)[0])


def flows(links: Layer, sums: Sequence[str], greatest: Sequence[str] = ()) -> Layer:
    """Return a row for each two stops in a row, with the sums or the greatest of some columns.

    It has the stops and the line of the link that has most of the first of the `sums`.
    """
    rows = named_links(links)
    groups = rows.groupby(flow_numbers(links))
    main = rows[sums[0]].abs().fillna(0).groupby(groups.ngroup()).idxmax().to_numpy(int)
    summed = rows[_ENDS].take(main).reset_index(drop=True)
    summed["route_names"] = groups.route_name.agg(lambda own: ", ".join(dict.fromkeys(own)))
    summed = summed.join([groups[list(sums)].sum(min_count=1), groups[list(greatest)].max()])
    assert links.geometry
    lines = Built(shapes(links)[main], links.geometry.type)
    table = pa.Table.from_pandas(summed, preserve_index=False).replace_schema_metadata()
    return Layer(table.slice, lambda: lines, links.credit)


def _ends(links: Layer) -> tuple[Array, Array, Array]:
    """Return the id, the name and the point of each link's first stop, and then of each's last."""
    rows = named_links(links)
    points, line = shapely.get_coordinates(shapes(links), return_index=True)
    ids, names = (rows[own].to_numpy().ravel("F") for own in (_ENDS[:2], _ENDS[2:]))
    return ids, names, np.vstack([points[firsts(line)], points[lasts(line)]])
