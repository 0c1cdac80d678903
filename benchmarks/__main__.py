"""python -m benchmarks [NAME...]

On a processor with AVX-512, the races with cafein run a second time with AVX2 alone.
"""

import logging
import os
import subprocess
import sys
import tempfile
from importlib import import_module

import llvmlite.binding

NAMES = [
    "search",
    "shortlist",
    "graphs",
    "loading",
    "matrix",
    "pairs",
    "versus",
    "fares",
    "waits",
    "streets",
    "access",
    "cycling",
    "groups",
    "scenarios",
    "service",
    "assign",
    "compiling",
    "release",
]

_RACES = ["groups", "pairs", "versus", "fares"]
_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt",
    "ARROW_USER_SIMD_LEVEL": "AVX2",
}


def vector_width() -> str:
    """Name the widest vectors for which the kernels are compiled."""
    features = os.environ.get("NUMBA_CPU_FEATURES")
    features = features or llvmlite.binding.get_host_cpu_features().flatten()
    known = {"+avx512f": "AVX-512", "+avx2": "AVX2", "+neon": "Neon"}
    return next((name for flag, name in known.items() if flag in features.split(",")), "SSE")


if __name__ == "__main__":
    names = sys.argv[1:] or NAMES
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose among {', '.join(NAMES)}.")
    logging.disable(logging.WARNING)
    print(f"\n# With {vector_width()}", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GTFS_MOSP_CACHE_DIR"] = cache
        for name in names:
            module = import_module(f"benchmarks.{name}")
            print(f"\n## {name}: {module.__doc__}", flush=True)
            module.main()
    if vector_width() == "AVX-512" and (races := [name for name in names if name in _RACES]):
        again = [sys.executable, "-m", "benchmarks", *races]
        subprocess.run(again, env=os.environ | _AVX2, check=True)
