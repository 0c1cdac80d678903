"""Small made-up feeds with the traits of real ones give the answers that `cases/cases.tsv` states.

A row is the command `gtfs-mosp paths FEED OPTIONS`, and what must hold of its fastest path:
`column=value`, where `a|b` is either; `column~value`, within 3%; `some` or `none`, for whether
there is a path; and `reported`, for a repair that `--strict` refuses.
"""

import csv
import shlex
from pathlib import Path

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.processes import cli

TABLE = Path(__file__).parent / "cases" / "cases.tsv"
LINES = TABLE.read_text("utf-8").splitlines()
CASES = list(csv.DictReader(LINES, delimiter="\t", quoting=csv.QUOTE_NONE))


def equals(found, text):
    if pd.isna(found) or text == "null":
        return pd.isna(found) and text == "null"
    return found == (text if isinstance(found, str) else pytest.approx(float(text)))


@pytest.mark.parametrize("case", CASES, ids=[case["feed"] for case in CASES])
def test_case(case, tmp_path):
    def run(*more):
        feed, options = str(TABLE.parent / case["feed"]), shlex.split(case["options"])
        return cli("paths", feed, *options, "-o", tmp_path, *more)

    outcome = run()
    assert outcome.exit_code == 0, outcome.output
    paths = gtfs_mosp.read_result(tmp_path).paths.sort_values("time_s")
    for claim in case["right"].split("; "):
        if claim == "reported":
            refusal = run("--strict")
            assert (refusal.exit_code, "needs repairs" in refusal.output) == (2, True)
        elif claim in ("some", "none"):
            assert paths.empty == (claim == "none")
        elif "~" in claim:
            column, value = claim.split("~")
            assert paths[column].iloc[0] == pytest.approx(float(value), rel=0.03)
        else:
            column, values = claim.split("=")
            found = paths[column].iloc[0]
            assert any(equals(found, value) for value in values.split("|")), found
