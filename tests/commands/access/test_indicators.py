"""The indicators of access and of its changes, against sums over single people."""

import math
import random

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError, compare_results
from tests.kit.data import ROOT
from tests.kit.fronts import seeds


def of_zones(jobs, people=1, *, minutes=None, **options):
    """The access of zones that reach only themselves, after so many minutes."""
    zones = pd.DataFrame(
        {"id": [f"z{n}" for n in range(len(jobs))], "jobs": jobs, "people": people}
    )
    for name in options.keys() & {"income", "group"}:
        zones[name], options[name] = options[name], name
    times = pd.DataFrame({"from_id": zones.id, "to_id": zones.id, "travel_time": minutes or 1})
    options = {"opportunities": "jobs", "within": "time=30", "population": "people", **options}
    return gtfs_mosp.compute_access(None, zones, fronts=times, **options)


def warnings_of(result, word):
    return [warning for warning in result.run["warnings"] if word in warning]


@pytest.mark.parametrize("seed", seeds(6))
def test_indicators_are_those_of_the_single_people(seed):
    rng = random.Random(seed)
    jobs, people, income = (
        rng.choices(own, k=16) for own in ([0, 4, 10, 25, 90], range(1, 5), [1, 2, 5, None])
    )
    group, people[0], jobs[1:3], income[1:3] = list("ab" * 8), 0, [7, 7], [2, 2]
    found = of_zones(jobs, people, income=income, group=group, poverty_line=10).indicators
    for row, groups in zip(found.itertuples(), ["ab", "a", "b"], strict=True):
        each = [
            (jobs[n], income[n]) for n in range(16) for _ in range(people[n]) if group[n] in groups
        ]
        average = sum(x for x, _ in each) / len(each)
        theil = sum(x / average * math.log(x / average) for x, _ in each if x) / len(each)
        known = [(x, money) for x, money in each if money]
        gaps = sum((x - y) * np.sign(a - b) for x, a in known for y, b in known)
        assert row.theil == pytest.approx(theil)
        assert row.concentration == pytest.approx(gaps / 2 / len(known) / sum(x for x, _ in known))
        assert row.share_below == pytest.approx(np.mean([x < 10 for x, _ in each]))
        assert row.shortfall == pytest.approx(np.mean([max(10 - x, 0) / 10 for x, _ in each]))


def test_a_time_has_no_poverty_line():
    figures = of_zones([1, 5], nearest=1, poverty_line=2).indicators
    assert list(figures.share_below) == pytest.approx([0.5, math.nan], nan_ok=True)
    with pytest.raises(InputError, match="needs `within`"):
        of_zones([1, 5], nearest=1, within=None, poverty_line=2)
    with pytest.raises(InputError, match="need `population`"):
        of_zones([1, 5], population=None, poverty_line=2)


@pytest.mark.parametrize(
    ("jobs", "options", "reason"),
    [
        ([1, 2, 3], {}, None),
        ([0, 2, 3], {}, "poorest 40%, which is 0"),
        ([1, 2, 3], {"income": [1, 2, 2]}, "never split"),
        ([1, 2, 3], {"income": ["", "", ""]}, "known income"),
        ([1, 2, 3], {"group": list("aba")}, "for 'b': those groups lack"),
        ([2, 2, 1], {"nearest": 2}, "'jobs_nearest2': nobody"),
    ],
)
def test_a_null_palma_says_why(jobs, options, reason):
    result = of_zones(jobs, [5, 4, 1], **{"income": [1, 2, 3], **options})
    assert result.indicators.palma.isna().any() == bool(reason)
    for own in (result, compare_results(result, result)):
        said = warnings_of(own, "no Palma")
        assert len(said) == bool(reason) and all(reason.split(":")[-1] in text for text in said)


@pytest.mark.parametrize(
    ("least", "winners", "losers"),
    [(None, 1 + 4, 16 + 32), ("5.1 %", 1, 32), (5, 4, 16), ("0%", 1 + 4 + 8, 16 + 32), (0, 13, 48)],
)
def test_a_clear_change_reaches_a_share_or_an_amount(least, winners, losers):
    people = [1, 2, 4, 8, 16, 32]
    before, after = (
        of_zones(own, people) for own in ([0, 0, 100, 100, 100, 3], [1, 0, 105, 104, 95, 0])
    )
    result = compare_results(before, after, min_change=least)
    for row in (result.indicators.iloc[0], result.run["overview"]["measures"][0]):
        assert (row["winners"], row["losers"]) == (13, 48)
        assert (row["clear_winners"], row["clear_losers"]) == (winners, losers)
    assert result.changes.clear @ np.array(people) == winners + losers


def test_less_time_wins_and_coming_into_reach_is_clear():
    asked = {"within": None, "nearest": 1, "population": None}
    before = of_zones([0, 1, 1, 1, 0], minutes=[20] * 5, **asked)
    after = of_zones([1, 0, 1, 1, 0], minutes=[20, 20, 19, 20.5, 20], **asked)
    result = compare_results(before, after)
    assert list(result.changes.clear) == [True, True, True, False, False]
    row = result.run["overview"]["measures"][0]
    assert (row["clear_winners"], row["clear_losers"], row["losers"]) == (2, 1, 2)
    assert result.run["options"]["min_change"] == "5%"


def test_a_doubtful_least_change_is_refused_or_questioned():
    result = of_zones([1, 2])
    for least in ["-1", "five", "%", "nan"]:
        with pytest.raises(InputError, match="such as 5%"):
            compare_results(result, result, min_change=least)
    assert warnings_of(compare_results(result, result, min_change=0.05), "is an amount")


def test_both_sides_of_a_comparison_have_one_poverty_line():
    before, after = of_zones([1, 5], poverty_line=100), of_zones([4, 5], poverty_line=4)
    result = compare_results(before, after)
    assert list(result.indicators.filter(like="share_below").iloc[0]) == [0.5, 0, -0.5]
    assert warnings_of(result, "poverty_line")


def test_results_of_an_earlier_release_get_the_new_figures():
    stored = ROOT / "tests" / "stored" / "0.2.0"
    row = compare_results(stored / "access", stored / "access-tram").indicators.iloc[0]
    assert 0 < row.clear_winners <= row.winners and row.theil_before > 0
