"""How kernels are compiled and cached."""

import hashlib
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: set[Any] = set()
_PAUSE_S = 5


def helper(function: Function) -> Function:
    """Compile a step of a kernel: inlined, allocating nothing and counting no references."""
    return register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True)(function)


def kernel(function: Function) -> Function:
    """Compile an entry point that releases the GIL and works only in the arrays it is given."""
    # Numba names a cache file after the function and checks only the function's own source file.
    # With the fingerprint in the name, an edit to a helper elsewhere is noticed too.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    compiled = numba.njit(_nrt=False, nogil=True, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # No folder is writable: compile in every process.
        compiled._cache = _Cache(function)
    _KERNELS.add(compiled)
    return compiled


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, which finished kernels have no use for."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Numba numbers its files, so two processes at once could each take the other's code."""
        from filelock import FileLock

        with suppress(OSError), FileLock(Path(self.cache_path, "numba.lock")):
            super().save_overload(signature, compiled)


@cache
def _fingerprint(folder: Path) -> str:
    """Of the sources that the kernels in a folder take helpers and constants from."""
    package = Path(__file__).parent
    shared = package / "jit.py", package / "arrays.py", *package.glob("search/**/*.py")
    sources = (path.read_bytes() for path in sorted({*shared, *folder.glob("*.py")}))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


class _Announcer(event.Listener):
    """Speaks once for all the kernels that one query needs."""

    busy_until = -math.inf

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _KERNELS and time.monotonic() > self.busy_until:
            log.info("Compiling the search for this machine; later runs reuse it.")
            self.busy_until = math.inf

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in _KERNELS:
            self.busy_until = time.monotonic() + _PAUSE_S


event.register("numba:compile", _Announcer())
