"""One axis of time for all feeds: seconds since the start of the chosen service day."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.arrays import Array
from gtfs_mosp.options import Span


def service_start(date: dt.date, zone: str) -> int:
    """The Unix time from which GTFS counts a day's times: twelve elapsed hours before its noon."""
    return int(dt.datetime.combine(date, dt.time(12), ZoneInfo(zone)).timestamp()) - 12 * 3600


@dataclass(frozen=True)
class Clock:
    date: dt.date
    zone: str

    @property
    def zero(self) -> int:
        return service_start(self.date, self.zone)

    def at(self, wall_seconds: int) -> int:
        """When the wall clock first shows this time. A skipped time counts from before the change."""
        midnight = dt.datetime.combine(self.date, dt.time(), ZoneInfo(self.zone))
        return int((midnight + dt.timedelta(seconds=wall_seconds)).timestamp()) - self.zero

    def span(self, wall: Span) -> Span:
        return Span(self.at(wall.start), self.at(wall.end))

    def wall(self, seconds: int) -> int:
        """The inverse of `at`."""
        moment = dt.datetime.fromtimestamp(self.zero + int(seconds), ZoneInfo(self.zone))
        midnight = dt.datetime.combine(self.date, dt.time())
        return int((moment.replace(tzinfo=None) - midnight).total_seconds())

    def iso(self, seconds: Array) -> pa.Array:
        """ISO 8601 text with the zone's offset."""
        codes, distinct = pd.factorize(seconds)
        moments = pd.to_datetime(distinct.astype(np.int64) + self.zero, unit="s", utc=True)
        local = moments.tz_convert(ZoneInfo(self.zone)).tz_localize(None)
        minutes = (local - moments.tz_localize(None)).total_seconds().to_numpy(np.int64) // 60
        shifts, shift = np.unique(minutes, return_inverse=True)
        names = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in shifts]
        text = pa.array(np.datetime_as_string(local.to_numpy(), "s"), pa.string())
        offset = pa.array(names, pa.string()).take(shift)
        return pc.binary_join_element_wise(text, offset, "").take(codes)
