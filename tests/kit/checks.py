"""What must hold for every result of `find_paths`."""

from unittest.mock import patch

import numpy as np
import pandas as pd


def repeating():
    """For a question that was just asked: do not search again for why a path is missing."""
    return patch("gtfs_mosp.commands.paths.no_path._EXPLAINED_QUERIES", 0)


def check_result(result):
    paths, legs, summary = result.paths.set_index("path_id"), result.legs, result.summary
    assert paths.index.is_unique
    assert list(dict.fromkeys(legs.path_id)) == list(paths.index)
    assert (legs.leg_index == legs.groupby("path_id").cumcount()).all()
    assert (legs[["wait_s", "duration_s", "distance_m"]] >= 0).all().all()

    later = legs.leg_index > 0
    before = legs.shift()
    # A vehicle may move to another platform between two of its trips.
    seated = legs.get("stay_seated", pd.Series(False, legs.index))
    assert (legs.from_stop_id == before.to_stop_id)[later & ~seated].all()
    walk = legs.kind == "walk"
    assert not (later & walk & (before.kind == "walk")).any()

    def total(values):
        return values.groupby(legs.path_id).sum().reindex(paths.index)

    boardings = ~walk & ~seated
    assert (paths.transfers == (total(boardings) - 1).clip(lower=0)).all()
    assert (paths.walk_m == total(legs.distance_m * walk)).all()
    assert (paths.walk_s == total(legs.duration_s * walk)).all()
    assert (paths.distance_m == total(legs.distance_m * ~walk)).all()
    assert (paths.in_vehicle_s == total(legs.duration_s * ~walk)).all()
    assert (paths.time_s == paths.walk_s + paths.wait_s + paths.in_vehicle_s).all()
    if result.run["options"]["arrive"] is None:
        assert (paths.wait_s == total(legs.wait_s)).all()

    if "departure" in legs:
        departure, arrival = (_seconds(legs[name]) for name in ["departure", "arrival"])
        assert (arrival - departure == legs.duration_s).all()
        assert (departure - np.roll(arrival, 1) == legs.wait_s)[later].all()
        assert list(paths.departure) == list(legs.departure[~later])
        assert list(paths.arrival) == list(legs.groupby("path_id", sort=False).arrival.last())

    if "fare" in paths:
        known = paths.fare.notna()
        assert np.allclose(total(legs.fare)[known], paths.fare[known])
        assert (legs.ticket.notna() == (~walk & known[legs.path_id].to_numpy())).all()

    pairs = paths.groupby(["origin_id", "destination_id"]).size()
    reached = summary[summary.n_paths > 0].set_index(["origin_id", "destination_id"]).n_paths
    assert dict(pairs.items()) == dict(reached.items())
    assert not (summary.origin_id == summary.destination_id).any()


def check_fronts(brief, whole):
    """A result in `fronts` has the vectors of the paths, in order, and their summary."""
    assert brief.tables == ("fronts", "summary")
    options = whole.run["options"]
    in_window = options["model"] == "timetable" and options["window"] is not None
    criteria = [name.removeprefix("min_") for name in whole.summary if name.startswith("min_")]
    columns = ["origin_id", "destination_id", *["departure"] * in_window, *criteria]
    pd.testing.assert_frame_equal(brief.fronts, whole.paths[columns], check_exact=True)
    pd.testing.assert_frame_equal(brief.summary, whole.summary)
    assert brief.run["counts"]["fronts"] == len(whole.paths)


def _seconds(texts):
    return pd.to_datetime(texts, utc=True).dt.as_unit("s").astype("int64").to_numpy()
