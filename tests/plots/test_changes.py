"""The classes of change, and the plots of compared results."""

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import gtfs_mosp
from gtfs_mosp.comparison.places import usual_verdicts
from gtfs_mosp.comparison.verdicts import VERDICTS
from gtfs_mosp.export.change_classes import change_classes
from gtfs_mosp.plots.zones import Ranking, draw_changes, paint_changes
from tests.kit.data import SAMPLE

NO_EXPRESS = {"changes": [{"action": "remove", "routes": ["X"]}]}


def rows_of(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().texts]


@pytest.mark.parametrize(
    ("changes", "unit", "labels"),
    [
        ([144233, 60000, 1, 0, -3], "", ["+50,000 to +144,233", "-3"]),
        ([1, -1, -2, np.nan], "", ["+1", "-2"]),
        ([4.8, -0.00003], "BRL", ["+4.80 BRL", "-0.00003 BRL"]),
        ([np.nan], "", []),
    ],
)
def test_the_legend_ends_at_the_extremes_and_keeps_the_smallest_change(changes, unit, labels):
    found = [one.label for one in change_classes(np.array(changes), True, unit)]
    assert found[:1] + found[-1:] == labels
    assert ("no change" in found) == (0 in changes)


@pytest.mark.parametrize("size", [1e-6, 1, 1e5])
def test_each_change_is_in_one_class(size):
    changes = np.append(np.random.default_rng(1).standard_cauchy(300) * size, 0)
    classes = change_classes(changes, False)
    assert (sum(one.holds(changes) for one in classes) == 1).all()
    assert len({one.color for one in classes}) == len(classes) > 6


def test_dots_have_the_colours_of_the_legend_and_empty_ones_are_faded_and_not_listed():
    changes, reach = np.array([900, 100, 0.5, 0, -20, np.nan]), np.array([0, 0, 0, 0, 0, -1])
    painting = paint_changes("Change", changes, reach, True, "", 100)
    ranking = Ranking(np.nan_to_num(changes, nan=-np.inf), "ABCDEF".__getitem__)
    places, people = shapely.points(range(6), 0), np.array([0, 1, 1, 1, 1, 1])
    ax = draw_changes(Figure().subplots(), "", places, painting, ranking, people)
    ax.figure.draw_without_rendering()
    seen = {
        x: (to_hex(face), face[3] == 1)
        for dots in ax.collections
        for (x, _), face in zip(dots.get_offsets().data, dots.get_facecolors(), strict=False)
    }
    labels = ["+900", "+100", "+20", "no change", "-20", "no longer in reach"]
    colours = [to_hex(one.get_fc()) for one in ax.get_legend().legend_handles[1:7]]
    assert [row.split(" to ")[-1] for row in rows_of(ax)[1:7]] == labels
    assert [seen[x] for x in range(6)] == list(zip(colours, people > 0, strict=True))
    assert [row for row in rows_of(ax) if row[1:2] == "."] == ["1. B", "2. C", "3. F", "4. E"]


def test_a_place_with_as_many_gains_as_losses_is_mixed():
    counts = [[9, 0, 0, 0, 0, 0], [9, 1, 1, 0, 0, 0], [9, 1, 0, 1, 1, 0], [0, 0, 1, 0, 0, 2]]
    places = pd.DataFrame(counts, columns=[f"n_{name}" for name in VERDICTS])
    assert [VERDICTS[n] for n in usual_verdicts(places)] == ["same", "mixed", "better", "lost"]


def test_fronts_that_got_worse_at_the_same_least_time_are_drawn_as_worse():
    town, asked = gtfs_mosp.load_feeds(SAMPLE), {"criteria": "time,transfers,walk,fare"}
    result = gtfs_mosp.compare_results(
        *(gtfs_mosp.find_paths(town, "Hillside", **asked, scenario=s) for s in [None, NO_EXPRESS])
    )
    worse = result.changes.query("verdict == 'worse'")
    assert (worse.min_time_s_change == 0).any()
    ax = result.plot(Figure().subplots())
    assert ax.get_title() == "Better and worse trips from Hillside"
    assert f"worse ({len(worse)})" in rows_of(ax)
    worst = worse.loc[worse.min_time_s_change.idxmax()]
    assert f"1. {worst.destination_name}: +{worst.min_time_s_change / 60:.3g} min" in rows_of(ax)

    ax = result.plot(Figure().subplots(), vmax=0.25)
    assert ax.get_title() == "Change in the least time from Hillside"
    assert f"+0.25 to +{worst.min_time_s_change / 60:.3g} min" in rows_of(ax)
    with pytest.raises(gtfs_mosp.InputError, match="vmax must be a number above 0"):
        result.plot(Figure().subplots(), vmax=-1)
    said = " ".join(repr(result).split())
    assert f"least time +{result.changes.min_time_s_change.mean():.3g} s" in said
    assert f"least walking +{result.changes.min_walk_m_change.mean():.3g} m" in said
    assert result.changes.min_fare_change.abs().max() == 0 and "lowest fare unchanged" in said
