"""A scenario's result beside that of a feed in which the same change was made by hand."""

import pandas as pd

import gtfs_mosp
from tests.kit.feeds import DATE

COLUMNS = ["origin_id", "destination_id", "departure", "time_s", "transfers", "walk_m"]


def scenario(*changes):
    return {"name": "test", "changes": list(changes)}


def everything(feeds, origins, columns=(*COLUMNS, "wait_s", "distance_m", "fare"), **options):
    """The paths from these origins to every stop, in a fixed order."""
    options = {"date": DATE, "window": "07:30-09:30", "no_geometry": True, **options}
    paths = gtfs_mosp.find_paths(feeds, origins, **options).paths
    paths = paths[[name for name in columns if name in paths]].astype("str")
    return paths.sort_values(list(paths), ignore_index=True)


def assert_same(before, changes, after, **options):
    """In both models, the changes make of `before` what `after` is, and that differs from it."""
    before, after = gtfs_mosp.load_feeds(before), gtfs_mosp.load_feeds(after)
    origins = after._store.region.stops.stop_id.tolist()
    for model in ["headway", "timetable"]:
        given = {"model": model, **options}
        found = everything(before, origins, scenario=scenario(*changes), **given)
        pd.testing.assert_frame_equal(found, everything(after, origins, **given))
    old = before._store.region.stops.stop_id.tolist()
    assert not found.equals(everything(before, old, **given))


def departures(feeds, changes, start, end, date=DATE, window="00:00-24:00"):
    """The clock times at which one can ride directly from one stop to another."""
    paths = gtfs_mosp.find_paths(
        feeds,
        start,
        end,
        scenario=scenario(*changes),
        model="timetable",
        date=date,
        window=window,
        max_transfers=0,
        no_geometry=True,
    ).paths
    return sorted(time[11:16] for time in paths.departure)
