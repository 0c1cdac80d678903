"""This module defines what run.json holds for `service`."""

from dataclasses import dataclass, field

from gtfs_mosp.results.record import Record


@dataclass(eq=False)
class ServiceRecord(Record):
    """A ServiceRecord also has the hours of each period, and says how distances were measured."""

    periods: dict[str, str] = field(default_factory=dict)  # `day` comes first
    straight_share: float = 0  # of the day's vehicle-km, for which the feeds have no shape
