"""This module puts the fronts of pairs into words, for the terminal and a result's repr."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import compress
from typing import Any

from gtfs_mosp.common.text import Screen, counted, table, wrapped
from gtfs_mosp.inputs.pairs import STATUSES
from gtfs_mosp.results.columns import has_text
from gtfs_mosp.results.front_rows import Entry, Row, cells, figures, itinerary, percentiles
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import means, ridden_in
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.shortlist import shortlisted

FEW_PAIRS = 4
"""Up to this many pairs are worth describing one by one."""

SEE_ALL = "--all prints them."

_MOST_ENTRIES = 12


def pair_lines(layers: Mapping[str, Layer], record: Record, screen: Screen) -> Iterator[str]:
    """Yield the fronts of a few pairs. Of many, yield the summary unless it is only to be saved."""
    pairs, everything = record.counts["summary"], "all" in screen.switches
    if record.of_pairs:
        if everything or not screen.is_saved:
            row = partial(_listed_row, record)
            yield from screen.first_rows(layers["summary"].table, row, SEE_ALL)
        yield _statuses(record)
        yield from how_to_save(layers, record, screen)
    elif 0 < pairs <= FEW_PAIRS:
        yield describe_fronts(
            layers, record, width=screen.width, everything=everything, advice=SEE_ALL
        )
    elif pairs and (everything or not screen.is_saved):
        summary = layers["summary"].table
        reached = summary.filter(summary["n_paths"].to_numpy() > 0)
        yield from screen.first_rows(reached, partial(_pair_row, record), SEE_ALL)
        if len(reached) < pairs:
            yield f"There is no path for {pairs - len(reached):,} of the {pairs:,} pairs."
        yield from how_to_save(layers, record, screen)


def how_to_save(layers: Mapping[str, Layer], record: Record, screen: Screen) -> list[str]:
    tables = ", ".join(f"{n} ({record.counts[n]:,})" for n in layers if n in record.counts)
    return [f"Add -o DIR to save {tables}."] * (not screen.is_saved)


def only_front(layers: Mapping[str, Layer], record: Record) -> str:
    """Describe the shortlist of a result that has just one pair, or the statuses of a list."""
    if record.of_pairs:
        return _statuses(record)
    return describe_fronts(layers, record) if record.counts.get("summary") == 1 else ""


def _statuses(record: Record) -> str:
    found = (f"{record.counts[name]:,} {name}" for name in STATUSES if record.counts[name])
    return f"Of {counted(record.counts['pairs'], 'pair')}: {', '.join(found)}."


def _listed_row(record: Record, pair: Row) -> Row:
    row = {title: "" if cell == "?" else cell for title, cell in _pair_row(record, pair).items()}
    del row["shortlist"]
    return {"pair": pair["pair_id"], "status": pair["status"], **row}


def _pair_row(record: Record, pair: Row) -> Row:
    """Word a row of `summary`: the pair's ends, its counts, and the least of each criterion."""
    least, place = figures([pair], record, "min_"), pair["destination_id"]
    name = pair["destination_name"] or place
    return {
        "from": pair["origin_name"] or pair["origin_id"],
        "paths": pair["n_paths"],
        "shortlist": pair["n_shortlisted"],
        **least,
        **percentiles(pair),
        "to": name if name == place else f"{name} ({place})",
    }


def describe_fronts(
    layers: Mapping[str, Layer],
    record: Record,
    *,
    width: int = 80,
    everything: bool = False,
    advice: str = "",
) -> str:
    """Describe each pair of a result of `paths` or `matrix` by its shortlist, at any detail.

    With `everything` the rest of the front follows. Otherwise it is counted, and the sentence
    `advice` says where to find it.
    """
    texts = []
    for pair in layers["summary"].table.to_pylist():
        lines = _heading(pair, record, width)
        if not pair["n_paths"]:
            lines.append("There is no path.")
        elif layers.keys() & {"paths", "fronts"}:
            entries = _entries(layers, pair, record, everything)
            shown = entries if everything else _first_entries(entries, record)
            lines += _listing(shown, record, width)
            lines += wrapped(_remark(pair, entries, shown, record.options, advice), width)
        else:
            least = figures([pair], record, "min_")
            listed = ", ".join(f"{title} {value}" for title, value in least.items())
            lines += wrapped(f"The least of {counted(pair['n_paths'], 'path')}: {listed}.", width)
        texts.append("\n".join(lines + _percentiles(pair, width)).rstrip())
    return "\n\n".join(texts)


def _heading(pair: Row, record: Record, width: int) -> list[str]:
    ends = (pair[f"{end}_name"] or pair[f"{end}_id"] for end in ["origin", "destination"])
    when = f"{record.period}, {record.timezone} time"
    title = ", ".join(filter(None, [" to ".join(ends), means(record.options)]))
    return wrapped(title, width) + wrapped(when, width)


def _entries(
    layers: Mapping[str, Layer], pair: Row, record: Record, everything: bool
) -> list[Entry]:
    """List a pair's shortlist, and then the rest if asked. A window's repeats become one entry."""
    front = layers["paths" if "paths" in layers else "fronts"].table
    for column in ["origin_id", "destination_id"]:
        front = front.filter(has_text(front, column, [pair[column]]))
    marks = shortlisted(front, record.options)
    wanted = marks | everything
    paths, legs = front.filter(wanted).to_pylist(), defaultdict(list)
    if "legs" in layers:
        ids, every = [path["path_id"] for path in paths], layers["legs"].table
        for leg in every.filter(has_text(every, "path_id", ids)).to_pylist():
            legs[leg["path_id"]].append(leg)

    entries: dict[Any, Entry] = {}
    for number, (path, mark) in enumerate(zip(paths, compress(marks, wanted), strict=True)):
        own = legs[path.get("path_id")]
        key = (mark, _itinerary_key(path, own)) if record.in_window else number
        entries.setdefault(key, Entry([], own, bool(mark))).paths.append(path)
    found = list(entries.values())
    if record.in_window:
        found.sort(key=lambda entry: min(path["time_s"] for path in entry.paths))
    return sorted(found, key=lambda entry: not entry.shortlisted)


def _first_entries(entries: list[Entry], record: Record) -> list[Entry]:
    """Choose the entries to print. With a vehicle, other routes go before repeats of the same.

    A driver may park at each of many stops of one bus, and those rows would crowd out the rest.
    """
    if not ridden_in(record):
        return entries[:_MOST_ENTRIES]
    seen, repeats = Counter[Any](), []
    for entry in entries:
        key = entry.paths[0].get("routes"), entry.paths[0].get("modes")
        repeats.append(seen[key])
        seen[key] += 1
    chosen = sorted(range(len(entries)), key=repeats.__getitem__)[:_MOST_ENTRIES]
    return [entries[number] for number in sorted(chosen)]


def _itinerary_key(path: Row, legs: list[Row]) -> Any:
    """Return what the repeats of an itinerary share: its rides, or else all but its times."""
    if legs:
        names = ["kind", "route_name", "from_stop_name", "to_stop_name"]
        return tuple(tuple(leg[name] for name in names) for leg in legs if leg["kind"] != "walk")
    return tuple(path.get(name) for name in ["routes", "transfers", "walk_m", "bike_m", "drive_m"])


def _listing(entries: list[Entry], record: Record, width: int) -> list[str]:
    """Lay out entries as a table, with the itinerary under each row."""
    rows = [cells(entry, record) for entry in entries]
    lines, *blocks = table(rows, width, left=["leave", "arrive"])
    rest = next((entry for entry in entries if not entry.shortlisted), None)
    for entry, block in zip(entries, blocks, strict=True):
        lines += ["Off the shortlist:"] * (entry is rest) + block
        for step in itinerary(entry, record.options):
            lines += wrapped(step, width, indent=8, hang=2)
    return lines


def _remark(pair: Row, entries: list[Entry], shown: list[Entry], options: Row, advice: str) -> str:
    """Say how many paths are shortlisted, and how many were not printed."""
    listed = sum(len(entry.paths) for entry in entries if entry.shortlisted)
    printed = sum(len(entry.paths) for entry in shown)
    cut, hidden = sum(len(entry.paths) for entry in entries) - printed, pair["n_paths"] - printed
    text = f"The shortlist has {counted(listed, 'path')}"
    text += f" ({cut:,} not shown)" * bool(cut)
    if pair["n_paths"] > listed:
        text += f", and the front has {pair['n_paths'] - listed:,} more"
    elif not options["shortlist"]:
        text += ", and the front has no other"
    return f"{text}. {advice * bool(hidden)}".rstrip()


def _percentiles(pair: Row, width: int) -> list[str]:
    """Give a window's percentiles of travel time, if there are any."""
    found = [f"{name} {minutes or 'out of reach'}" for name, minutes in percentiles(pair).items()]
    text = f"Percentiles of minutes, with the first wait: {', '.join(found)}."
    return wrapped(text, width) if found and pair["n_paths"] else []
