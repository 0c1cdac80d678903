"""What must hold for every result of `find_paths`."""

import datetime as dt
from collections import Counter
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd


def repeating():
    """For a question that was just asked: do not search again for why a path is missing."""
    return patch("gtfs_mosp.commands.paths.no_path._EXPLAINED_QUERIES", 0)


def check_result(result):
    paths, legs, summary = map(_arrays, [result.paths, result.legs, result.summary])
    assert len(set(paths.path_id)) == len(paths.path_id)
    later = legs.leg_index > 0
    first, path = np.flatnonzero(~later), np.cumsum(~later) - 1
    assert list(legs.path_id[first]) == list(paths.path_id)
    assert (legs.path_id == paths.path_id[path]).all()
    assert (legs.leg_index == np.arange(len(path)) - first[path]).all()
    assert (np.array([legs.wait_s, legs.duration_s, legs.distance_m]) >= 0).all()

    # A vehicle may move to another platform between two of its trips.
    seated = getattr(legs, "stay_seated", np.zeros(len(path), bool))
    assert (legs.from_stop_id == np.roll(legs.to_stop_id, 1))[later & ~seated].all()
    walk = legs.kind == "walk"
    assert not (later & walk & np.roll(walk, 1)).any()

    def total(values):
        return np.bincount(path, values)

    boardings = ~walk & ~seated
    assert (paths.transfers == (total(boardings) - 1).clip(0)).all()
    assert (paths.walk_m == total(legs.distance_m * walk)).all()
    assert (paths.walk_s == total(legs.duration_s * walk)).all()
    assert (paths.distance_m == total(legs.distance_m * ~walk)).all()
    assert (paths.in_vehicle_s == total(legs.duration_s * ~walk)).all()
    assert (paths.time_s == paths.walk_s + paths.wait_s + paths.in_vehicle_s).all()
    if result.run["options"]["arrive"] is None:
        assert (paths.wait_s == total(legs.wait_s)).all()

    if hasattr(legs, "departure"):
        departure, arrival = _seconds(legs.departure), _seconds(legs.arrival)
        assert (arrival - departure == legs.duration_s).all()
        assert (departure - np.roll(arrival, 1) == legs.wait_s)[later].all()
        assert list(paths.departure) == list(legs.departure[first])
        assert list(paths.arrival) == list(legs.arrival[np.roll(~later, -1)])

    if hasattr(paths, "fare"):
        known = pd.notna(paths.fare)
        assert np.allclose(total(np.nan_to_num(legs.fare))[known], paths.fare[known])
        assert (pd.notna(legs.ticket) == (~walk & known[path])).all()

    pairs = Counter(zip(paths.origin_id, paths.destination_id, strict=True))
    listed = zip(summary.origin_id, summary.destination_id, summary.n_paths, strict=True)
    assert dict(pairs) == {(start, end): count for start, end, count in listed if count > 0}
    assert not (summary.origin_id == summary.destination_id).any()


def check_fronts(brief, whole):
    """A result in `fronts` has the vectors of the paths, in order, and their summary."""
    assert set(brief.tables) - {"route_lines", "landmarks", "street_lines"} == {"fronts", "summary"}
    options = whole.run["options"]
    in_window = options["model"] == "timetable" and options["window"] is not None
    criteria = [name.removeprefix("min_") for name in whole.summary if name.startswith("min_")]
    columns = ["origin_id", "destination_id", *["departure"] * in_window, *criteria]
    pd.testing.assert_frame_equal(brief.fronts, whole.paths[columns], check_exact=True)
    pd.testing.assert_frame_equal(brief.summary, whole.summary)
    assert brief.run["counts"]["fronts"] == len(whole.paths)


def _arrays(table):
    """A table's columns as arrays, which are far quicker than series when they are short."""
    return SimpleNamespace(**{name: column.to_numpy() for name, column in table.items()})


def _seconds(texts):
    return np.array([dt.datetime.fromisoformat(text).timestamp() for text in texts])
