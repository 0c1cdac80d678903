"""How kernels are compiled and cached."""

import hashlib
import logging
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

_PURPOSES: dict[Any, str] = {}


def helper(function: Function) -> Function:
    """Compile a step of a kernel: inlined, allocating nothing and counting no references."""
    return register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True)(function)


def kernel(purpose: str) -> Callable[[Function], Function]:
    """Compile an entry point that releases the GIL and works only in the arrays it is given."""

    def compile_lazily(function: Function) -> Function:
        # Numba names a cache file after the function and checks only the function's own source
        # file. With the fingerprint in the name, an edit to a helper elsewhere is noticed too.
        function.__qualname__ += f"_{_fingerprint()}"
        compiled = numba.njit(_nrt=False, nogil=True, no_cfunc_wrapper=True)(function)
        with suppress(RuntimeError):  # No folder is writable: compile in every process.
            compiled._cache = _Cache(function)
        _PURPOSES[compiled] = purpose
        return compiled

    return compile_lazily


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
def _fingerprint() -> str:
    """Of the sources that kernels take helpers and constants from."""
    package = Path(__file__).parent
    shared = [
        package / name for name in ["jit.py", "arrays.py", "routing/steps.py", "routing/legs.py"]
    ]
    sources = (path.read_bytes() for path in [*shared, *sorted(package.glob("search/*.py"))])
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if purpose := _PURPOSES.get(started.data["dispatcher"]):
            log.info("Compiling %s for this machine; later runs reuse it.", purpose)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
