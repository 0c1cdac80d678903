"""Small feeds with the traits of real ones give the answers that `cases/cases.tsv` states.

A row is the command `gtfs-mosp paths FEED OPTIONS`, and what must hold of its fastest path.
"""

import csv
import shlex

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.data import REAL
from tests.kit.processes import cli

TABLE = REAL / "cases" / "cases.tsv"
LINES = TABLE.read_text("utf-8").splitlines() if TABLE.exists() else []
CASES = list(csv.DictReader(LINES, delimiter="\t", quoting=csv.QUOTE_NONE))

CORRECTED = {"two-calendar-periods": "time_s=600"}
"""The table gives 900, but the feed's only trip leaves A at 08:00 and reaches B at 08:10."""


def equals(found, text):
    if pd.isna(found) or text == "null":
        return pd.isna(found) and text == "null"
    return found == (text if isinstance(found, str) else pytest.approx(float(text)))


@pytest.mark.skipif(not CASES, reason="cases/cases.tsv is not in GTFS_MOSP_DATA")
@pytest.mark.parametrize("case", CASES, ids=[case["feed"] for case in CASES])
def test_case(case, tmp_path):
    def run(*more):
        feed, options = str(TABLE.parent / case["feed"]), shlex.split(case["options"])
        return cli("paths", feed, *options, "-o", tmp_path, *more)

    outcome = run()
    assert outcome.exit_code == 0, outcome.output
    paths = gtfs_mosp.read_result(tmp_path).paths.sort_values("time_s")
    for claim in CORRECTED.get(case["feed"], case["right"]).split("; "):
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
