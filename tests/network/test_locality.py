"""Stops that lie together get ranks that are close."""

import numpy as np

from gtfs_mosp.network.locality import locality

CENTRES = [(13.4, 52.5), (0, 0), (180, -17), (-90, 0), (40, 89.995)]


def test_clusters_get_consecutive_ranks():
    rng = np.random.default_rng(0)
    cluster = rng.integers(len(CENTRES), size=200)
    points = np.array(CENTRES)[cluster] + rng.choice([-1e-3, 0, 1e-3], (200, 2)) - 0.002
    points[cluster == 1] = np.nan
    ranks = locality(points)
    assert sorted(ranks) == list(range(200))
    assert np.count_nonzero(np.diff(cluster[np.argsort(ranks)])) == len(CENTRES) - 1
