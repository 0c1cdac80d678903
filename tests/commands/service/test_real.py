"""`service` on real feeds, beside the figures of gtfs_kit 13.0.1."""

import pandas as pd
import partridge
import pytest

import gtfs_mosp

FEEDS = ["bart", "poa_trensurb", "poa_eptc", "sao_paulo", "muroran_donan", "las_vegas"]


def last_dwells(path, date):
    """Sum by route the hours that the day's trips stand at their last stops."""
    services = partridge.read_service_ids_by_date(str(path))[date]
    feed = partridge.load_feed(str(path), {"trips.txt": {"service_id": services}})
    last = feed.stop_times.sort_values("stop_sequence").groupby("trip_id").tail(1).merge(feed.trips)
    return (last.departure_time - last.arrival_time).groupby(last.route_id).sum() / 3600


@pytest.mark.parametrize("name", FEEDS)
def test_runs_hours_and_distances_are_those_of_gtfs_kit(name, real):
    theirs = pd.read_csv(real("service/gtfs_kit_route_stats.csv"), dtype={"route_id": str})
    theirs = theirs[theirs.feed == name + "_expanded" * (name == "sao_paulo")].set_index("route_id")
    path, date = real(f"feeds/{name}.zip"), pd.Timestamp(str(theirs.date.iloc[0])).date()
    result = gtfs_mosp.measure_service(path, date=date, no_connections=True, no_geometry=True)
    ours, dwells = result.routes.set_index("route_id"), last_dwells(path, date)
    assert ours.runs.to_dict() == theirs.num_trips.to_dict()
    assert ours.vehicle_km.sum() == pytest.approx(theirs.service_distance.sum(), rel=0.02)
    hours = (ours.vehicle_hours + dwells).to_dict()
    assert hours == pytest.approx(theirs.service_duration.to_dict(), abs=1e-3)
    assert ours.peak_runs.to_dict() == theirs.peak_num_trips.to_dict()
    peaks = dict(zip(FEEDS, [59, 24, 535, 535, 32, 195], strict=True))
    assert result.totals.peak_runs.tolist() == [peaks[name]]
    assert name != "sao_paulo" or result.totals.runs.tolist() == [7948]


def test_las_vegas_has_296_frequent_segments(real):
    path = real("feeds/las_vegas.zip")
    result = gtfs_mosp.measure_service(path, date="2020-11-19", window="07:00-09:00")
    segments = result.segments[result.segments.period != "day"]
    assert (segments.departures >= 8).sum() == 296
    assert segments.frequent.sum() == 227  # On the others, the buses are not evenly spaced.
    assert result.totals.vehicles[0] == 241  # The feed's own blocks, which interline, have 226.
