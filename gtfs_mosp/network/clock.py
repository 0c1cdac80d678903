"""One axis of time for all feeds: seconds since the start of the chosen service day."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

from gtfs_mosp.options.values import Span

ISO_LENGTH = len("2026-01-31T23:59:59+01:00")
QUARTER_S = 900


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

    def quarters(self, first: int, last: int) -> tuple[int, bytes]:
        """The quarters of an hour with these times: when they begin, and each start in ISO 8601.

        Offsets are whole quarters of an hour, and change only on one.
        """
        numbers = range((self.zero + first) // QUARTER_S, (self.zero + last) // QUARTER_S + 1)
        starts = [_quarter_text(number, self.zone) for number in numbers]
        return numbers.start * QUARTER_S - self.zero, b"".join(starts)


@lru_cache(4096)
def _quarter_text(number: int, zone: str) -> bytes:
    moment = dt.datetime.fromtimestamp(QUARTER_S * number, ZoneInfo(zone))
    return moment.isoformat().encode()[:ISO_LENGTH]
