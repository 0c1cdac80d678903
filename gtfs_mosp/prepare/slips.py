"""This module warns of options that seem to be in a wrong unit, or that change nothing."""

from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.usage import flag
from gtfs_mosp.results.record import Record

_TOO_FAST_M_S = {"walk": 2.5, "bike": 8}
"""People run at this speed, and outpace an e-bike."""

_TOO_SHORT_M, _TOO_SHORT_S = 150, 15
_OPTIONS_OF = {"bike": ["max_bike", "bike_speed"], "car": ["max_drive", "traffic"]}


def warn_of_speed(mode: str, speed: float, record: Record) -> None:
    """Warn of a speed on foot or by bicycle that looks like km/h."""
    if speed >= _TOO_FAST_M_S[mode]:
        record.warn(
            f"--{mode}-speed is in metres per second, so {speed:g} is {speed * 3.6:.3g} km/h. "
            f"For {speed:g} km/h, give {speed / 3.6:.2f}."
        )


def warn_of_vehicle_slips(options: PathOptions, record: Record) -> None:
    """Warn of likely slips in the options for cycling and driving."""
    for mode, names in _OPTIONS_OF.items():
        if mode not in options.vehicles:
            _warn_if_given(
                options, names, f"without --access-mode {mode} or --egress-mode {mode}", record
            )
        elif 0 < (metres := options.max_ride(mode)) <= _TOO_SHORT_M:
            record.warn(
                f"--max-{VEHICLES[mode]} is in metres, so it allows {metres:g} m. "
                f"For {metres:g} km, give {1000 * metres:g}."
            )
    if "bike" in options.vehicles:
        warn_of_speed("bike", options.bike_speed, record)
    if "car" in options.vehicles and not options.streets:
        _warn_if_given(
            options, ["traffic"], "without --streets, since cars then do 30 km/h", record
        )
    elif "car" in options.vehicles and (share := options.traffic) > 1:
        record.warn(
            f"--traffic is a share of the speed limit, so at {share:g} cars exceed it. "
            f"For drives that take {share:g} times as long, give {1 / share:.2f}."
        )
    if not options.vehicles:
        _warn_if_given(options, ["park_time"], "without --access-mode or --egress-mode", record)
    elif options.bike_on_board and options.park_time:
        record.warn("--park-time changes nothing with --bike-on-board, since nobody parks.")
    elif (seconds := options.park_time) and seconds <= _TOO_SHORT_S:
        record.warn(
            f"--park-time is in seconds, so it is {seconds} s. "
            f"For {counted(seconds, 'minute')}, give {60 * seconds}."
        )


def _warn_if_given(options: PathOptions, names: list[str], when: str, record: Record) -> None:
    """Say that some options change nothing, unless they are at their defaults."""
    given = [name for name in names if getattr(options, name) != PathOptions.fields[name].default]
    if given:
        verb = "changes" if len(given) == 1 else "change"
        record.warn(f"{listed(list(map(flag, given)))} {verb} nothing {when}.")
