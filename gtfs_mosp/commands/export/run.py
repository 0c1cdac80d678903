"""The `export` command writes feeds, with their scenarios, as one GTFS zip."""

import logging
from os import PathLike
from pathlib import Path
from typing import Any

from gtfs_mosp.commands.export import ExportOptions
from gtfs_mosp.commands.export.given import Given
from gtfs_mosp.commands.export.tables import feed_tables
from gtfs_mosp.commands.export.writable import writable
from gtfs_mosp.commands.export.zipping import write_zip
from gtfs_mosp.common import disk
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.export.folder import check_file
from gtfs_mosp.feed.zones import is_same_zone
from gtfs_mosp.network.region import Region, read_region
from gtfs_mosp.prepare.feeds import Feeds, store_of, with_loading
from gtfs_mosp.prepare.scenarios import read_scenarios, report_scenarios
from gtfs_mosp.prepare.sources import Location, Sources, fetched, locate
from gtfs_mosp.results.record import Record
from gtfs_mosp.scenarios.apply import apply_scenarios
from gtfs_mosp.tables.problems import announce, refuse_faults

log = logging.getLogger(__name__)


@ExportOptions.document
def write_gtfs(feeds: Sources | Feeds, output: str | PathLike[str], **options: Any) -> Path:
    """Write feeds as one GTFS zip: repaired, merged, and changed by any scenarios.

    Returns the path of the zip. Loaded feeds are read again, for what a search does not keep.
    """
    chosen, record = ExportOptions.parse(with_loading(feeds, options)), Record("export")
    if not isinstance(output, str | PathLike):
        raise InputError(f"--output is the path of a zip, and not {output!r}.")
    path, scenarios = Path(output).expanduser(), read_scenarios(chosen)
    loaded = store_of(feeds).inputs if isinstance(feeds, Feeds) else []
    locations = _locations(feeds)
    files = [file for scenario in scenarios for file in scenario.files]
    _check_output(path, [*(place for _, place in locations), *files, chosen.fares])

    before, given = _read(locations, loaded, chosen)
    _check_zones(before)
    region = before
    if scenarios:
        applied = apply_scenarios(before, scenarios, chosen.stay_seated == "blocks")
        report_scenarios(scenarios, applied, chosen.strict, record)
        region = applied.region
    if isinstance(chosen.fares, Path):
        record.add_input("fares", chosen.fares)  # This refuses one that is missing.
    if chosen.fares is not None:
        record.warn(
            "GTFS cannot hold the tariff of --fares, so the new feed has only the feeds' own fares."
        )
    region = writable(region, before, record.warn)
    tables = feed_tables(region, before, given, [one.name for one in scenarios], record.warn)
    trips = region.trips[region.trips.pattern != NONE]
    calls = int(region.patterns.length.to_numpy()[trips.pattern].sum())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_zip(path, tables, calls)
    except OSError as error:
        raise RunError(
            f"Cannot write {path} ({error.strerror or error}). Any earlier zip is as it was."
        ) from None
    counts = {
        "route": region.routes.is_kept.sum(),
        "stop": len(region.stops),
        "trip": len(trips),
        "stop time": calls,
    }
    log.info("Wrote %s.", listed([counted(int(count), noun) for noun, count in counts.items()]))
    return path


def _locations(feeds: Sources | Feeds) -> list[Location]:
    """Return where the feeds are. Feeds that came out of a pickle know only their paths."""
    if not isinstance(feeds, Feeds):
        return locate(feeds)
    store = store_of(feeds)
    return store.locations or [Location(one["name"], Path(one["path"])) for one in store.inputs]


def _check_output(path: Path, inputs: list[Any]) -> None:
    """Refuse an output that is no file, or that would replace something that it is made from."""
    check_file(path, "feed.zip")
    for source in (one for one in inputs if isinstance(one, Path)):
        # A feed's folder holds tables, or else the zip that has them.
        is_inside = any(disk.is_same(folder, source) for folder in path.resolve().parents)
        is_part = is_inside and (
            path.suffix.lower() != ".zip" or not any(source.rglob("[sS][tT][oO][pP][sS].*"))
        )
        if is_part or disk.is_same(path, source):
            raise InputError(
                f"Writing {path} would change {source}, from which it is made. Choose another -o."
            )


def _read(
    locations: list[Location], loaded: list[dict[str, str]], options: ExportOptions
) -> tuple[Region, Given]:
    """Read the feeds in full, and warn of every repair. They must be as they were if `loaded`."""
    given = Given([f"{name}:" * (len(locations) > 1) for name, _ in locations])
    with fetched(locations, options) as found:
        for (entry, _), earlier in zip(found, loaded, strict=False):
            if entry["sha256"] != earlier["sha256"]:
                raise InputError(
                    f"{earlier['path']} has changed since it was loaded. Load it again."
                )
        files = [(entry["name"], path, entry["path"]) for entry, path in found]
        region = read_region(files, options.encoding, given.read)
    given.join()
    if options.strict:
        refuse_faults(region.problems)
    for name, place in () if loaded else locations:
        if loss := getattr(place, "loss", ""):
            log.warning("%s: %s", name, loss)
    for problem in region.problems:  # No run.json lists them, so none is passed over.
        announce([problem], strict=False)
    return region, given


def _check_zones(region: Region) -> None:
    first, *others = region.feeds
    for other in others:
        if not is_same_zone(first["timezone"], other["timezone"]):
            raise InputError(
                f"{first['name']!r} keeps the time of {first['timezone']}, and {other['name']!r} "
                f"that of {other['timezone']}. A feed has one time zone, so export them one by one."
            )
