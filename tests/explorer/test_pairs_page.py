"""The pages of a list of pairs, in which two places repeat."""

import gtfs_mosp
from tests.kit.data import SAMPLE, TRIPS


def test_a_repeat_has_an_origin_of_its_own(visit, tmp_path):
    gtfs_mosp.find_paths(SAMPLE, pairs=TRIPS).save(tmp_path, map=True)
    page = visit(tmp_path)
    page.select_option("#origin", label="Hillside (pair ana-next)")
    assert page.inner_text("#reach").startswith("1 of 4")


def test_a_comparison_shows_the_first_of_the_repeats(visit, tmp_path):
    sides = (gtfs_mosp.find_paths(SAMPLE, pairs=TRIPS, exclude_route=out) for out in [None, "M2"])
    gtfs_mosp.compare_results(*sides).save(tmp_path, map=True)
    page = visit(tmp_path)
    page.select_option("#origin", label="Hillside")
    assert page.inner_text("#tally") == "Pairs: 1 worse."
