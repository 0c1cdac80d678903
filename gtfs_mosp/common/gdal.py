"""These functions give GDAL paths that it takes as they are meant.

pyogrio reads a path as a URI, in which `!` parts an archive from a file inside it. A file with
such a path is copied to or from the system's temporary folder.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@contextmanager
def readable(path: Path) -> Iterator[Path]:
    """Yield a path at which GDAL finds this file and its companions, such as a `.dbf`."""
    if _is_plain(path):
        yield path.absolute()
        return
    with _temporary() as plain:
        for file in companions(path):
            shutil.copyfile(file, plain.with_name(plain.name + file.name.removeprefix(path.stem)))
        yield plain.with_suffix(path.suffix)


@contextmanager
def writable(path: Path) -> Iterator[Path]:
    """Yield a path at which GDAL can write a file, which ends up at `path`."""
    if _is_plain(path):
        yield path.absolute()
        return
    with _temporary() as plain:
        yield plain.with_suffix(path.suffix)
        shutil.copyfile(plain.with_suffix(path.suffix), path)


def companions(path: Path) -> list[Path]:
    """List a file and those that differ from it only in their suffix, as a Shapefile's do."""
    return sorted(f for f in path.parent.iterdir() if f.stem == path.stem and f.is_file())


def _is_plain(path: Path) -> bool:
    text = str(path.absolute())
    return "!" not in text and ";" not in path.name and text.isprintable()


@contextmanager
def _temporary() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if "!" in folder:
            raise OSError(f"GDAL cannot use {folder}. Set TMPDIR to a folder without a `!`")
        yield Path(folder, "layers")
