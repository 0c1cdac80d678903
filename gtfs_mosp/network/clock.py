"""One axis of time for all feeds: seconds since the start of the chosen service day."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.arrays import Array
from gtfs_mosp.option_types import Span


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
        moments, zone = distinct.astype(np.int64) + self.zero, ZoneInfo(self.zone)
        # Offsets change only on a quarter of an hour.
        quarters, quarter = np.unique(moments // 900, return_inverse=True)
        local = [dt.datetime.fromtimestamp(900 * n, zone) for n in quarters.tolist()]
        shifts = np.array([moment.utcoffset() for moment in local], "m8[s]")
        text = pa.array(moments.astype("M8[s]") + shifts[quarter]).cast(pa.string())
        offsets = pa.array([moment.isoformat()[19:] for moment in local], pa.string()).take(quarter)
        return pc.binary_join_element_wise(
            pc.binary_replace_slice(text, 10, 11, "T"), offsets, ""
        ), codes
