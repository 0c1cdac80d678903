"""This module sets plans side by side, and finds those that no other beats."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from gtfs_mosp.commands.report.plans import Plan, feeds_of
from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.parts import Figure
from gtfs_mosp.options.usage import flag


class Verdict(NamedTuple):
    """A Verdict names the rows that beat a plan, and those that may if more were known."""

    beaten_by: list[str]
    perhaps_by: list[str]

    @property
    def is_unbeaten(self) -> bool:
        return not (self.beaten_by or self.perhaps_by)


class Overview:
    """An Overview is the report's first table, with plans as rows and figures as columns."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans = {_letter(number): plan for number, plan in enumerate(plans)}
        has_scenario = any(one.record.sides[0].scenarios for p in plans for one in p.compared)
        self.base = "Before" if has_scenario else "Today"
        compared = sorted(
            (one for plan in plans for one in plan.compared), key=lambda one: one.part.order
        )
        self.columns: dict[Hashable, Figure] = {
            figure.column: figure for one in compared for figure in one.part.figures
        }
        # A tariff alone is known to leave the service as it is, though no job has measured that.
        unmoved = {f.column: 0.0 for one in compared if one.ignores_fares for f in one.part.figures}
        gains = {
            letter: (unmoved if plan.keeps_service else {})
            | {column: figure.gain for column, figure in plan.figures.items()}
            for letter, plan in self.plans.items()
        }
        gains[self.base.lower()] = dict.fromkeys(self.columns, 0)
        self.verdicts = {letter: _judge(letter, gains) for letter in self.plans}
        self.cautions = list(dict.fromkeys(self._cautions()))

    def _cautions(self) -> Iterator[str]:
        """Say what keeps a figure from being the plan's own doing, or like another plan's."""
        for (name, _), count in Counter((f.name, f.unit) for f in self.columns.values()).items():
            if count > 1:
                yield (
                    f"{name} has {count} columns, since the comparisons do not measure it from the "
                    "same run or in the same way. Compare plans only within a column."
                )
        for letter, plan in self.plans.items():
            for one in plan.compared:
                if others := [name for name in one.differences if name not in plan.differences]:
                    names = [name if name in ("inputs", "zones") else flag(name) for name in others]
                    yield (
                        f"Plan {letter}: the runs for {one.part.heading.lower()} also differ in "
                        f"{listed(names)}, so not all of that change may come from the plan."
                    )
                if not feeds_of(one.record.sides[0]):
                    yield (
                        f"Plan {letter}: the runs for {one.part.heading.lower()} name no feeds, so "
                        "it is not known whether they start from those of the other comparisons."
                    )


def _judge(name: str, gains: dict[str, dict[Hashable, float]]) -> Verdict:
    """Judge a row. Another beats it if that is as good in all its figures, and better in one.

    A figure that only one of two rows has could go either way, and leaves the matter open.
    """
    own, verdict = gains[name], Verdict([], [])
    for rival, theirs in gains.items():
        leads = [theirs[column] - own[column] for column in own.keys() & theirs.keys()]
        if rival == name or any(lead < 0 for lead in leads):
            continue
        if own.keys() != theirs.keys():
            verdict.perhaps_by.append(rival)
        elif any(leads):
            verdict.beaten_by.append(rival)
    return verdict


def _letter(number: int) -> str:
    """Return A for 0, Z for 25, AA for 26, and so on."""
    return (_letter(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
