"""This package searches arrays for Pareto paths. It knows nothing of GTFS or data frames.

`reference.py` is the paper's method in plain Python, and `graph/` compiles it for any table of
links. A transit network has one entry point, `entry.search`, which runs one of three kernels:
`paths/`, `arrivals/` or `walk_fronts/`. What they have in common is in `shared/`.
"""
