"""This package has Numba compile the package's inner loops, and keeps their machine code."""

from gtfs_mosp.jit import instructions, vector_instructions  # noqa: F401 - These register with Numba.
from gtfs_mosp.jit.kernels import helper, kernel

__all__ = ["helper", "kernel"]
