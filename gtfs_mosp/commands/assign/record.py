"""This module defines what run.json holds for `assign`."""

from dataclasses import dataclass, field

from gtfs_mosp.results.record import Record


@dataclass(eq=False)
class AssignRecord(Record):
    """An AssignRecord also says what became of the trips, and which demand they were."""

    trips: dict[str, float] = field(default_factory=dict)  # `total`, `loaded`, and by cause
    demand_digest: str | None = None
