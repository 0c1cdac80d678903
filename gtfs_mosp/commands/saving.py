"""This module saves a result in a folder and opens it again, with the parts of its command."""

import logging
import time
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gtfs_mosp.commands import declared
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import steps
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.common.text import listed
from gtfs_mosp.explorer.shell import MAP, library_folder, render
from gtfs_mosp.explorer.tiles import Tiles, choose_tiles
from gtfs_mosp.export import formats
from gtfs_mosp.export.folder import check_folder
from gtfs_mosp.export.replacement import find_result, publish, seal, staging
from gtfs_mosp.options import Saving
from gtfs_mosp.plots.backdrop import add_backdrop
from gtfs_mosp.plots.canvas import Axes
from gtfs_mosp.results.backdrop import BACKDROP
from gtfs_mosp.results.captions import setting
from gtfs_mosp.results.cells import with_cells
from gtfs_mosp.results.record import FORMAT_VERSION, RUN, Contents, Record
from gtfs_mosp.results.stored import StoredLayer

log = logging.getLogger(__name__)

_WRITERS = {
    "parquet": formats.write_parquet,
    "geojson": formats.write_geojson,
    "csv": formats.write_csv,
}


def part_of(record: Record, part: str, *, needed: bool = False) -> Any:
    """Return a part of a result's command, such as its `plot`. If it is `needed`, it must exist."""
    command = declared()[record.command]
    if needed and not getattr(command, part):
        raise InputError(
            f"A result of {command.name} has no {part}. "
            f"That needs a result of {listed(having(part), 'or')}."
        )
    return command.load(getattr(command, part))


def having(part: str) -> list[str]:
    """Name the commands that have a part, for a message."""
    return [f"`{name}`" for name, command in declared().items() if getattr(command, part)]


def map_page(result: Contents, tiles: Tiles | None = None) -> str:
    """Return the HTML of a result's map."""
    if not result.layers:
        raise InputError("A dry run has nothing to map.")
    make = part_of(result.record, "page", needed=True)
    return render(make(with_cells(result.layers), result.record), result, tiles or choose_tiles())


def draw(result: Contents, ax: Axes | None, **keywords: Any) -> Axes:
    """Draw a result's plot with its backdrop and its caption, and return the axes."""
    if not result.layers:
        raise InputError("A dry run has nothing to plot.")
    plot = part_of(result.record, "plot", needed=True)
    return add_backdrop(*result, plot(with_cells(result.layers), result.record, ax, **keywords))


def check_output(
    output: str | PathLike[str] | None, format: Sequence[str] | None, has_map: bool
) -> Path | None:
    """Return the folder of a function that saves its own result. Refuse what it could not write."""
    if output is None and (has_map or format):
        raise InputError(f"--{'map' if has_map else 'format'} needs a folder to write to. Add -o.")
    if has_map:
        library_folder()
    return None if output is None else Path(output)


def save_result(
    result: Contents,
    folder: Path,
    format: str | Sequence[str] | None,
    has_map: bool,
    request: str | None = None,
) -> None:
    """Save a result. If it has to be left staged, a later job knows it by `request`."""
    (layers, record), started = result, time.perf_counter()
    named = Saving.parse({"format": format}).format
    spatial = any(layer.draw for layer in layers.values())
    chosen = named or (("parquet", "geojson") if spatial else ("parquet",))
    check_folder(folder, sources=record.sources)
    for name in layers if "gpkg" in chosen else ():
        formats.check_gpkg(name, layers[name].head.column_names)
    written, warnings = dict(record.written()), []
    with staging(folder) as stage:
        if has_map:
            (stage / MAP).write_bytes(map_page(result).encode())
        if "gpkg" in chosen:
            style = part_of(record, "style")
            style = style and partial(style, record=record)
            formats.write_gpkg(layers, stage / f"{record.command}.gpkg", style, setting(record))
        files = [(name, form) for form in chosen if form in _WRITERS for name in layers]
        wanted = [name for name in layers if layers[name].draw and name not in BACKDROP]
        files = [(n, form) for n, form in files if named or form != "geojson" or n in wanted]
        for name, form in steps(files, "Writing"):
            size = formats.geojson_size(layers[name]) if form == "geojson" and not named else 0
            if size <= formats.GEOJSON_BYTES:
                _WRITERS[form](layers[name], stage / f"{name}.{form}")
                continue
            warnings.append(
                f"{name}.geojson is left out, as it would take about {size / 1e6:,.0f} MB. "
                "Use --format gpkg for desktop GIS, or name geojson in --format."
            )
            log.warning(warnings[-1])
        written.pop("fingerprint", None)  # It identifies parts, and these are whole files.
        written |= {
            "options": {**written["options"], "format": list(chosen)},
            "counts": record.counts | {name: layer.size for name, layer in layers.items()},
            "warnings": [*record.warnings, *map(respell, warnings)],
            "timings": {**record.timings, "write_s": round(time.perf_counter() - started, 3)},
        }
        seal(folder, written, sorted(path.name for path in stage.iterdir()), request)
        publish(folder)
    record.folders.append(folder.absolute())


def read_record(written: dict[str, Any], folder: Path) -> Record:
    """Read the contents of a folder's run.json, as the class that its command declares."""
    command = declared().get(written.get("command", ""))
    if written["format_version"] > FORMAT_VERSION or not command:
        version = written.get("version")
        raise InputError(f"{folder} was written by gtfs-mosp {version}. Upgrade to open it.")
    if written["status"] != "complete":
        raise InputError(f"The result in {folder} is {written['status']}. Run its command again.")
    try:
        return command.load(command.record).read(written, command.options.parse({}).resolved())
    except ValidationError as error:
        key = error.errors()[0]["loc"][0]
        raise InputError(f"{folder / RUN} is damaged at {key!r}. Run its command again.") from None


def open_result(folder: Path) -> Contents:
    """Open a result that was saved with Parquet among its formats."""
    written, paths = find_result(folder)
    if written is None:
        raise InputError(f"{folder} holds no result: it has no readable {RUN}.")
    record = read_record(written, folder)
    record.folders.append(folder.absolute())
    files = {path.stem: path.absolute() for path in paths.values() if path.suffix == ".parquet"}
    if not files:
        raise InputError(f"The result in {folder} has no Parquet files. Add parquet to --format.")
    rows, parts = record.counts, record.counts.get("parts")
    return Contents({n: StoredLayer(files[n], rows[n], parts) for n in rows if n in files}, record)
