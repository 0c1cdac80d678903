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
            compiled.enable_caching()
        _PURPOSES[compiled] = purpose
        return compiled

    return compile_lazily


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
