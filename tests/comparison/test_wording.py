"""A comparison names the files and the keys in which its two runs differ."""

from dataclasses import asdict

import pytest

from gtfs_mosp.commands.saving import open_result
from gtfs_mosp.comparison.differences import differences
from gtfs_mosp.comparison.record import SIDES, CompareRecord
from gtfs_mosp.comparison.wording import difference_lines
from gtfs_mosp.results.record import Record
from tests.kit.data import ROOT


def run(*files, scenarios=(), **options):
    """Each file is its role or feed, its path and its contents."""
    inputs = [dict(zip(["name", "path", "sha256"], file.split(), strict=True)) for file in files]
    record = Record("access", inputs=inputs, options=options, scenarios=list(scenarios))
    record.scenario_digest = str(hash(repr(scenarios))) if scenarios else None
    return record


def said(*sides):
    compared = dict(zip(SIDES, map(asdict, sides), strict=True))
    record = CompareRecord("compare", compared=compared, differences=differences(*sides))
    return list(difference_lines(record))


def tariff(price, *totals):
    fares = [{"name": "bus", "price": price}, {"name": "rail", "price": "4.5"}]
    pairs = [{"from": ["bus"], "price": None, "total": total} for total in totals]
    return {"currency": "BRL", "fares": fares, "transfers": {"count": 1, "pairs": pairs}}


@pytest.mark.parametrize(
    ("before", "after", "line"),
    [
        ("may d/may.zip 1", r"june C:\d\june.zip 2", "feeds: may.zip -> june.zip"),
        ("bus may/bus.zip 1", "bus june/bus.zip 2", "feeds: may/bus.zip -> june/bus.zip"),
        ("origins d/z.csv 1", "origins d/z.csv 2", "origins: z.csv, with other contents"),
        ("fares fares.zip 1", "fares fares.zip 2", "feeds: fares.zip, with other contents"),
    ],
)
def test_only_the_file_that_differs_is_named(before, after, line):
    assert said(run("rail rail.zip 0", before), run("rail rail.zip 0", after)) == [line]


def test_zones_in_both_roles_and_an_extract_get_one_line_each():
    before = run("origins a.csv 1", "destinations a.csv 1", streets=[])
    after = run("origins b.csv 2", "destinations b.csv 2", "streets m.pbf 3", streets=["m.pbf"])
    assert said(before, after) == [
        "origins and destinations: a.csv -> b.csv",
        "streets: none -> m.pbf",
    ]


def test_two_tariffs_are_told_apart_by_their_keys():
    before = run("fares d/now.toml 1", fares=tariff("4.8", "7.2", "8.37"))
    after = run("fares d/free.toml 2", fares=tariff("5", "5"))
    assert said(before, after) == [
        "fares: now.toml -> free.toml",
        "  fares[bus].price: 4.8 -> 5",
        "  transfers.pairs[1].total: 7.2 -> 5",
        "  transfers.pairs[2]: from=bus total=8.37 -> none",
    ]
    assert said(run(fares=None), after) == ["fares: those of the feeds -> free.toml"]


def test_an_edited_scenario_and_a_nested_option_show_their_keys():
    def plan(minutes, hour):
        change = {"action": "headway", "minutes": minutes, "touched": {"runs_added": 60 / minutes}}
        scenarios = [{"name": "Plan", "changes": [change]}]
        costs = {"hour": hour, "km": 1.2}
        return run(
            f"scenario p.toml {minutes}", scenarios=scenarios, scenario=["p.toml"], unit_costs=costs
        )

    assert said(plan(10, 95.0), plan(5, 100.0)) == [
        "scenario: Plan (p.toml), with other contents",
        "  changes[1].minutes: 10 -> 5",
        "unit-costs.hour: 95 -> 100",
    ]


def test_a_comparison_of_an_earlier_release_is_worded_too():
    record = open_result(ROOT / "tests/stored/0.2.0/access-change").record
    assert list(difference_lines(record)) == [
        "income: income -> none",
        "group: district -> none",
        "scenario: none -> unnamed",
    ]
