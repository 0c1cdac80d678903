"""One axis of time for all feeds: seconds since the start of the chosen service day."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.arrays import Array
from gtfs_mosp.option_types import Span

_ISO_LENGTH = len("2026-01-31T23:59:59+01:00")
_ZERO = ord("0")
_MINUTES_AND_SECONDS = np.frombuffer(
    b"".join(b"%02d:%02d" % divmod(second, 60) for second in range(3600)), np.uint8
).reshape(3600, -1)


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

    def iso(self, seconds: Array) -> tuple[pa.Array, Array]:
        """The distinct times as ISO 8601 text with the zone's offset, and each time's row there."""
        codes, distinct = pd.factorize(seconds)
        # Offsets are whole quarters of an hour, and change only on one.
        quarter, past = np.divmod(distinct.astype(np.int64) + self.zero, 900)
        quarter, quarters = pd.factorize(quarter)
        starts = [_quarter_text(number, self.zone) for number in quarters.tolist()]
        text = np.frombuffer(b"".join(starts), np.uint8).reshape(-1, _ISO_LENGTH)[quarter]
        minute = 10 * (text[:, 14] - _ZERO) + text[:, 15] - _ZERO
        text[:, 14:19] = _MINUTES_AND_SECONDS[60 * minute.astype(np.int64) + past]
        first = np.arange(len(text) + 1) * _ISO_LENGTH
        return pa.LargeStringArray.from_buffers(
            len(text), *map(pa.py_buffer, (first, text.ravel()))
        ), codes


@lru_cache(4096)
def _quarter_text(number: int, zone: str) -> bytes:
    return (
        dt.datetime.fromtimestamp(900 * number, ZoneInfo(zone)).isoformat().encode()[:_ISO_LENGTH]
    )
