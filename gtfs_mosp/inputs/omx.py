"""This module opens a matrix in an OMX file, which is HDF5 with the groups `data` and `lookup`."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.inputs.matrices import Matrix, ids_as_text
from gtfs_mosp.tables.files import opened
from gtfs_mosp.tables.problems import Problems

_HDF5 = b"\x89HDF"


def is_omx(path: Path) -> bool:
    with opened(path) as stream:
        return stream.read(len(_HDF5)) == _HDF5 or path.suffix.lower() == ".omx"


@contextmanager
def open_omx(
    path: Path, name: str | None, lookup: str | None, encoding: str | None
) -> Iterator[Matrix]:
    """Open a file's matrix of this name, or its only one. Rows are read when they are asked for."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            "An OMX file needs h5py. Install gtfs-mosp with its [omx] extra."
        ) from None

    def arrays(group: Any, dimensions: int) -> dict[str, Any]:
        items = group.items() if isinstance(group, h5py.Group) else []
        return {key: one for key, one in items if getattr(one, "ndim", 0) == dimensions}

    try:
        with opened(path) as stream, h5py.File(stream) as file:
            matrices, lookups = arrays(file.get("data"), 2), arrays(file.get("lookup"), 1)
            matrices = {key: one for key, one in matrices.items() if one.dtype.kind in "iuf"}
            if not matrices:
                raise InputError(f"{path.name} has no matrix of numbers in /data, as OMX files do.")
            trips = matrices[_choose(matrices, name, "matrix", "--trips", path)]
            names = lookup.split(",", 1) if lookup and lookup not in lookups else [lookup]
            origins, destinations = (
                _ids(lookups, own, axis, trips.shape[axis], path, encoding)
                for axis, own in enumerate([names[0], names[-1]])
            )
            assumed = "" if lookups else "The file has no lookup, so its zones are numbered from 1."
            blank = np.ravel(trips.attrs.get("NA", np.nan))
            code = float(blank[0]) if blank.size and blank.dtype.kind in "iuf" else np.nan
            yield Matrix(origins, destinations, trips, Problems(path.name), assumed, code)
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is not a readable OMX file: {error}") from None


def _choose(names: Collection[str], name: str | None, kind: str, flag: str, path: Path) -> str:
    """Return the name that was given, or else the only one that there is."""
    has = ", ".join(map(repr, names)) or "none"
    if name is None and len(names) > 1:
        raise InputError(f"{path.name} has more than one {kind}: {has}. Name one with {flag}.")
    if name is not None and name not in names:
        raise InputError(
            f"{path.name} has no {kind} {name!r} for {flag}. It has {has}.{suggest(name, names)}"
        )
    return name or next(iter(names))


def _ids(
    lookups: dict[str, Any],
    name: str | None,
    axis: int,
    count: int,
    path: Path,
    encoding: str | None,
) -> pa.Array:
    """Read the ids of the rows or of the columns. A lookup's attribute DIM may tie it to either."""
    if name is not None:
        lookups = {name: lookups[_choose(lookups, name, "lookup", "--lookup", path)]}
    if not lookups:
        return ids_as_text(np.arange(1, count + 1))
    fitting = [key for key, ids in lookups.items() if len(ids) == count]
    fitting = [key for key in fitting if np.all(lookups[key].attrs.get("DIM", axis) == axis)]
    if not fitting:
        sizes = ", ".join(f"{key!r} has {len(ids):,} ids" for key, ids in lookups.items())
        raise InputError(
            f"No lookup fits the {count:,} {['rows', 'columns'][axis]} of {path.name}: {sizes}. "
            "Rows and columns can each have their own, as in --lookup ROWS,COLUMNS."
        )
    ids = lookups[_choose(fitting, None, "lookup", "--lookup", path)]
    try:
        return ids_as_text(ids[:] if ids.dtype.kind in "iuf" else ids.asstr(encoding or "utf-8")[:])
    except (UnicodeError, TypeError):
        raise InputError(
            f"The lookup of {path.name} has neither numbers nor {encoding or 'UTF-8'} text. "
            "Name its --encoding."
        ) from None
