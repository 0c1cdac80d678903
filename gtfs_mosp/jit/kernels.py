"""The two decorators for compiled code: `kernel` for what Python calls, `helper` for the rest."""

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import event
from numba.extending import register_jitable

from gtfs_mosp.jit import storage

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

UNDOCUMENTED: dict[str, Any] = {"_nrt": False}
"""The options that Numba's manual does not promise. If it refuses them, we warn and do without.

`_nrt=False` turns off reference counting, which kernels do not need because they allocate nothing.
With it on, a search for paths takes over ten times as long.
"""

_ONE_PAUSE_S = 5


class _NotCompiledError(Exception):
    """Numba has no machine code for these arguments, in memory or on disk."""


class _CompileGuard(event.Listener):
    """Stops Numba from compiling a kernel, unless the calling thread holds that kernel's lock."""

    def __init__(self) -> None:
        self.locks: dict[Any, filelock.BaseFileLock] = {}
        self._finished = -math.inf

    def on_start(self, started: Any) -> None:
        if lock := self.locks.get(started.data["dispatcher"]):
            if not lock.is_locked:
                raise _NotCompiledError
            if time.monotonic() > self._finished + _ONE_PAUSE_S:
                log.info("Compiling the search for this machine. This is done only once.")

    def on_end(self, ended: Any) -> None:
        lock = self.locks.get(ended.data["dispatcher"])
        if lock and lock.is_locked:
            self._finished = time.monotonic()


_GUARD = _CompileGuard()
event.register("numba:compile", _GUARD)


def helper(function: Function) -> Function:
    """Let kernels call a function, which is inlined there. It is still a plain Python function."""
    return register_jitable(forceinline=True)(function)


def kernel(function: Function) -> Function:
    """Compile a function on first use, once for each set of argument types, and keep it on disk.

    A kernel releases the GIL. It may not allocate, so it works only in the arrays it is given.
    With NUMBA_DISABLE_JIT=1 it stays a plain Python function, which a debugger can step through.
    """
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, update_wrapper(_Kernel(function), function))


class _Kernel:
    """A Numba dispatcher with a cache folder of its own, in which one process at a time compiles.

    Without the lock, two processes could store different variants under one file name.
    """

    _SETTING_UP = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        dispatcher = self._dispatcher
        try:
            return dispatcher(*arguments)
        except _NotCompiledError:
            is_damaged = False
        except (EOFError, pickle.UnpicklingError):
            is_damaged = True
        with _GUARD.locks[dispatcher]:
            storage.tidy(self._folder, is_damaged)
            if storage.is_temporary(self._folder):
                storage.warn_of_loss()
            try:
                return dispatcher(*arguments)
            except OSError:  # The code is compiled, but the disk did not take it.
                storage.warn_of_loss()
            except (KeyError, numba.NumbaError):
                self._dispatcher = self._make_dispatcher()
        with _GUARD.locks[self._dispatcher]:
            result = self._dispatcher(*arguments)
        _warn_of_refusal()  # Only now is it clear that the options were at fault.
        return result

    @cached_property
    def _folder(self) -> Path:
        return storage.kernel_folder(self._function)

    @cached_property
    def _dispatcher(self) -> Any:
        return self._make_dispatcher(**UNDOCUMENTED)

    def _make_dispatcher(self, **options: Any) -> Any:
        with self._SETTING_UP, _numba_caching_in(str(self._folder)):
            dispatcher = numba.njit(cache=True, nogil=True, **options)(self._function)
        _GUARD.locks[dispatcher] = filelock.FileLock(self._folder / storage.LOCK)
        return dispatcher


@cache
def _warn_of_refusal() -> None:
    """Say, once, that the kernels run without the undocumented options."""
    log.warning(
        "Numba %s refuses a setting that makes searches about ten times as fast. The results are "
        "the same without it. Upgrade gtfs-mosp, or install an earlier version of Numba.",
        numba.__version__,
    )


@contextmanager
def _numba_caching_in(folder: str) -> Iterator[None]:
    """Set NUMBA_CACHE_DIR for the functions that are decorated meanwhile, and for no others."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual
