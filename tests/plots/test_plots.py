"""What `plot` and `plot_front` put on their axes."""

import io
import sys

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import CASE_STUDY, SAMPLE


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def drawn(plot, **options):
    ax = Figure().subplots()
    assert plot(ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    return ax


def points(ax):
    return sorted(tuple(point) for dots in ax.collections for point in dots.get_offsets().tolist())


def test_a_pair_is_drawn_by_route_from_memory_and_from_disk(town, tmp_path):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport")
    result.save(tmp_path, format="parquet")
    for each in [result, gtfs_mosp.read_result(tmp_path)]:
        ax = drawn(each.plot)
        assert ax.get_title() == "Hillside to Airport"
        assert {text.get_text() for text in ax.get_legend().texts} == {"M1", "M2", "X", "walk"}
        frame = shapely.box(*np.transpose([ax.get_xlim(), ax.get_ylim()]).ravel())
        assert result.paths.within(frame).all()

        ax = drawn(each.plot_front)
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("walk (m)", "time (minutes)")
        assert points(ax) == sorted(zip(result.paths.walk_m, result.paths.time_s / 60, strict=True))
        *routes, caption = (text.get_text() for text in ax.texts)
        assert set(routes) == {"M2 > X", "M2 > M1"} and caption.startswith("No scenario")


def test_paths_off_the_shortlist_are_hollow_and_left_off_the_map(town):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport", worth="walk=1")
    assert list(result.paths.routes[~result.paths.shortlisted]) == ["M2 > M1"]
    assert list(drawn(result.plot_front).collections[0].get_facecolors()[:, 3]) == [1, 0]
    for shortlist in [True, False]:
        legend = drawn(result.plot, shortlist=shortlist).get_legend()
        assert ("M1" in [text.get_text() for text in legend.texts]) != shortlist


@pytest.mark.parametrize("detail", ["legs", "paths", "fronts", "summary"])
def test_many_destinations_are_coloured_by_their_least_time(town, detail):
    result = gtfs_mosp.find_paths(town, "Market", detail=detail)
    (dots,) = (one for one in drawn(result.plot).collections if one.get_array() is not None)
    assert list(dots.get_array()) == sorted(result.summary.min_time_s.dropna() / 60)


def test_a_front_is_chosen_among_pairs(town, tmp_path):
    matrix = gtfs_mosp.compute_matrix(town, "Hillside", ["Airport", "Market"], output=tmp_path)
    with pytest.raises(InputError, match="one pair of places, and there are 2"):
        drawn(matrix.plot_front)
    with pytest.raises(InputError, match="Did you mean 'Airport'"):
        drawn(matrix.plot_front, destination="Airprt")
    with pytest.raises(InputError, match="matrix has no plot"):
        drawn(matrix.plot)
    ax = drawn(matrix.plot_front, destination="Airport", x="fare")
    assert (ax.get_xlabel(), [x for x, _ in points(ax)]) == ("fare (EUR)", [3.6, 7])
    solved = gtfs_mosp.solve(CASE_STUDY / "links.csv", 0, 4)
    assert points(drawn(solved.plot_front)) == [(0, 4), (1, 3), (2, 2), (3, 1)]


def test_a_pair_without_a_path(town):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport", max_time=1)
    assert drawn(result.plot_front).get_title() == "Hillside to Airport (no path)"
    said = [text.get_text() for text in drawn(result.plot).texts]
    assert said[0] == "Airport" and "Hillside" not in said


def test_without_matplotlib_the_error_names_the_extra(town, monkeypatch):
    result = gtfs_mosp.find_paths(town, "Hillside", "Airport")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for plot in [result.plot, result.plot_front]:
        with pytest.raises(InputError, match=r"needs matplotlib.*\[map\] extra"):
            plot()
