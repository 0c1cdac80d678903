"""One axis of time for all feeds: seconds since the start of the chosen service day."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

from gtfs_mosp.options.values import Span


@lru_cache(256)
def service_start(date: dt.date, zone: str) -> int:
    """The Unix time from which GTFS counts a day's times: twelve elapsed hours before its noon."""
    return int(dt.datetime.combine(date, dt.time(12), ZoneInfo(zone)).timestamp()) - 12 * 3600


@dataclass(frozen=True)
class Clock:
    date: dt.date
    zone: str

    @cached_property
    def zero(self) -> int:
        return service_start(self.date, self.zone)

    def at(self, wall_seconds: int) -> int:
        """When the wall clock first shows this time, or would if it were not put forward."""
        midnight = dt.datetime.combine(self.date, dt.time(), ZoneInfo(self.zone))
        return int((midnight + dt.timedelta(seconds=wall_seconds)).timestamp()) - self.zero

    def span(self, wall: Span) -> Span:
        return Span(self.at(wall.start), self.at(wall.end))

    def wall(self, seconds: int) -> int:
        """The inverse of `at`."""
        moment = dt.datetime.fromtimestamp(self.zero + int(seconds), ZoneInfo(self.zone))
        midnight = dt.datetime.combine(self.date, dt.time())
        return int((moment.replace(tzinfo=None) - midnight).total_seconds())
