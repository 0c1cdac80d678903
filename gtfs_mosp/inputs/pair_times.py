"""This module reads the times at which the pairs of a table depart or arrive."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.tables import values

_MOMENT = (
    r"(?i)^(?:(?P<days>[0-3]) days?,? |(?P<date>\d[\d./-]{7,9})(?:T|,? +))?"
    r"(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?"
    r"[\s\x{202f}]*(?P<half>[ap]m)? ?"
    r"(?P<zone>Z|UTC|(?P<sign>[+-])(?P<zone_h>[01]\d)(?::?(?P<zone_m>[0-5]\d))?)?$"
)
_EPOCH = dt.date(1970, 1, 1).toordinal()
_FIRST_DAY, _LAST_DAY = dt.date(1900, 1, 1).toordinal(), dt.date(2200, 1, 1).toordinal()


class Times(NamedTuple):
    """This holds times as the wall clock shows them."""

    day: Array  # an ordinal, or NONE for the date of the run
    seconds: Array  # after that day's midnight, or NONE if there is no such time


def read_times(texts: pa.Array, zone: str, *, round_up: bool) -> Times:
    """Read times, or dates with times. Those with an offset are converted to this zone."""
    parts = pc.extract_regex(texts, _MOMENT)
    days, h, m, s, zone_h, zone_m = (
        pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int64()).to_numpy()
        for name in ["days", "h", "m", "s", "zone_h", "zone_m"]
    )

    def has(name: str, pattern: str = ".") -> Array:
        return values.matches(parts.field(name), pattern)

    day, is_aware = _days(parts.field("date")), has("zone")
    is_sound = has("h") & ~(has("half") & (h > 12)) & ((day != NONE) | ~(has("date") | is_aware))
    h = np.where(has("half"), h % 12 + 12 * has("half", "[pP]"), h)
    seconds = DAY * days + 3600 * h + 60 * m + s + (round_up & has("fraction", "[1-9]"))

    aware = np.flatnonzero(is_aware & is_sound)
    ahead = np.where(has("sign", "-"), -60, 60) * (60 * zone_h + zone_m)
    instants = pd.to_datetime((DAY * (day - _EPOCH) + seconds - ahead)[aware], unit="s", utc=True)
    local = instants.tz_convert(zone).tz_localize(None)
    day[aware], seconds[aware] = np.divmod(local.as_unit("s").to_numpy().astype(np.int64), DAY)
    day[aware] += _EPOCH
    # The wall clock cannot name the second pass of the hour that is repeated in autumn.
    is_sound[aware] = local.tz_localize(zone, ambiguous=np.ones(len(aware), bool)) == instants
    return Times(day, np.where(is_sound, seconds, NONE))


def _days(dates: pa.Array) -> Array:
    """Read dates as ordinals. One that may have its day or its month first is NONE."""
    encoded = dates.dictionary_encode()
    distinct = encoded.dictionary
    while True:
        try:
            day = values.days(distinct).astype(np.int64)
        except values.AmbiguousValueError as error:
            distinct = pc.if_else(pc.equal(distinct, error.value), "", distinct)
        else:
            day[(day < _FIRST_DAY) | (day > _LAST_DAY)] = NONE
            return day[encoded.indices.to_numpy()]
