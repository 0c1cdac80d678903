"""This module makes the backdrop of a comparison, which marks what differs between its sides."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gtfs_mosp.results.backdrop import BACKDROP, backdrop_of
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.polylines import ENDS, is_among, segments_of
from gtfs_mosp.results.record import Contents
from gtfs_mosp.results.route_lines import changed_layer

_WAY = ["route_id", *ENDS]
_UNDONE = {"added": "removed", "changed": "changed", "removed": "added"}


def compared_backdrop(results: Sequence[Contents]) -> dict[str, Layer]:
    """Return the backdrop of the later side, with the routes that differ from the earlier one.

    Nothing is marked if a side has a scenario but no backdrop, as those of earlier releases do.
    """
    before, after = results
    layers = backdrop_of({**before.layers, **after.layers})
    layers.pop("changed_lines", None)
    drawn = [side for side in results if "route_lines" in side.layers]
    if not drawn or any(side.record.scenarios for side in results if side not in drawn):
        return layers
    nothing = changed_layer(_only_in(drawn[0], drawn[0], ""))
    old, new = (_changes(side, side.layers.get("changed_lines", nothing)) for side in results)
    new = new.merge(old[[*_WAY, "change", "causes"]], "left", _WAY, suffixes=("", "_before"))
    old = old[~is_among(old, new, _WAY)]
    is_gone, was_gone = new.change == "removed", new.change_before == "removed"
    is_alike = (is_gone == was_gone) & (is_gone | (new.causes == new.causes_before))
    new["change"] = np.select(
        [is_gone | new.change_before.isna(), was_gone], [new.change, "added"], "changed"
    )
    found = pd.concat([new[~is_alike], old.assign(change=old.change.map(_UNDONE))])
    if len(drawn) == 2:
        alone = pd.concat([_only_in(after, before, "added"), _only_in(before, after, "removed")])
        found = pd.concat([found, alone[~alone.route_id.isin(found.route_id)]])
    if len(found):
        layers["changed_lines"] = changed_layer(found.assign(change_numbers=""))
    return {name: layers[name] for name in BACKDROP if name in layers}


def _changes(side: Contents, layer: Layer) -> pd.DataFrame:
    """List the segments that a side's scenarios mark, with the changes that are their `causes`."""
    written = [
        json.dumps({**change, "touched": None}, sort_keys=True, default=str)
        for scenario in side.record.scenarios or ()
        for change in scenario["changes"]
    ]
    rows = to_frame(layer.table)
    causes = [
        "".join(written[int(number) - 1] for number in numbers.split(",") if number)
        for numbers in rows.change_numbers
    ]
    return segments_of(shapes(layer), rows.assign(causes=pd.array(causes, "str")))


def _only_in(side: Contents, other: Contents, change: str) -> pd.DataFrame:
    """List the segments of the routes that the other side lacks. Feeds keep names, but not ids."""
    rows, others = (to_frame(own.layers["route_lines"].table) for own in (side, other))
    alone = np.flatnonzero(~rows.route_name.isin(others.route_name))
    rows = rows.take(alone).assign(change=change, change_numbers="")
    return segments_of(shapes(side.layers["route_lines"], alone), rows)
