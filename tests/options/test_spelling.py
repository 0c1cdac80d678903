"""How messages name options in Python, on the command line and in a config."""

import logging
import subprocess
import sys

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.commands import declared
from gtfs_mosp.common.spelling import respell, used_from
from tests.kit.data import SAMPLE
from tests.kit.processes import cli


@pytest.mark.parametrize(
    ("written", "python", "config"),
    [
        ("Raise --max-memory.", "Raise `max_memory`.", "Raise `max-memory`."),
        ("Add --model timetable", 'Add `model="timetable"`', 'Add `model = "timetable"`'),
        ("Use --format gpkg for", 'Use `format="gpkg"` for', 'Use `format = "gpkg"` for'),
        ("Try --depart 17:10.", 'Try `depart="17:10"`.', 'Try `depart = "17:10"`.'),
        ("with --threads 2", "with `threads=2`", "with `threads = 2`"),
        ("No --date is given", "No `date` is given", "No `date` is given"),
        ("give --from or --origins.", "give `origins`.", "give `from` or `origins`."),
        ("another -o.", "another `output`.", "another `output`."),
        ("a feed's --date, feeds' --to", "a feed's `date`, feeds' `destinations`", None),
        ("`inspect --stops X`", '`inspect_feeds(feeds, stops="X")`', "`inspect --stops X`"),
    ],
)
def test_flags_become_keywords_and_keys(written, python, config):
    assert respell(written) == python
    with used_from("command line"):
        assert respell(written) == written
    with used_from("config"):
        assert respell(written) == (config or python.replace("destinations", "to"))


@pytest.mark.parametrize(
    "text",
    [
        "no stop 'A --to B'",
        "no stop " + repr("St John's --date 1"),
        "no stop " + repr('it\'s "x" --date'),
        "no file out/--date or a--date or --date.csv or --date/a",
        "North --bound",
    ],
)
def test_the_users_own_values_stay(text):
    assert respell(text) == text


def test_every_key_of_a_command_that_has_a_flag_is_known():
    arguments = {"feeds", "links", "before", "after", "comparisons"}
    keys = {key for command in declared().values() for key in command.keys} - arguments
    assert not [key for key in keys if "--" in respell(f"--{key.replace('_', '-')}")]


def test_one_fault_in_each_interface(tmp_path):
    with pytest.raises(InputError, match=r"^`max_transfers=-1`: it should"):
        gtfs_mosp.find_paths(SAMPLE, "Market", max_transfers=-1)
    config = tmp_path / "job.toml"
    config.write_text(f"feeds = '{SAMPLE}'\nfrom = 'Market'\noutput = 'out'\nmax-transfers = -1")
    assert "`max-transfers = -1`: it should" in cli("run", config).stderr
    flags = "--from", "Market", "--max-transfers", "-1"
    assert "--max-transfers '-1': it should" in cli("paths", SAMPLE, *flags).stderr


def test_warnings_and_notes_name_the_keyword(caplog):
    with caplog.at_level(logging.INFO, "gtfs_mosp"):
        result = gtfs_mosp.find_paths(SAMPLE, "Market", "Airport", walk_speed=5)
    assert result.run["warnings"][0].startswith("`walk_speed` is in metres per second")
    assert result.run["warnings"][0] in caplog.messages
    assert "No `date` is given" in caplog.text


@pytest.mark.parametrize("setup", ["pass", "logging.basicConfig(format='%(message)s')"])
def test_a_warning_is_printed_once_with_or_without_logging_set_up(setup):
    warn = "logging.getLogger('gtfs_mosp.any').warning('See %s.', '--from')"
    program = f"import logging, gtfs_mosp; gtfs_mosp.InputError; {setup}; {warn}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr == "See `origins`.\n"
