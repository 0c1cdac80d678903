"""Functions that run as machine code.

Numba compiles each kernel once per machine. After that it runs without Numba, whose import alone
would take longer than loading a network and searching it.
"""

from gtfs_mosp.jit.kernels import helper, kernel

__all__ = ["helper", "kernel"]
