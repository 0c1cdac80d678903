"""This module reads the scenarios that a command is given, and reports what they changed."""

import copy
import logging
from collections.abc import Sequence
from typing import Any

from gtfs_mosp.common.text import counted, some_of
from gtfs_mosp.network.cache import digest
from gtfs_mosp.options import Options, Reading
from gtfs_mosp.options.scenarios import Changing
from gtfs_mosp.results.record import Record
from gtfs_mosp.scenarios.apply import Applied
from gtfs_mosp.scenarios.documents import Scenario, read_scenario

log = logging.getLogger(__name__)


def read_scenarios(options: Options) -> list[Scenario]:
    """Read and check the scenarios that some options name."""
    if not (isinstance(options, Changing) and isinstance(options, Reading)):
        return []
    return [read_scenario(source, options.encoding) for source in options.scenario]


def scenario_key(scenarios: Sequence[Scenario]) -> str:
    """Return a digest of all that the scenarios do, including the lines of their GIS files."""
    return digest([[s.written(), [line.contents() for line in s.drawings]] for s in scenarios])


def report_scenarios(
    scenarios: Sequence[Scenario], applied: Applied, strict: bool, record: Record
) -> None:
    """Record the scenarios and what each change touched, and log a line for each change."""
    record.scenario_digest = scenario_key(scenarios)
    record.scenarios = records = []
    for scenario, touched, warnings in zip(
        scenarios, copy.deepcopy(applied.touched), applied.warnings, strict=True
    ):
        for file in scenario.files:
            record.add_input("scenario", file)
        record.add_problems(scenario.problems, strict)
        changes = [
            {**change, "touched": own}
            for change, own in zip(scenario.written(), touched, strict=True)
        ]
        records.append(
            {"name": scenario.name, "description": scenario.description, "changes": changes}
        )
        for number, change in enumerate(changes, 1):
            log.info("Scenario %r, change %s: %s.", scenario.name, number, _summary(change))
        for warning in warnings:
            record.warn(f"Scenario {scenario.name!r}, {warning}")


def _summary(change: dict[str, Any]) -> str:
    """Say in a few words what a change touched."""
    touched = change["touched"]
    parts = [
        f"{counted(touched[f'runs_{fate}'], 'run')} {fate}"
        for fate in ["removed", "added", "changed"]
        if f"runs_{fate}" in touched
    ]
    if "first_departure" in touched:
        parts.append(f"the first at {touched['first_departure']}")
    if touched.get("new_stops"):
        parts.append(counted(len(touched["new_stops"]), "new stop"))
    return f"{change['action']} {some_of(touched['routes']) or 'nothing'}: {', '.join(parts)}"
