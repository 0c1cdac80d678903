"""What the runner keeps when one of its groups fails."""

from concurrent.futures import wait

import pytest

from gtfs_mosp.batch import runner
from gtfs_mosp.batch.plan import Plan, in_groups
from gtfs_mosp.options import Sharing


@pytest.mark.parametrize("failing", range(4))
def test_groups_that_finish_together_with_a_failing_one_are_kept(failing, monkeypatch):
    def reduce(group, workspace):
        if group[0] == failing:
            raise KeyboardInterrupt
        return group[0]

    monkeypatch.setattr(runner, "wait", lambda futures, **_: wait(futures))  # All finish at once.
    plan, kept = Plan(reduce, in_groups(4, 1), 2**20), {}
    with pytest.raises(KeyboardInterrupt):
        runner.run_plan(plan, kept.__setitem__, Sharing.parse({"threads": 4}))
    assert set(kept) == {0, 1, 2, 3} - {failing}
