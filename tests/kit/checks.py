"""What must hold for every result of `find_paths`."""

import datetime as dt
import re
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
    starts, stops = _ends(legs, "from"), _ends(legs, "to")
    assert (starts == np.roll(stops, 1))[later & ~seated].all()
    walk, ride = legs.kind == "walk", legs.kind == "ride"
    assert not (later & walk & np.roll(walk, 1)).any()

    def total(values):
        return np.bincount(path, values)

    boardings = ride & ~seated
    assert (paths.transfers == (total(boardings) - 1).clip(0)).all()
    assert (paths.walk_m == total(legs.distance_m * walk)).all()
    assert (paths.walk_s == total(legs.duration_s * walk)).all()
    assert (paths.distance_m == total(legs.distance_m * ride)).all()
    assert (paths.in_vehicle_s == total(legs.duration_s * ride)).all()
    by_vehicle = _check_vehicles(result.run["options"], paths, legs, total)
    assert (paths.time_s == paths.walk_s + paths.wait_s + paths.in_vehicle_s + by_vehicle).all()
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
        assert (pd.notna(legs.ticket) == (ride & known[path])).all()

    pairs = Counter(zip(paths.origin_id, paths.destination_id, strict=True))
    listed = zip(summary.origin_id, summary.destination_id, summary.n_paths, strict=True)
    assert dict(pairs) == {(start, end): count for start, end, count in listed if count > 0}
    assert not (summary.origin_id == summary.destination_id).any()


def _check_vehicles(options, paths, legs, total):
    """Check the legs by bike and car, and return each path's seconds on them."""
    kinds = {"bike": "bike", "car": "drive"}
    first, last = (kinds.get(options[end], "none") for end in ["access_mode", "egress_mode"])
    order = f"walk|{first}|{last}|({first} )?(walk )?ride( (walk )?ride)*( walk)?( {last})?"
    for own in np.split(legs.kind, np.flatnonzero(legs.leg_index == 0))[1:]:
        assert re.fullmatch(order, " ".join(own)), own
    seconds = 0
    for mode, kind in kinds.items():
        assert hasattr(paths, f"{kind}_m") == hasattr(paths, f"{kind}_s") == (kind in (first, last))
        if kind in (first, last):
            own = legs.kind == kind
            assert (legs.mode[own] == mode).all()
            assert pd.isna(legs.route_id[own]).all()
            assert (getattr(paths, f"{kind}_m") == total(legs.distance_m * own)).all()
            assert (getattr(paths, f"{kind}_s") == total(legs.duration_s * own)).all()
            seconds += total(legs.duration_s * own)
    return seconds


def _ends(legs, side):
    """The stop at one end of each leg, or the name of a car park that is a point."""
    stops = getattr(legs, f"{side}_stop_id")
    return np.where(pd.isna(stops), getattr(legs, f"{side}_stop_name"), stops)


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
