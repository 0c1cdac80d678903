"""The values that the tests of Ipea's R package `accessibility` expect for Belo Horizonte."""

import pandas as pd
import pytest

import gtfs_mosp

CELLS = [f"89a88c{cell}ffff" for cell in ["d909b", "db57b", "db597", "db5b3", "db5cf"]]


@pytest.fixture(scope="module")
def land(real):
    return pd.read_csv(real("access/land_use_data.csv"))


@pytest.fixture(scope="module")
def five(land):
    return land.set_index("id").loc[CELLS].reset_index()


@pytest.fixture(scope="module")
def times(real):
    matrix = pd.read_csv(real("access/travel_matrix.csv.gz"))
    return matrix[matrix.from_id.isin(CELLS)]


def test_cumulative_access_and_the_nearest_school(times, five):
    zones = gtfs_mosp.compute_access(
        None, five, fronts=times, opportunities="jobs,schools", within="time=30", nearest=1
    ).zones
    assert list(zones.jobs_time30) == [0, 82, 408, 408, 109]
    assert list(zones.schools_nearest1) == [70, 47, 5.8, 13, 43]


def test_gini_and_palma(times, land):
    """Ipea takes the five cells' access, and the lines of income from all cells."""
    land = land.assign(chosen=land.id.isin(CELLS))
    people = {"population": "population", "income": "income_per_capita", "group": "chosen"}
    result = gtfs_mosp.compute_access(
        None, land, fronts=times, opportunities="jobs", within="time=30", **people
    )
    figures = result.indicators.set_index("group").loc["true"]
    assert (round(figures.gini, 4), round(figures.palma, 4)) == (0.1386, 1.0911)


def test_two_budgets(real, land, five):
    asked = {"opportunities": "jobs", "fronts": real("access/pareto_frontier.csv.gz")}
    zones = gtfs_mosp.compute_access(None, five, within="time=120,fare=5,15", **asked).zones
    assert list(zones.jobs_time120_fare5) == [499, 599, 599, 599, 599]
    assert list(zones.jobs_time120_fare15) == [599] * 5

    city = gtfs_mosp.compute_access(
        None, land, within="time=60,fare=5", population="population", **asked
    )
    assert round(city.indicators["mean"].item()) == 363_286


def test_people_who_can_arrive_and_jobs_per_person(times, five):
    asked = {"fronts": times, "within": "time=45"}
    inbound = gtfs_mosp.compute_access(
        None, five, opportunities="population", inbound=True, **asked
    )
    assert list(inbound.access.value) == [0, 5404, 4552, 2363, 4552]
    shared = gtfs_mosp.compute_access(
        None, five, opportunities="jobs", compete="population", **asked
    )
    assert list(shared.access.value.round(4)) == [0, 0.0152, 0.1491, 0.1491, 0.1068]


def test_concentration_poverty_and_theil(real, times, land, five):
    asked = {"opportunities": "jobs", "within": "time=30", "population": "population"}
    more = {"income": "income_per_capita", "poverty_line": 100_000}
    figures = gtfs_mosp.compute_access(None, five, land, fronts=times, **asked, **more).indicators
    assert list(figures[["concentration", "shortfall"]].iloc[0].round(4)) == [-0.0248, 0.5588]

    cells = land[land.id.isin(["89a88cd900bffff", *CELLS[1:]])]
    matrix = pd.read_csv(real("access/travel_matrix.csv.gz"))
    result = gtfs_mosp.compute_access(
        None, cells, land, fronts=matrix[matrix.from_id.isin(cells.id)], **asked
    )
    assert round(result.indicators.theil.item(), 4) == 0.0852
