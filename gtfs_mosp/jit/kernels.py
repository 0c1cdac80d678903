"""The two decorators, and the choice of a kernel's variant for its arguments."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from gtfs_mosp.jit import objects

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_PAUSE_S = 5
_LOCK = threading.Lock()
_new_helpers: list[Callable[..., Any]] = []
_last_compiled = -math.inf


def helper(function: Function) -> Function:
    """A step of a kernel: inlined, allocating nothing and counting no references."""
    _new_helpers.append(function)
    return function


def kernel(function: Function) -> Function:
    """An entry point that releases the GIL and works only in the arrays it is given.

    It takes arrays, whole numbers, truth values, None and tuples of these, by position. It returns
    a whole number, which is 0 in place of None.
    """
    entries: dict[str, objects.Entry] = {}
    recent: objects.Entry | None = None

    @wraps(function)
    def call(*arguments: Any) -> int:
        nonlocal recent
        outcome = recent(arguments) if recent else None
        if outcome is None:
            variant = _describe(arguments)
            with _LOCK:
                if variant not in entries:
                    entries[variant] = _load(function, variant, arguments)
            recent = entries[variant]
            outcome = entries[variant](arguments)
        if isinstance(outcome, int):
            return outcome
        raise objects.failure(outcome)

    return cast(Function, call)


def _describe(value: Any) -> str:
    """All that machine code depends on, of an argument."""
    match value:
        case np.ndarray() if value.dtype.isnative:
            return (
                f"{value.dtype.str}[{value.ndim}{'' if value.flags.c_contiguous else ' strided'}]"
            )
        case tuple():
            return f"({','.join(map(_describe, value))})"
        case bool() | np.bool_():
            return "bool"
        case int() | np.integer():
            return "int"
        case None:
            return "None"
    raise TypeError(f"A kernel cannot take {value!r}.")


def _load(function: Callable[..., Any], variant: str, arguments: tuple[Any, ...]) -> objects.Entry:
    name = objects.file_name(function, variant)
    code = objects.read(name)
    if code is None:
        code = _compile(function, arguments)
        objects.write(name, code)
    return objects.link(code)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> list[bytes]:
    """It is announced once for all the kernels that one query needs."""
    global _last_compiled
    if time.monotonic() > _last_compiled + _PAUSE_S:
        log.info("Compiling the search for this machine; later runs reuse it.")
    from gtfs_mosp.jit import compiler

    while _new_helpers:
        compiler.add_helper(_new_helpers.pop())
    code = compiler.compile_kernel(function, arguments)
    _last_compiled = time.monotonic()
    return code
