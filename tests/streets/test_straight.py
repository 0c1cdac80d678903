"""Walks between points, against the distances of all pairs."""

import numpy as np
import pytest

from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.streets.straight import StraightLines

CENTRES = [(13.4, 52.5), (0, 0), (180, -17), (-90, 0), (40, 89.995)]


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("metres", [0, 3, 400, 20_000])
def test_every_walk_within_reach_is_found_once(centre, metres):
    rng = np.random.default_rng(0)
    points = centre + rng.uniform(-0.005, 0.005, (120, 2)) * rng.choice([0.005, 1], (120, 1))
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    starts, ends = points[:80], points[50:]
    expected = [
        (start, end, walked)
        for start, point in enumerate(starts)
        for end, walked in enumerate(np.rint(1.3 * great_circle(ends, point)))
        if walked <= metres
    ]
    assert list(zip(*StraightLines(1.3).within(starts, ends, metres), strict=True)) == expected
    assert len(expected) >= 30


@pytest.mark.parametrize(("starts", "ends"), [(0, 2), (2, 0), (0, 0)])
def test_there_are_no_walks_without_points_at_both_ends(starts, ends):
    walks = StraightLines(1.3).within(np.zeros((starts, 2)), np.zeros((ends, 2)), 400)
    assert [(len(column), column.dtype.kind) for column in walks] == [(0, "i")] * 3
