"""Object code: kept on disk, and linked into this process."""

import ctypes
import hashlib
import io
import os
import pickle
import sys
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import platformdirs

Entry: TypeAlias = Callable[[tuple[Any, ...]], int | bytes | None]
"""Runs a kernel. Gives its result, what it raised, or None if it is for other arguments."""

ENTRY = "enter"

PYTHON_FUNCTIONS = [
    *["PyTuple_Size", "PyTuple_GetItem", "PyType_IsSubtype", "PyObject_IsTrue"],
    *["PyLong_AsLongLong", "PyLong_FromLongLong", "PyBytes_FromStringAndSize", "Py_IncRef"],
    *["PyErr_Occurred", "PyErr_Clear", "PyEval_SaveThread", "PyEval_RestoreThread"],
]
PYTHON_OBJECTS = {"py.None": None, "py.bool": bool, "np.bool": np.bool_, "np.ndarray": np.ndarray}
"""All that object code may refer to, besides the C library."""

_KEPT_S = 30 * 86_400
_ENGINES: list[Any] = []  # Each owns the memory that its code runs in.


def file_name(function: Callable[..., Any], variant: str) -> str:
    """A kernel may hold helpers, constants and layouts from anywhere in the package."""
    key = hashlib.sha256(repr((_machine(), variant)).encode()).hexdigest()
    return f"{function.__module__}.{function.__name__}.{key[:16]}{_ending()}"


def read(name: str) -> list[bytes] | None:
    """A file is a zip, whose checksums reveal damage."""
    for folder in _folders():
        # However a file is damaged, the cure is the same.
        with suppress(Exception), zipfile.ZipFile(folder / name) as archive:
            return [archive.read(member) for member in ["0", "1"]]
    return None


def write(name: str, code: list[bytes]) -> None:
    """If no folder is writable, every process compiles."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for number, part in enumerate(code):
            archive.writestr(str(number), part)
    for folder in _folders():
        partial = folder / f"{os.urandom(16).hex()}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(data.getvalue())
            partial.replace(folder / name)
        except OSError:
            with suppress(OSError):
                partial.unlink()
        else:
            _remove_outdated(folder)
            return


def link(code: list[bytes]) -> Entry:
    """An engine of its own keeps names from clashing with those that another process chose."""
    llvm = _llvm()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(empty := llvm.parse_assembly(""), machine)
    engine.remove_module(empty)  # Or it would be compiled.
    for part in code:
        engine.add_object_file(llvm.ObjectFileRef.from_data(part))
    engine.finalize_object()
    _ENGINES.append(engine)
    return ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(engine.get_function_address(ENTRY))


def failure(outcome: bytes | None) -> Exception:
    if outcome is None:
        return TypeError("A kernel was given a number that does not fit in 64 bits.")
    kind, arguments, _ = pickle.loads(outcome)  # A constant of the kernel's own code.
    return kind(*arguments or ())


@cache
def _ending() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = b"".join(source for source in sources if b"gtfs_mosp.jit" in source)
    return f".{hashlib.sha256(compiled).hexdigest()[:16]}.kernel"


def _remove_outdated(folder: Path) -> None:
    """Two releases may share a folder, so neither removes what the other has just compiled."""
    for path in folder.glob("gtfs_mosp.*.kernel"):
        with suppress(OSError):  # Another process may be doing the same.
            if not path.name.endswith(_ending()) and time.time() - path.stat().st_mtime > _KEPT_S:
                path.unlink()


def _folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        with suppress(OSError):
            (folder := Path(chosen, "gtfs-mosp")).mkdir(parents=True, exist_ok=True)
            return [folder]
    return [
        Path(__file__).with_name("__pycache__"),
        platformdirs.user_cache_path("gtfs-mosp") / "kernels",
    ]


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name in PYTHON_FUNCTIONS:
        binding.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    for name, value in PYTHON_OBJECTS.items():
        binding.add_symbol(name, id(value))
    return binding


@cache
def _machine() -> tuple[Any, ...]:
    """A folder may be shared by several kinds of machine."""
    llvm = _llvm()
    settings = [
        item
        for item in sorted(os.environ.items())
        if item[0].startswith("NUMBA_") and not item[0].endswith(("_DIR", "_THREADS"))
    ]
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    return sys.version, np.__version__, llvm.llvm_version_info, processor, settings
