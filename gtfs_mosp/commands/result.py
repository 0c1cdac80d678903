"""This module defines the result of a command, and saves and reopens it."""

import copy
import html
import logging
import time
from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.change_text import describe_changes
from gtfs_mosp.commands.front_text import describe_fronts
from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.progress import steps
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.common.text import escaped
from gtfs_mosp.explorer.page import MAP, map_page
from gtfs_mosp.explorer.tiles import choose_tiles
from gtfs_mosp.export import formats
from gtfs_mosp.export.folder import (
    FORMAT_VERSION,
    RUN,
    add_file,
    check_folder,
    input_files,
    read_run,
)
from gtfs_mosp.export.replacement import explaining, find_result, publish, seal, staging, writing
from gtfs_mosp.options import Saving
from gtfs_mosp.plots.front import plot_front
from gtfs_mosp.plots.kinds import PLOTS
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.stored import StoredLayer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

log = logging.getLogger(__name__)


class Result:
    """A result holds the tables that a command made, and the record of its run.

    Each table is an attribute, which is built on first use. Which ones there are depends on the
    command and its `detail`; `tables` names them. A table without geometry is a plain DataFrame,
    as with `no_geometry=True` and from `compute_matrix` and `solve`.
    """

    paths: "GeoDataFrame"
    """This table has a row for each Pareto-optimal path."""
    legs: "GeoDataFrame"
    """This table has a row for each walk or ride of a path."""
    summary: "GeoDataFrame"
    """This table has a row for each pair of places, with the least value of each criterion."""
    fronts: "GeoDataFrame"
    """This table has a row for each Pareto-optimal path, with only its criteria."""
    link_use: "GeoDataFrame"
    """This table has a row for each link that some path rides."""
    lines: "GeoDataFrame"
    """This table has a row for each line of the searched network."""
    places: "GeoDataFrame"
    """This table has a row for each origin or destination that is a polygon, if there is any."""
    stops: "GeoDataFrame"
    """This table has a row for each stop, from `build_network` or `inspect_feeds`."""
    links: "GeoDataFrame"
    """This table has a row for each line between two stops, from `build_network`."""
    transfers: "GeoDataFrame"
    """This table has a row for each transfer between stops, from `build_network`."""
    streets: "GeoDataFrame"
    """With `streets`, this table has a row for each edge of the walking graph near the result."""
    stop_links: "GeoDataFrame"
    """With `streets`, this table has a row for each stop's link to them, from `build_network`."""
    access: pd.DataFrame
    """This table has a row for each origin and measure, from `compute_access`."""
    zones: "GeoDataFrame"
    """This table has a row for each origin, with a column for each measure of access."""
    indicators: pd.DataFrame
    """With `population`, this table has a row for each measure of access and group of people."""
    isochrones: "GeoDataFrame"
    """This table has a row for each origin and set of budgets, from `compute_isochrones`."""
    changes: "GeoDataFrame"
    """This table has a row for each pair, or each origin and measure, from `compare_results`."""
    origins: "GeoDataFrame"
    """This table has a row for each origin, from `compute_isochrones` or `compare_results`."""
    destinations: "GeoDataFrame"
    """This table has a row for each destination, from `compare_results`."""
    feeds: pd.DataFrame
    """This table has a row for each feed, from `inspect_feeds`."""
    routes: pd.DataFrame
    """This table has a row for each route, from `inspect_feeds` with `routes=True`."""
    problems: pd.DataFrame
    """This table has a row for each kind of problem in a feed's file, from `inspect_feeds`."""
    link_labels: pd.DataFrame
    """This table has a row for each link label, from `solve` with `trace=True`."""

    def __init__(
        self, layers: dict[str, Layer], run: dict[str, Any], sources: Iterable[Path] = ()
    ) -> None:
        """`sources` are the folders of the results that this one was made from."""
        self._layers, self._run = layers, run
        self._folders: list[Path] = []  # where it has been saved
        self._sources = [*(folder / RUN for folder in sources), *input_files(run["inputs"])]
        for layer in layers.values():
            layer.credit = run.get("attribution", "")

    @cached_property
    def run(self) -> dict[str, Any]:
        """This is what run.json holds: inputs, options, counts, warnings, problems and timings."""
        return copy.deepcopy(self._run)  # Parts of it are shared with other results.

    @property
    def tables(self) -> tuple[str, ...]:
        """These are the names of the tables that this result has."""
        return tuple(self._layers)

    def _frame(self, name: str) -> pd.DataFrame:
        """Build a table on its first use, and keep it as an attribute."""
        layers = vars(self).get("_layers", {})  # Unpickling asks before `_layers` is set.
        if name not in layers:
            has = ", ".join(layers) or "no tables"
            raise AttributeError(f"This result has no table {name!r}. It has {has}.")
        vars(self)[name] = layers[name].frame()
        return vars(self)[name]

    if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt table.
        __getattr__ = _frame

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._layers})

    def __repr__(self) -> str:
        """Give the number of rows in each table, and the shortlist if there is just one pair."""
        command, counts = self._run["command"], self._run["counts"]
        tables = [
            f"{name} ({counts.get(name) or layer.size:,})" for name, layer in self._layers.items()
        ]
        text = f"<Result of {command}: {', '.join(tables) or 'no tables'}>"
        if command in ("paths", "matrix") and counts.get("summary") == 1:
            text += f"\n{describe_fronts(self._layers, self._run)}"
        if command == "compare":
            text += f"\n{describe_changes(self._run)}"
        return escaped(text)

    def _repr_html_(self) -> str | None:
        """In a notebook, paths show as their map."""
        try:
            page = html.escape(map_page(self._layers, self.run))
        except InputError:
            return None
        return f'<iframe srcdoc="{page}" width="100%" height="640" style="border:0"></iframe>'

    def with_timestamps(self, table: str = "paths") -> pd.DataFrame:
        """Return a table of the timetable model, with timestamps beside its times in text.

        `departure_time` and `arrival_time` are added, in the time zone of the feeds.
        """
        frame = (getattr(self, table) if table in self._layers else self._frame(table)).copy()
        names = [name for name in ["departure", "arrival"] if name in frame]
        if not names:
            raise InputError(
                f"The table {table!r} has no clock times. They are in the paths and legs of the "
                "timetable model: give --depart, --arrive or --model timetable."
            )
        for name in names:
            moments = pa.array(frame[name], pa.string()).cast(pa.timestamp("s", "UTC"))
            local = pd.DatetimeIndex(moments.to_pandas()).tz_convert(self._run["timezone"])
            frame.insert(frame.columns.get_loc(name) + 1, f"{name}_time", local)
        return frame

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the result as a map on matplotlib axes, or on new ones, and return them.

        Of `find_paths`, it draws the shortlisted paths of a few pairs, and of many pairs the least
        time to each destination. `origin` and `destination` choose pairs, by id or by name.
        `shortlist=False` draws every path.

        Of `compute_access`, it colours the zones by the first measure, or by the column of `zones`
        that `measure` names, up to `vmax`. Of `compute_isochrones`, it draws the areas of the first
        origin, or of `origin`. Of `compare_results`, it colours places by their change.
        """
        command = self._run["command"]
        if command not in PLOTS:
            raise InputError(
                f"A result of {command} has no plot; those of {', '.join(PLOTS)} have."
            )
        return PLOTS[command](self._layers, self._run, ax, **options)

    def plot_front(
        self,
        ax: "Axes | None" = None,
        *,
        x: str | None = None,
        y: str | None = None,
        origin: str | int | None = None,
        destination: str | int | None = None,
    ) -> "Axes":
        """Draw the trade-off of one pair on matplotlib axes, or on new ones, and return them.

        `x` and `y` name criteria or columns; by default, time is drawn against the next criterion.
        If the result has several pairs, `origin` and `destination` choose one, by id or by name.
        """
        return plot_front(
            self._layers, self._run, ax, x=x, y=y, origin=origin, destination=destination
        )

    def save(
        self,
        output: str | PathLike[str],
        *,
        format: str | Sequence[str] | None = None,
        map: bool = False,
    ) -> None:
        """Write the tables as they were computed, run.json, and map.html if wanted, into a folder.

        An earlier result there is replaced once this one is whole.
        """
        self._save(Path(output), format, map)

    def _save(
        self,
        folder: Path,
        format: str | Sequence[str] | None,
        map: bool,
        request: str | None = None,
    ) -> None:
        """Save the result. If it has to be kept aside, a later job knows it by `request`."""
        started = time.perf_counter()
        named = Saving.parse({"format": format}).format
        spatial = any(layer.draw for layer in self._layers.values())
        chosen = named or (("parquet", "geojson") if spatial else ("parquet",))
        warnings = list(self.run["warnings"])
        check_folder(folder, sources=self._sources)
        if "gpkg" in chosen:
            for name, layer in self._layers.items():
                formats.check_gpkg(name, layer.head.column_names)
        with staging(folder) as stage:
            if map:
                (stage / MAP).write_bytes(map_page(self._layers, self.run).encode())
            if "gpkg" in chosen:
                formats.write_gpkg(self._layers, stage / f"{self.run['command']}.gpkg")
            files = [(name, form) for form in chosen if form in _WRITERS for name in self._layers]
            if not named:
                files = [
                    (n, form) for n, form in files if form != "geojson" or self._layers[n].draw
                ]
            for name, form in steps(files, "Writing"):
                size = (
                    formats.geojson_size(self._layers[name])
                    if form == "geojson" and not named
                    else 0
                )
                if size <= formats.GEOJSON_BYTES:
                    _WRITERS[form](self._layers[name], stage / f"{name}.{form}")
                    continue
                warnings.append(
                    f"{name}.geojson is left out, as it would take about {size / 1e6:,.0f} MB. "
                    "Use --format gpkg for desktop GIS, or name geojson in --format."
                )
                log.warning(warnings[-1])
            run = {
                # A fingerprint identifies the parts of a matrix, and these are whole files.
                **{key: value for key, value in self.run.items() if key != "fingerprint"},
                "options": {**self.run["options"], "format": list(chosen)},
                "counts": self.run["counts"]
                | {name: layer.size for name, layer in self._layers.items()},
                "warnings": [respell(warning) for warning in warnings],
                "timings": {
                    **self.run["timings"],
                    "write_s": round(time.perf_counter() - started, 3),
                },
            }
            seal(folder, run, sorted(path.name for path in stage.iterdir()), request)
            publish(folder)
        self._folders.append(folder.absolute())


_WRITERS = {
    "parquet": formats.write_parquet,
    "geojson": formats.write_geojson,
    "csv": formats.write_csv,
}


def write_map(
    folder: str | PathLike[str], *, tiles: str | None = None, tiles_credit: str | None = None
) -> Path:
    """Add map.html to a saved result, and return its path.

    `tiles` is the address of a background tile, with `{z}`, `{x}` and `{y}`. `tiles_credit` is the
    text that its provider asks for.
    """
    folder, background = Path(folder), choose_tiles(tiles, tiles_credit)
    read_result(folder)
    check_folder(folder, [MAP])
    with explaining(folder), writing(folder), disk.scratch(folder) as page:
        result = read_result(folder)  # Under the lock, no other run can replace it.
        if result.run != read_run(folder):
            raise InputError(f"The result in {folder} is not in place. Run its command again.")
        page.write_bytes(map_page(result._layers, result.run, background).encode())
        add_file(folder, MAP, page)
    return folder / MAP


def read_result(folder: str | PathLike[str]) -> Result:
    """Open a result that was saved with Parquet among its formats. Tables are read when used."""
    folder = Path(folder)
    run, paths = find_result(folder)
    if run is None:
        raise InputError(f"{folder} holds no result: it has no readable {RUN}.")
    if run["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder} was written by gtfs-mosp {run['version']}. Upgrade to open it.")
    if run["status"] != "complete":
        raise InputError(f"The result in {folder} is {run['status']}. Run its command again.")
    files = {path.stem: path.absolute() for path in paths.values() if path.suffix == ".parquet"}
    if not files:
        raise InputError(f"The result in {folder} has no Parquet files. Add parquet to --format.")
    counts = run["counts"]
    tables = [name for name in counts if name in files]
    result = Result({n: StoredLayer(files[n], counts[n], counts.get("parts")) for n in tables}, run)
    result._folders.append(folder.absolute())
    return result
