"""This module defines the result of a command as users see it."""

import copy
import html
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.saving import draw, map_page, open_result, part_of, save_result
from gtfs_mosp.common import disk
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import escaped
from gtfs_mosp.explorer.shell import MAP
from gtfs_mosp.explorer.tiles import choose_tiles
from gtfs_mosp.export.folder import add_file, check_folder, read_run
from gtfs_mosp.export.replacement import explaining, writing
from gtfs_mosp.plots.backdrop import add_caption
from gtfs_mosp.plots.front import plot_front
from gtfs_mosp.results.backdrop import BACKDROP
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """A result holds the tables that a command made, and the record of its run.

    Each table is an attribute, which is built on first use. Which ones there are depends on the
    command and its `detail`; `tables` names them. A table without geometry is a plain DataFrame,
    as with `no_geometry=True`.
    """

    def __init__(self, layers: dict[str, Layer], record: Record) -> None:
        self._layers, self._record = layers, record
        for layer in layers.values():
            layer.credit = record.attribution or ""

    @cached_property
    def run(self) -> dict[str, Any]:
        """This is what run.json holds: inputs, options, counts, warnings, problems and timings."""
        return copy.deepcopy(self._record.written())  # Parts of it are shared with other results.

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
        """Give the rows of each main table, and the gist if the command has a short one."""
        record, brief = self._record, part_of(self._record, "brief")
        main = {name: own for name, own in self._layers.items() if name not in BACKDROP}
        sizes = (f"{name} ({record.counts.get(name) or own.size:,})" for name, own in main.items())
        gist = brief(self._layers, record) if brief and self._layers else ""
        return escaped(
            f"<Result of {record.command}: {', '.join(sizes) or 'no tables'}>\n{gist}"
        ).strip()

    def _repr_html_(self) -> str | None:
        """In a notebook, a result shows as its map."""
        try:
            page = html.escape(map_page(contents_of(self))) if self._layers else None
        except InputError:
            return None
        return (
            page and f'<iframe srcdoc="{page}" width="100%" height="640" style="border:0"></iframe>'
        )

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
            local = pd.DatetimeIndex(moments.to_pandas()).tz_convert(self._record.timezone)
            frame.insert(frame.columns.get_loc(name) + 1, f"{name}_time", local)
        return frame

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the result as a map on matplotlib axes, or on new ones, and return them.

        The keywords depend on the command, and are listed with its function in the API reference.
        """
        return draw(contents_of(self), ax, **options)

    def plot_front(
        self,
        ax: "Axes | None" = None,
        *,
        x: str | None = None,
        y: str | None = None,
        origin: str | int | None = None,
        destination: str | int | None = None,
        pair: str | int | None = None,
    ) -> "Axes":
        """Draw the trade-off of one pair on matplotlib axes, or on new ones, and return them.

        `x` and `y` name criteria or columns; by default, time is drawn against the next criterion.
        If the result has several pairs, `origin` and `destination` choose one, by id or by name.
        In a list of pairs, `pair` does so by its `pair_id`.
        """
        chosen = {"origin": origin, "destination": destination, "pair": pair}
        ax = plot_front(self._layers, self._record, ax, x=x, y=y, **chosen)
        return add_caption(self._record, ax)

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
        save_result(contents_of(self), Path(output), format, map)


def contents_of(result: Result) -> Contents:
    """Return a result's layers and record, which are no part of the public API."""
    return Contents(result._layers, result._record)  # noqa: SLF001


def write_map(
    folder: str | PathLike[str], *, tiles: str | None = None, tiles_credit: str | None = None
) -> Path:
    """Add map.html to a saved result, and return its path.

    `tiles` is the address of a background tile, with `{z}`, `{x}` and `{y}`. `tiles_credit` is the
    text that its provider asks for.
    """
    folder, background = Path(folder), choose_tiles(tiles, tiles_credit)
    open_result(folder)
    check_folder(folder, [MAP])
    with explaining(folder), writing(folder), disk.scratch(folder) as page:
        result = open_result(folder)  # Under the lock, no other run can replace it.
        if result.record.written() != read_run(folder):
            raise InputError(f"The result in {folder} is not in place. Run its command again.")
        page.write_bytes(map_page(result, background).encode())
        add_file(folder, MAP, page)
    return folder / MAP


def read_result(folder: str | PathLike[str]) -> Result:
    """Open a result that was saved with Parquet among its formats. Tables are read when used."""
    return Result(*open_result(Path(folder)))
