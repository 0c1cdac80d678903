"""This module finishes a job whose result was computed, but could not be put in its folder."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gtfs_mosp.commands.saving import open_result, read_record
from gtfs_mosp.export.replacement import STAGE, publish, sealed_run, writing
from gtfs_mosp.options import Caching
from gtfs_mosp.prepare.feeds import Feeds, store_of
from gtfs_mosp.prepare.sources import fetched, locate
from gtfs_mosp.results.record import Contents
from gtfs_mosp.tables.files import file_digest

log = logging.getLogger(__name__)


def publish_staged(
    folder: Path, request: str, settings: Mapping[str, Any], loaded: Feeds | None
) -> Contents | None:
    """Publish and return the result that was staged for this request, if no input has changed."""
    if not (folder / STAGE).exists():
        return None
    with writing(folder):
        written = sealed_run(folder, request)
        if not written or not _is_current(written["inputs"], _feed_inputs(settings, loaded)):
            return None
        publish(folder)
    log.info("An earlier run computed this result, so it was only put in place.")
    for warning in written["warnings"]:
        log.warning(warning)
    has_tables = "parquet" in written["options"]["format"]
    return open_result(folder) if has_tables else Contents({}, read_record(written, folder))


def _feed_inputs(settings: Mapping[str, Any], loaded: Feeds | None) -> list[dict[str, str]]:
    """Return the entries that a job's feeds would have in run.json today."""
    if loaded or "feeds" not in settings:
        return store_of(loaded).inputs if loaded else []
    options = Caching.parse({name: settings.get(name) for name in Caching.fields})
    with fetched(locate(settings["feeds"]), options) as found:
        return [entry for entry, _ in found]


def _is_current(inputs: list[dict[str, str]], feeds: list[dict[str, str]]) -> bool:
    """Tell whether a run used these feeds, and its other files are still as it read them."""
    files = [(Path(entry["path"]), entry["sha256"]) for entry in inputs if entry not in feeds]
    return all(feed in inputs for feed in feeds) and all(
        path.is_file() and file_digest(path) == digest for path, digest in files
    )
