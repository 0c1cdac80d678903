"""What `plot` draws of access, isochrones and comparisons."""

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import ROOT, SAMPLE, ZONES
from tests.plots.test_plots import drawn

TRAM = {"scenario": ROOT / "configs" / "scenario-tram.toml"}


def painted(ax):
    (areas,) = (one for one in ax.collections if one.get_array() is not None)
    return sorted(areas.get_array())


def test_zones_are_coloured_by_a_measure_or_by_its_change():
    town, asked = gtfs_mosp.load_feeds(SAMPLE), {"opportunities": "jobs", "within": "time=20,30"}
    old, new = (gtfs_mosp.compute_access(town, ZONES, **asked, **more) for more in [{}, TRAM])
    ax = drawn(old.plot, measure="jobs_time30")
    assert ax.get_title() == "Jobs within 30 min"
    assert painted(ax) == sorted(old.zones.jobs_time30)
    change = gtfs_mosp.compare_results(old, new)
    assert painted(drawn(change.plot)) == sorted(new.zones.jobs_time20 - old.zones.jobs_time20)
    for result in [old, change]:
        with pytest.raises(InputError, match="Did you mean 'jobs_time30'"):
            drawn(result.plot, measure="job_time30")


def test_destinations_are_coloured_by_their_change_in_time():
    old, new = (gtfs_mosp.find_paths(SAMPLE, "Market", "Tech Park", **more) for more in [{}, TRAM])
    minutes = (new.paths.time_s.min() - old.paths.time_s.min()) / 60
    assert painted(drawn(gtfs_mosp.compare_results(old, new).plot)) == [minutes] != [0]


def test_isochrones_are_listed_in_the_legend():
    result = gtfs_mosp.compute_isochrones(SAMPLE, "Market", within="time=15,30")
    legend = drawn(result.plot).get_legend()
    assert {text.get_text() for text in legend.texts} == set(result.isochrones.label)
