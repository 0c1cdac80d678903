"""This module finds the origins and destinations that a user gave, in any of their forms."""

from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from shapely import Geometry

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.place_files import SUFFIXES, PlaceTable, check_id_columns, read_place_table
from gtfs_mosp.inputs.places import Place, Places, gather, shape_place, typed_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import Locating
from gtfs_mosp.options.values import as_list
from gtfs_mosp.results.record import Record

Source: TypeAlias = str | PathLike[str] | Geometry | pd.Series | pd.DataFrame
Where: TypeAlias = Source | Iterable[Source]

_FLAGS = {"origins": "from", "destinations": "to"}


def read_sources(
    given: Mapping[str, Where | None],
    options: Locating,
    record: Record,
    *,
    located: bool = True,
    without_ids: Collection[str] = (),
) -> dict[str, list[Any]]:
    """List the sources of each role, with every file or data frame read into a PlaceTable.

    A command that needs the other columns of a file can call this itself, and pass the lists on.
    The tables of the roles `without_ids` need have none. A table that has two roles is read once.
    """
    read: dict[Path | int, PlaceTable] = {}

    def as_source(item: Any, role: str) -> Any:
        if isinstance(item, PathLike) or (
            isinstance(item, str) and item.lower().endswith(SUFFIXES)
        ):
            item = Path(item)
            record.add_input(role, item)
        elif not (isinstance(item, pd.DataFrame) or hasattr(item, "crs")):
            return item
        key = item.resolve() if isinstance(item, Path) else id(item)
        if key not in read:
            needs = {"located": located, "needs_ids": role not in without_ids}
            read[key] = read_place_table(item, options.encoding, options.id_column, **needs)
        return read[key]

    lists = {role: as_list(where) for role, where in given.items()}
    sources = {role: [as_source(item, role) for item in items] for role, items in lists.items()}
    tables = [item for items in sources.values() for item in items if isinstance(item, PlaceTable)]
    check_id_columns(tables, options.id_column)
    return sources


def find_places(
    region: Region, role: str, sources: list[Any], options: Locating, record: Record
) -> Places | None:
    """Find the places of one role in a region. Without any sources there are none."""
    places: list[Place] = []
    typed = record.options[_FLAGS[role]] = []
    for item in sources:
        if isinstance(item, PlaceTable):
            places += item.places(region)
            record.add_problems(item.table.problems.records(), options.strict)
        elif isinstance(item, Geometry):
            places.append(shape_place(region, item))
            typed.append(places[-1].id)
        else:
            places.append(typed_place(region, str(item), record.warn))
            typed.append(str(item))
    return gather(places) if places else None


def only_tables(sources: list[Any], role: str, flag: str) -> list[PlaceTable]:
    """Return the sources of a role, which must all be tables because a flag names a column."""
    if not all(isinstance(source, PlaceTable) for source in sources):
        raise InputError(f"{flag} names a column, so give the {role} as a table, with --{role}.")
    return sources


def places_of_rows(tables: list[PlaceTable], places: Places, region: Region | None) -> Array:
    """Return the position among the places of each row of the tables."""
    ids = [
        [place.id for place in one.places(region)]  # A stop has several ways to be written.
        if region and one.key == "stop_id"
        else one.table.text(one.key).tolist()
        for one in tables
    ]
    return pd.Index(places.ids).get_indexer([key for own in ids for key in own])


def rows_of_origins(tables: list[PlaceTable], origins: Places, region: Region | None) -> Array:
    """Return the row of the tables that has the people of each origin."""
    place = places_of_rows(tables, origins, region)
    if len(place) > len(origins):
        twice = origins.ids[np.bincount(place).argmax()]
        raise InputError(f"The zones list {twice!r} twice. Give its people in one row.")
    return place.argsort()


def all_people(people: list[Array], column: str | None) -> Array:
    """Join the people of some tables of origins, and refuse them if there are none."""
    if not any(own.any() for own in people):
        raise InputError(f"Nobody lives in the zones: their {column!r} is 0 throughout.")
    return np.concatenate(people)
