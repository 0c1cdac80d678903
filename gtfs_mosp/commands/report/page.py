"""This module lays out a report as HTML. It is built as a tree, so any text stays text."""

from collections.abc import Iterable, Iterator
from functools import partial
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from gtfs_mosp.commands.report import notes
from gtfs_mosp.commands.report.pictures import map_picture, trade_offs
from gtfs_mosp.commands.report.plans import Compared, Plan
from gtfs_mosp.commands.report.verdicts import Overview, Verdict
from gtfs_mosp.commands.report.wording import describe
from gtfs_mosp.commands.saving import draw
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import steps
from gtfs_mosp.common.text import counted, escaped, listed
from gtfs_mosp.comparison.parts import Figure, Listing
from gtfs_mosp.plots.backdrop import plot_scenario
from gtfs_mosp.results.figures import number, percent
from gtfs_mosp.results.record import Contents

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STAR = "★"


def report_page(title: str, overview: Overview) -> str:
    """Return the HTML of a report."""
    warnings = notes.warnings(overview)
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        _tag("title", title),
        style := _tag("style"),
    )
    style.text = (files(__package__) / "style.css").read_text("utf-8")
    plans = steps(list(overview.plans.items()), "Drawing")
    body = _tag(
        "body",
        _tag("h1", title),
        *_summary(overview, len(warnings)),
        *(_section(letter, plan) for letter, plan in plans),
        _tag(
            "section",
            _tag("h2", "Assumptions"),
            _list(notes.assumptions(overview)),
            _tag("h2", "Warnings", id="warnings"),
            _list(warnings or ["No run gave a warning."]),
            _tag("h2", "Credits"),
            _list(notes.credits(overview)),
            class_="notes",
        ),
    )
    page = tostring(_tag("html", head, body, lang="en"), "unicode", "html")
    return f"<!DOCTYPE html>\n{page}\n"


def _summary(overview: Overview, warnings: int) -> Iterator[Element]:
    """Yield the table of plans, how to read it, what to be wary of, and the plot."""
    columns, base = overview.columns, overview.base
    head = [_tag("th", one.name, _tag("small", one.unit), scope="col") for one in columns.values()]
    before = ("" if f.before is None else number(f.before, f.digits) for f in columns.values())
    rows = [_tag("tr", _tag("th", base, scope="row"), *(_tag("td", text) for text in before))]
    for letter, plan in overview.plans.items():
        link = _tag("a", f"{letter}. {plan.name}", href=f"#plan-{letter}")
        same = [_tag("small", "Same service as before")] * plan.keeps_service
        name = _tag("th", link, _verdict(overview.verdicts[letter]), *same, scope="row")
        rows.append(_tag("tr", name, *(_cell(plan.figures.get(column)) for column in columns)))
    table = _tag("thead", _tag("tr", _tag("th", "Plan", scope="col"), *head)), _tag("tbody", *rows)
    yield _tag("div", _tag("table", *table, id="plans"), class_="wide")

    reading = (
        f"A plan's row gives its change from {base.lower()}: blue is better, and red is worse. "
        f"{_STAR} marks a plan that no other row beats, by being as good in every column and "
        "better in one."
    )
    if len(overview.plans) > 1 and all(own.is_unbeaten for own in overview.verdicts.values()):
        reading += " Here no plan wins on everything, so a star is no advice."
    if any(len(plan.figures) < len(columns) for plan in overview.plans.values()):
        reading += " A dash is a figure that was not worked out, and is not a zero."
    yield _list([reading, *notes.key(overview)], class_="key")
    inexact = [
        letter
        for letter, plan in overview.plans.items()
        if any(one.record.inexact_because for one in plan.compared)
    ]
    doubt = f"Some figures of plan {listed(inexact)} are not exact. The warnings say why."
    for text in [*overview.cautions, *[doubt] * bool(inexact)]:
        yield _tag("p", text, class_="caution")
    if warnings:
        link = _tag("a", f"Read the {counted(warnings, 'warning')} at the end.", href="#warnings")
        yield _tag("p", link, class_="key")
    yield from _picture(
        trade_offs(overview),
        "Cost against benefit. Further left is cheaper, and higher is better. A filled mark is a "
        "plan that no other beats. A plan that lacks either figure is left out.",
    )


def _verdict(verdict: Verdict) -> Element:
    if verdict.is_unbeaten:
        return _tag("small", f"{_STAR} No other beats it", class_="unbeaten")
    if verdict.beaten_by:
        return _tag("small", f"Beaten by {listed(verdict.beaten_by)}")
    return _tag("small", f"Too few figures to judge it against {listed(verdict.perhaps_by)}")


def _cell(figure: Figure | None) -> Element:
    if figure is None:
        return _tag("td", "–", title="This was not worked out.", class_="absent")
    whole = figure.out_of or figure.before
    share = percent(abs(figure.change / whole), 1) if figure.gain and whole else ""
    kind = "better" if figure.gain > 0 else "worse" if figure.gain < 0 else "same"
    text = number(figure.change, figure.digits, "+" * (figure.before is not None))
    return _tag("td", text, _tag("small", share), class_=kind)


def _section(letter: str, plan: Plan) -> Element:
    """Lay out a plan: what it changes, and then the part of each of its comparisons."""
    compared = sorted(plan.compared, key=lambda one: one.part.order)
    maps = (map_picture(partial(plot_scenario, one.layers, one.record)) for one in compared)
    section = _tag(
        "section",
        _tag("h2", f"{letter}. {plan.name}"),
        _tag("h3", "What it changes"),
        _list(describe(plan)),
        *_picture(next(filter(None, maps), None), f"What plan {letter} changes in the network."),
        id=f"plan-{letter}",
    )
    for one in compared:
        tables = [_table(listing) for listing in one.part.listings if listing.rows]
        section.extend([_tag("h3", one.part.heading), _list(one.part.findings)])
        section.extend([_tag("div", *tables, class_="listings"), *_map(one, letter)])
    return section


def _map(one: Compared, letter: str) -> list[Element]:
    if one.part.map is None:
        return []
    try:
        picture = map_picture(partial(draw, Contents(one.layers, one.record), **one.part.map))
    except InputError as error:  # Its runs had no geometry, but its figures still hold.
        return [_tag("p", f"There is no map. {error}", class_="key")]
    return _picture(picture, f"{one.part.heading}: the change that plan {letter} brings.")


def _table(listing: Listing) -> Element:
    head = _tag("tr", *(_tag("th", text, scope="col") for text in listing.head))
    rows = (
        _tag("tr", _tag("th", name, scope="row"), *(_tag("td", text) for text in cells))
        for name, *cells in listing.rows
    )
    parts = _tag("caption", listing.caption), _tag("thead", head), _tag("tbody", *rows)
    return _tag("div", _tag("table", *parts), class_="wide")


def _picture(address: str | None, caption: str) -> list[Element]:
    if address is None:
        return []
    return [_tag("figure", _tag("img", src=address, alt=caption), _tag("figcaption", caption))]


def _list(texts: Iterable[str], **attributes: str) -> Element:
    return _tag("ul", *(_tag("li", text) for text in texts), **attributes)


def _tag(kind: str, /, *contents: str | Element, **attributes: str) -> Element:
    """Make an element of some text, and the elements after it. `class_` stands for `class`."""
    element = Element(kind, {name.rstrip("_"): value for name, value in attributes.items()})
    element.text = escaped("".join(own for own in contents if isinstance(own, str)))
    element.extend([own for own in contents if not isinstance(own, str)])
    return element
