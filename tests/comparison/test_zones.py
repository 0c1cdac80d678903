"""Changes in access, and comparisons as jobs of a config file."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp import InputError, compare_results
from tests.kit.data import ROOT, SAMPLE, STREETS, ZONES

TRAM = ROOT / "configs" / "scenario-tram.toml"
ASKED = {"opportunities": "jobs", "within": "time=30", "nearest": 5000, "population": "people"}


@pytest.fixture(scope="module")
def sides():
    town = gtfs_mosp.load_feeds(SAMPLE)
    return [
        gtfs_mosp.compute_access(town, ZONES, streets=STREETS, **ASKED, **more)
        for more in [{}, {"scenario": TRAM}]
    ]


def test_winners_and_losers_are_the_people_of_the_zones_that_changed(sides):
    old, new = (side.zones for side in sides)
    result = compare_results(*sides)
    assert result.zones.geometry.equals(old.geometry)
    figures = result.indicators.set_index("measure")
    for name, sign in [("jobs_time30", 1), ("jobs_nearest5000", -1)]:
        before, after = (zones[name].to_numpy(float) for zones in (old, new))
        np.testing.assert_allclose(result.zones[f"{name}_change"].to_numpy(float), after - before)
        gain = sign * (np.nan_to_num(after, nan=1e9) - np.nan_to_num(before, nan=1e9))
        assert figures.winners[name] == old.population[gain > 0].sum() > 0
        assert figures.losers[name] == old.population[gain < 0].sum() > 0
    mean = np.average(new.jobs_time30 - old.jobs_time30, weights=old.population)
    assert figures.mean_change["jobs_time30"] == pytest.approx(mean)

    back = compare_results(*sides[::-1]).indicators
    assert list(back.winners) == list(figures.losers)
    assert set(compare_results(sides[0], sides[0]).changes.verdict) == {"same"}


def test_the_zones_open_with_a_scale_on_both_sides_of_zero(sides, tmp_path):
    compare_results(*sides).save(tmp_path, format="gpkg")
    with closing(sqlite3.connect(tmp_path / "compare.gpkg")) as file:
        query = "SELECT styleQML FROM layer_styles WHERE f_table_name = 'zones' AND useAsDefault"
        ((style,),) = file.execute(query)
    assert "jobs_time30_change" in style and "to -" in style and "to +" in style


def test_other_budgets_are_refused(sides):
    other = gtfs_mosp.compute_access(SAMPLE, ZONES, opportunities="jobs", within="time=31")
    with pytest.raises(InputError, match="no measure in common"):
        compare_results(sides[0], other)


def test_a_comparison_never_reads_what_a_failed_job_left_from_an_earlier_run(tmp_path):
    def run(route):
        (tmp_path / "jobs.toml").write_text(
            f"""
            feeds = ['{SAMPLE}']
            from = "Hillside"
            output = "{{name}}"
            [[jobs]]
            name = "base"
            [[jobs]]
            name = "cut"
            scenario = {{ changes = [{{ action = "remove", routes = ["{route}"] }}] }}
            [[jobs]]
            name = "change"
            command = "compare"
            before = "base"
            after = "cut"
            """
        )
        return gtfs_mosp.run_config(tmp_path / "jobs.toml")

    assert set(run("X").status) == {"complete"}
    assert set(gtfs_mosp.read_result(tmp_path / "change").changes.verdict) == {"same", "worse"}
    outcomes = run("no such route")
    assert list(outcomes.status) == ["complete", "refused", "refused"]
    assert "Job cut wrote no result" in outcomes.error[2]
