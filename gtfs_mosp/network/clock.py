"""This module puts all feeds on one time axis: seconds since the chosen service day's start."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

from gtfs_mosp.options.values import Span

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def local_time(unix_seconds: int, zone: ZoneInfo) -> dt.datetime:
    """Return a Unix time in a zone. On Windows, `fromtimestamp` fails before 1970."""
    return (_EPOCH + dt.timedelta(seconds=unix_seconds)).astimezone(zone)


@lru_cache(256)
def service_start(date: dt.date, zone: str) -> int:
    """Return the Unix time from which GTFS counts a day: twelve elapsed hours before its noon."""
    return int(dt.datetime.combine(date, dt.time(12), ZoneInfo(zone)).timestamp()) - 12 * 3600


@dataclass(frozen=True)
class Clock:
    """A service day in a time zone, which converts between wall-clock time and the axis."""

    date: dt.date
    zone: str

    @cached_property
    def zero(self) -> int:
        return service_start(self.date, self.zone)

    def at(self, wall_seconds: int) -> int:
        """Return when the wall clock first shows this time, or would if it were not put forward."""
        midnight = dt.datetime.combine(self.date, dt.time(), ZoneInfo(self.zone))
        return int((midnight + dt.timedelta(seconds=wall_seconds)).timestamp()) - self.zero

    def span(self, wall: Span) -> Span:
        return Span(self.at(wall.start), self.at(wall.end))

    def wall(self, seconds: int) -> int:
        """Return the wall-clock seconds after midnight of a moment. This is the inverse of `at`."""
        moment = local_time(self.zero + int(seconds), ZoneInfo(self.zone))
        midnight = dt.datetime.combine(self.date, dt.time())
        return int((moment.replace(tzinfo=None) - midnight).total_seconds())
