"""What earlier releases offered and saved. Add a folder to `stored`; never change one."""

import inspect
import json
import shutil

import pytest

import gtfs_mosp
from gtfs_mosp.cli.app import main
from tests.kit.data import ROOT

RELEASES = sorted((ROOT / "tests" / "stored").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def surface():
    """The parameters of each public callable, and the flags of each command."""
    public = {name: getattr(gtfs_mosp, name) for name in gtfs_mosp.__all__}
    public["Result.save"] = gtfs_mosp.Result.save
    return {
        "python": {
            name: list(inspect.signature(item).parameters) if inspect.isfunction(item) else []
            for name, item in public.items()
        },
        "flags": {
            name: [flag for option in command.params for flag in option.opts]
            for name, command in main.commands.items()
        },
    }


@each_release
def test_names_and_flags_are_still_there(release):
    then, now = json.loads((release / "surface.json").read_text()), surface()
    for name, parameters in then["python"].items():
        assert [kept for kept in now["python"][name] if kept in parameters] == parameters
    for command, flags in then["flags"].items():
        assert set(flags) <= set(now["flags"][command])


@each_release
def test_saved_results_open_whole_and_saved_configs_give_their_columns(release, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(release / "config.toml", tmp_path)
    outcomes = gtfs_mosp.run_config(tmp_path / "config.toml")
    assert set(outcomes.status) == {"complete"}
    for name, output in zip(outcomes.name, outcomes.output, strict=True):
        if name == "export":  # It writes a feed, and no result.
            assert len(gtfs_mosp.load_feeds(output).stops)
            continue
        if name == "report.html":
            saved = [release / "service-change", release / "pairs-change"]
            assert gtfs_mosp.write_report(saved, tmp_path / "again.html").stat().st_size
            continue
        then, now = gtfs_mosp.read_result(release / name), gtfs_mosp.read_result(output)
        assert then.tables and then.run.keys() <= now.run.keys()
        for table in then.tables:
            saved, fresh = getattr(then, table), getattr(now, table)
            assert len(saved) == then.run["counts"][table] > 0
            assert saved.dtypes.equals(fresh.dtypes[saved.columns])


@each_release
def test_a_saved_matrix_can_be_run_again(release, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    assert set(gtfs_mosp.run_config(tmp_path / "config.toml").status) == {"complete"}
    assert len(gtfs_mosp.read_result(tmp_path / "matrix").summary) == 2
