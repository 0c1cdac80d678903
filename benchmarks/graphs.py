"""`solve` on two graphs with published front sizes, one pair at a time."""

from statistics import median

import pandas as pd

import gtfs_mosp
from benchmarks.measure import report
from tests.kit.data import REAL

AUTHORS_MS = {3: 58, 4: 300}
"""The median of Maristany de las Casas's C++, which is not run here: measured elsewhere on this
kind of machine for three objectives, and as reported for four."""


def main() -> None:
    for objectives, theirs in AUTHORS_MS.items():
        links = pd.read_csv(REAL / f"graphs/netmaker{objectives}_links.csv")
        pairs = pd.read_csv(REAL / f"graphs/netmaker{objectives}_fronts.csv").to_numpy()
        runs = [
            gtfs_mosp.solve(links, str(start), str(end)).run for start, end, _ in [pairs[0], *pairs]
        ][1:]
        assert [run["counts"]["paths"] for run in runs] == list(pairs[:, 2])
        ours = 1000 * median(run["timings"]["search_s"] for run in runs)
        figures = f"all {len(pairs)} sizes match; "
        figures += f"median {ours:.0f} ms, C++ {theirs} ms, ratio {ours / theirs:.1f}"
        report(f"{objectives} objectives, the search", figures, "within 2x", ours <= 2 * theirs)
        whole = 1000 * median(sum(run["timings"].values()) for run in runs)
        report(f"{objectives} objectives, with reading the links and tables", f"{whole:.0f} ms")
