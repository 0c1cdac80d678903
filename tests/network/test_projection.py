"""Stops are placed on a line in the order of their calls."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import shapely

from gtfs_mosp.network.projection import project_in_order

STREET = [(0, 0), (100, 0), (200, 0)]


def along(stops, line):
    metres = np.cumsum([0, *(np.hypot(*np.subtract(a, b)) for a, b in pairwise(line))])
    stops, line = (np.pad(np.array(points, float), [(0, 0), (0, 1)]) for points in (stops, line))
    return project_in_order(stops, line, metres)


@pytest.mark.parametrize(
    ("stops", "line", "expected"),
    [
        pytest.param([(10, 5), (100, 5), (250, 0)], STREET, [10, 100, 200], id="in order"),
        pytest.param([(60, 5), (40, 50), (150, 0)], STREET, [60, 60, 150], id="a step back"),
        pytest.param([(50, 1), (200, 0), (50, 1)], [*STREET, (0, 0)], [50, 200, 350], id="back"),
        pytest.param(
            [(50, 8), (200, 5), (50, 2)],
            [*STREET, (200, 10), (0, 10)],
            [50, 205, 360],
            id="nearer to the other side",
        ),
        pytest.param(
            [(0, 0), (200, 50), (0, 0)], [*STREET, (200, 150), (0, 0)], [0, 250, 600], id="ring"
        ),
        pytest.param([(0, 3), (90, 3)], [(0, 0), (0, 0), (90, 0), (90, 0)], [0, 90], id="repeats"),
        pytest.param([(0, 3), (90, 3)], [(5, 5), (5, 5)], [0, 0], id="no length"),
        pytest.param(
            [(10, 1), (990, 30)], [(0, 0), (1000, 0), (1000, 20)], [10, 1020], id="a long segment"
        ),
    ],
)
def test_each_stop_is_placed_on_the_right_pass(stops, line, expected):
    assert along(stops, line) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_stops_on_a_line_that_crosses_itself_are_found_where_they_were_put(seed):
    rng = np.random.default_rng(seed)
    line = shapely.LineString(rng.uniform(0, 1000, (12, 2)))
    expected = np.sort(rng.uniform(0, line.length, 15))
    stops = shapely.get_coordinates(shapely.line_interpolate_point(line, expected))
    assert along(stops, list(line.coords)) == pytest.approx(expected, abs=1e-3)


def test_reading_feeds_needs_no_kernel():
    program = "import sys, gtfs_mosp.network.region; sys.exit('gtfs_mosp.jit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
