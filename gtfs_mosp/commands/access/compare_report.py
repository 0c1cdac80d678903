"""This module gives a comparison of two results of `access` its part in a report."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.commands.access.measures import Measure, measures_of
from gtfs_mosp.commands.access.options import MEAN
from gtfs_mosp.commands.access.page import threshold
from gtfs_mosp.common.text import counted
from gtfs_mosp.comparison.parts import Figure, Listing, Part
from gtfs_mosp.comparison.places import currency_of_sides, familiar_names
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.figures import number, percent
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.means import all_the_way

Row = Mapping[str, Any]

_MOST_ROWS, _MOST_PLACES = 12, 6


def part(layers: Mapping[str, Layer], record: CompareRecord, measure: str | None) -> Part:
    """Give the mean change in one measure, and who wins and loses by it."""
    known = {one.name: one for one in measures_of(record.measures)}
    typical = (name for name, one in known.items() if one.percentile in (None, 50, MEAN))
    chosen = known[measure if measure in known else next(typical, next(iter(known)))]
    zones = to_frame(layers["zones"].table)
    rows = {row["measure"]: _paired(row, zones) for row in record.overview["measures"]}
    currency = currency_of_sides(record)
    titles = {name: one.title(record, currency, with_means=False) for name, one in known.items()}
    row, title = rows[chosen.name], titles[chosen.name]
    who = "people" if "indicators" in layers else "zones"
    # Release 0.2.0 counted every change, however small.
    least = threshold(record)
    keys = [f"{'clear_' * (least is not None)}{name}" for name in ["winners", "losers"]]
    names = [key.replace("_", " ").capitalize() for key in keys]

    basis = title, least, record.sides[0].period, f"{row['mean_before'] or 0:.9g}"
    common: dict[str, Any] = {"out_of": row["population"], "basis": basis}
    figures = [
        Figure(names[0], who, None, row[keys[0]], "more", **common),
        Figure(names[1], who, None, row[keys[1]], "less", **common),
    ]
    if row["mean_change"] is not None:
        means = row["mean_before"], row["mean_change"]
        better: Any = "less" if chosen.nearest else "more"
        unit = f"{title[0].lower()}{title[1:]}, on average"
        figures.insert(0, Figure("Access", unit, *means, better, _digits(row), "benefit"))

    def listing(caption: str, kind: str, named: Mapping[str, Row]) -> Listing:
        cells = [[name, *_cells(own, keys)] for name, own in named.items()][:_MOST_ROWS]
        caption += f": the first {_MOST_ROWS} of {len(named):,}" * (len(named) > _MOST_ROWS)
        return Listing(caption, [kind, "Before", "Change", *names], cells * (len(named) > 1))

    everyone, *groups = [_paired(own, zones) for own in _indicators(layers, chosen)] or [{}]
    listings = [
        listing("By group of people", "Group", {own["group"]: own for own in groups}),
        listing("By measure", "Measure", {titles[name]: own for name, own in rows.items()}),
    ]
    if least is not None and layers["zones"].draw:
        listings += _places(layers, chosen, who)
    findings = [*_findings(title, row, keys, who), *_equity(everyone, chosen)]
    gains = {
        n: (own["mean_change"] or 0) * (-1 if known[n].nearest else 1) for n, own in rows.items()
    }
    if opposite := [name for name, gain in gains.items() if gain * gains[chosen.name] < 0]:
        findings.append(f"Another measure moves the other way: {titles[opposite[0]]}.")
    keywords = {"measure": chosen.name} if row["winners"] or row["losers"] else None
    key = " ".join(_key(record, chosen, who, least))
    assumption = "People and opportunities stay where they are, whatever the plan."
    return Part(3, "Access", figures, [key], findings, listings, [assumption], keywords)


def _indicators(layers: Mapping[str, Layer], measure: Measure) -> list[Row]:
    """Return the indicators of everyone and then of each group, if people were counted."""
    rows = plain(layers["indicators"].table).to_pylist() if "indicators" in layers else []
    return [row for row in rows if row["measure"] == measure.name]


def _paired(row: Row, zones: pd.DataFrame) -> Row:
    """Give a row the mean change of those who have a value both before and after.

    A time to the nearest is null where too few are reached. The plain mean would then fall when a
    plan cuts off the zones that were slowest.
    """
    zones = zones if row.get("group") is None else zones[zones.group == row["group"]]
    change = zones[f"{row['measure']}_change"].dropna()
    people = zones.population[change.index] if "population" in zones else np.ones(len(change))
    return {**row, "mean_change": np.average(change, weights=people) if people.sum() else None}


def _places(layers: Mapping[str, Layer], measure: Measure, who: str) -> Iterator[Listing]:
    """List the places where most clear winners live, and then those of the clear losers."""
    zones, changes = (to_frame(layers[name].table) for name in ["zones", "changes"])
    changes, drawn = changes[changes.measure == measure.name], shapes(layers["zones"])
    people = zones.population if who == "people" else pd.Series(1, zones.index)
    for word, verdicts in [("winners", ["better", "gained"]), ("losers", ["worse", "lost"])]:
        own = (changes.clear & changes.verdict.isin(verdicts)).to_numpy()
        own = own & (people > 0).to_numpy() & ~shapely.is_missing(drawn)
        names = familiar_names(layers, zones[own], measure.role, drawn[own])
        most = people[own].groupby(np.array(names)).sum().nlargest(_MOST_PLACES)
        rows = [[name, number(count, 0)] for name, count in most.items()]
        if (rest := people[own].sum() - most.sum()) >= 0.5:
            rows.append(["Elsewhere", number(rest, 0)])
        yield Listing(f"Where the clear {word} are", ["Place", who.title()], rows)


def _digits(row: Row) -> int:
    """Return as many digits after the point as give the mean three figures or more."""
    size = max(abs(row[name] or 0) for name in ["mean_before", "mean_after"])
    return next((digits for digits in range(7) if size >= 10 ** (2 - digits)), 0)


def _cells(row: Row, keys: list[str]) -> list[str]:
    digits = _digits(row)
    return [
        number(row["mean_before"], digits),
        number(row["mean_change"], digits, "+"),
        *(_share(row, key) for key in keys),
    ]


def _share(row: Row, key: str) -> str:
    return percent(row[key] / row["population"] if row["population"] else None, 1)


def _findings(title: str, row: Row, keys: list[str], who: str) -> Iterator[str]:
    if not (row["winners"] or row["losers"]):
        yield f"{title}: there is no change anywhere."
        return
    before, change, *_ = _cells(row, keys)
    yield f"{title}: the average was {before}, and changes by {change}."
    winners, losers, all_winners, all_losers = (
        f"{row[key]:,.0f} {who} ({_share(row, key)})" for key in [*keys, "winners", "losers"]
    )
    if "winners" in keys:
        yield f"However small the change, {winners} gain and {losers} lose."
    else:
        yield (
            f"{winners} clearly gain, and {losers} clearly lose. Counting any change, "
            f"{all_winners} gain and {all_losers} lose."
        )


def _equity(row: Row, measure: Measure) -> Iterator[str]:
    if round(row.get("gini_change") or 0, 3):
        yield (
            f"The Gini index, which is 0 if all have the same access and 1 if one zone has it all, "
            f"is {row['gini_after']:.3f} in place of {row['gini_before']:.3f}."
        )
    if measure.nearest and row.get("share_none_change"):
        old, new = (percent(row[f"share_none_{side}"], 1) for side in ["before", "after"])
        yield f"{new} of people never reach so many, in place of {old}."


def _key(record: CompareRecord, measure: Measure, who: str, least: str | None) -> Iterator[str]:
    count = record.overview["measures"][0]["population"]
    zones = counted(record.counts["zones"], "zone")
    whose = f"the {count:,.0f} people of {zones}" if who == "people" else f"{zones}, each once"
    yield f"Access is for {whose}, on {record.sides[0].period}. Nobody elsewhere is counted."
    if measure.nearest:
        yield "Its change leaves out those who reach so many only before, or only after."
    if included := all_the_way(*(side.options for side in record.sides)):
        yield included
    if "fare" in measure.within:
        yield "It has a limit on the fare, so a lower fare raises it even if no trip is faster."
    if least is not None:
        amount = f"{least} of what they had" if least.endswith("%") else least
        yield f"Clear winners and losers gain or lose at least {amount}."
