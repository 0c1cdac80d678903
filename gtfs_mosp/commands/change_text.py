"""This module words a comparison in a few lines."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.common.text import counted, table

_MOST_MEASURES, _MOST_TRADE_OFFS, _LONGEST_VALUE = 20, 2, 70

_WORDS = {
    "time_s": ("are faster", "are slower"),
    "transfers": ("need fewer transfers", "need more transfers"),
    "walk_m": ("need less walking", "need more walking"),
    "fare": ("are cheaper", "cost more"),
}


def describe_changes(run: Mapping[str, Any], width: int = 100) -> str:
    """Say what differs between the two runs, and what came of it."""
    lines = [
        f"{entry['name'].replace('_', '-')}: {_value(entry['before'])} -> {_value(entry['after'])}"
        for entry in run["differences"]
    ]
    lines = ["The runs differ in:", *(f"  {line}" for line in lines)] if lines else []
    lines = lines or ["Both runs had the same inputs and options."]
    if "measures" in run["overview"]:
        return "\n".join(lines + _of_access(run, width))
    return "\n".join(lines + _of_pairs(run["overview"]))


def _of_pairs(overview: Mapping[str, Any]) -> list[str]:
    verdicts = overview["verdicts"]
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.items() if count)
    lines = [f"Of {counted(sum(verdicts.values()), 'pair')}: {counts or 'none has a path'}."]
    for trade in overview["trade_offs"][:_MOST_TRADE_OFFS]:
        less, more = (
            _WORDS.get(name, (f"have less {name}", f"have more {name}"))
            for name in (trade["less"], trade["more"])
        )
        lines.append(f"Of the mixed ones, {trade['pairs']:,} {less[0]} but {more[1]}.")
    if seconds := overview["mean_changes"].get("min_time_s"):
        way = "falls" if seconds < 0 else "rises"
        amount = f"{abs(seconds):.2g} s" if abs(seconds) < 60 else f"{abs(seconds) / 60:.1f} min"
        lines.append(f"Where both have a path, the least time {way} by {amount} on average.")
    return lines


def _of_access(run: Mapping[str, Any], width: int) -> list[str]:
    measures = run["overview"]["measures"]
    rows = [
        {
            "before": _mean(row["mean_before"]),
            "after": _mean(row["mean_after"]),
            "change": _mean(row["mean_change"], "+"),
            **{
                name: f"{row[name] / (row['population'] or 1):.1%}"
                for name in ["winners", "losers"]
            },
            "measure": row["measure"],
        }
        for row in measures[:_MOST_MEASURES]
    ]
    people = f"the {measures[0]['population']:,.0f} people of " * ("indicators" in run["counts"])
    more = [f"... and {len(measures) - len(rows):,} more measures."] * (len(measures) > len(rows))
    title = f"Mean access for {people}{counted(run['counts']['zones'], 'origin')}"
    return [title, *(line for lines in table(rows, width) for line in lines), *more]


def _mean(value: float | None, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign},.{0 if abs(value) >= 100 else 1}f}"


def _value(value: Any) -> str:
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    text = "none" if value in (None, [], {}) else text
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
