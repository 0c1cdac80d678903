"""The folders in which Numba keeps the machine code of kernels.

Numba notices an edit only in the file that defines a kernel. So each kernel gets a folder that is
named after all the code that goes into it, and an edit to any helper leads to a new folder.
"""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
import platformdirs

from gtfs_mosp.common.version import code_version

log = logging.getLogger(__name__)

LOCK = "lock"

_USED = "used"
_NUMBA_ADDS = 84
"""The most characters in the path of Numba's file for a kernel, beside the names in its source."""

_KEPT_S = 30 * 86_400
_SETTINGS = ["BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DEBUGINFO_DEFAULT", "OPT"]


def kernel_folder(function: Callable[..., Any]) -> Path:
    """Return a writable folder for the machine code of this kernel."""
    parts = {_source(str(Path(__file__).with_name("instructions.py"))), *_parts(function, set())}
    if _source(str(Path(__file__).with_name("vectors.py"))) in parts:
        parts.add(_source(str(Path(__file__).with_name("vector_instructions.py"))))
    source = Path(function.__code__.co_filename).absolute()
    room = _NUMBA_ADDS + len(source.parent.name + source.stem + function.__qualname__)
    return _writable(function.__name__.strip("_"), [function.__module__, *sorted(parts)], room)


@cache
def warn_of_loss() -> None:
    """Say, once, that what is being compiled will be lost."""
    log.warning(
        "Compiled code cannot be kept, so every run compiles again. Set NUMBA_CACHE_DIR to a "
        "folder that can be written, has room, and has a short path."
    )


def is_temporary(folder: Path) -> bool:
    """Tell whether a kernel's folder ends with the process."""
    return folder.parent not in _roots()


def marker(name: str) -> Path:
    """Return the path of a file that callers create once they have compiled what `name` means."""
    return _markers(os.environ.get("NUMBA_CACHE_DIR")) / name


def tidy(folder: Path, is_damaged: bool) -> None:
    """Delete a kernel's code if it is damaged, and that of any kernel unused for 30 days."""
    unwanted = [path for path in folder.iterdir() if is_damaged and path.is_dir()]
    for used in folder.parent.glob(f"*/{_USED}"):
        with suppress(OSError):  # Another process may be doing the same.
            unwanted += [used.parent] * (time.time() - used.stat().st_mtime > _KEPT_S)
    for path in unwanted:
        shutil.rmtree(path, ignore_errors=True)


def _parts(function: Any, seen: set[Any]) -> Iterator[str]:
    """Describe a function's source file, and the helpers, types and constants that it names."""
    seen.add(function)
    yield _source(function.__code__.co_filename)
    for name in function.__globals__.keys() & function.__code__.co_names:
        value = function.__globals__[name]
        if not isinstance(value, FunctionType):
            yield f"{name} = {getattr(value, '_fields', value)!r}"
        elif value not in seen:
            yield from _parts(value, seen)


@cache
def _source(path: str) -> str:
    """Return the digest of a file. An application that is packed without its source has none."""
    with suppress(OSError):
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    return code_version()


@cache
def _markers(_chosen_folder: str | None) -> Path:
    return _writable("markers", [code_version()], _NUMBA_ADDS)


def _writable(name: str, parts: list[str], room: int) -> Path:
    """Make a folder for these parts in the first place that allows it.

    A place must take a file whose name has `room` characters, since Windows usually refuses a path
    of 260 or more.

    Numba reads no cache that it cannot write. So the code that was compiled into a read-only
    install, such as a container image, is copied to the new folder.
    """
    settings = [str(getattr(numba.config, setting)) for setting in _SETTINGS]
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    machine = sys.version, numba.__version__, processor, settings
    name = f"{name[:6]}-{hashlib.sha256(repr((machine, name, parts)).encode()).hexdigest()[:12]}"
    read_only: list[Path] = []
    for root in [*_roots(), None]:
        folder = (root or Path(_scratch().name)) / name
        try:
            for compiled in read_only if not folder.exists() else []:
                shutil.copytree(compiled, folder, dirs_exist_ok=True)
                for path in [folder, *folder.rglob("*")]:
                    path.chmod(0o700)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / _USED).write_bytes(b"")
            if root:
                (folder / "room".ljust(room, "_")).write_bytes(b"")
        except OSError:
            read_only += [folder] * os.path.isdir(folder)  # noqa: PTH112 - It never raises.
        else:
            return folder
    raise OSError("No folder can hold compiled code. Set NUMBA_CACHE_DIR to a writable one.")


def _roots() -> Iterator[Path]:
    """List the places in which machine code lasts, best first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "gtfs-mosp")
    else:
        yield Path(__file__).with_name("__pycache__") / "kernels"
    yield platformdirs.user_cache_path("gtfs-mosp") / "kernels"


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="gtfs-mosp-", ignore_cleanup_errors=True)
