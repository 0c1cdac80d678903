"""This package has Numba compile the package's inner loops, and keeps their machine code."""

from gtfs_mosp.jit import instructions as _instructions  # noqa: F401 - Registers them with Numba.
from gtfs_mosp.jit.kernels import helper, kernel

__all__ = ["helper", "kernel"]
