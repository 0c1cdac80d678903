"""What every command must offer. A new one needs only its settings in EXAMPLES."""

import inspect
import json
import pydoc

import geopandas
import h3
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.commands import FUNCTIONS, declared
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.options.usage import flag
from tests.kit.data import CASE_STUDY, DEMAND, ROOT, SAMPLE, STREETS, TRIPS, ZONES
from tests.kit.processes import cli

STORED = ROOT / "tests" / "stored" / "0.2.0"
NEWEST = STORED.with_name("0.3.0")
TOWN = {"feeds": SAMPLE}
PLAN = {**TOWN, "scenario": ROOT / "configs" / "scenario-tram.toml", "streets": STREETS}
CELL = pd.DataFrame({"id": [h3.latlng_to_cell(40.02, -35.017, 9)], "lat": 40.02, "lon": -35.017})
SERVICE = {**TOWN, "origins": ZONES, "population": "people", "periods": "am=07:00-09:00"}


def on_timetable(folder):
    """Save a result of `assign` that has every table."""
    demand = pd.DataFrame({"origin_id": ["Market"], "destination_id": "Hillside", "trips": 9})
    gtfs_mosp.assign_demand(SAMPLE, demand, depart="08:00", output=folder / "riders")
    return folder / "riders"


def of_a_cell(**settings):
    def save(folder):
        folder /= "plan" if "scenario" in settings else "base"
        gtfs_mosp.compute_access(origins=CELL, within="time=10", output=folder, **settings)
        return folder

    return save


EXAMPLES = {
    "paths": [
        {**TOWN, "from": "Market", "to": "Airport Terminal", "streets": STREETS},
        {**PLAN, "from": "Market", "destinations": ZONES, "detail": "fronts"},
        {**TOWN, "pairs": TRIPS, "streets": STREETS},
    ],
    "matrix": [
        *({**TOWN, "from": "Market", "detail": detail} for detail in ["legs", "fronts"]),
        {
            **TOWN,
            "pairs": TRIPS,
            "streets": STREETS,
            "scenario": ROOT / "configs/scenario-cuts.toml",
        },
    ],
    "access": [
        {**TOWN, "origins": ZONES, "within": "time=10", "population": "people"},
        {**PLAN, "origins": CELL, "within": "time=10"},
    ],
    "isochrones": [
        {**TOWN, "from": "Market", "within": "time=10"},
        {**PLAN, "to": "Market", "within": "time=10"},
    ],
    "service": [SERVICE, {**PLAN, "origins": CELL}],
    "assign": [
        {**TOWN, "demand": DEMAND, "origins": ZONES, "capacity": "bus=80"},
        {**PLAN, "demand": DEMAND, "origins": ZONES, "depart": "08:00"},
        {**TOWN, "demand": DEMAND, "origins": ZONES, "access_mode": "bike"},
    ],
    "export": [TOWN],
    "compare": [
        {"before": STORED / "access", "after": STORED / "access-tram"},
        {"before": NEWEST / "service", "after": NEWEST / "service-closed"},
        {"before": STORED / "legs", "after": STORED / "legs"},
        {"before": on_timetable, "after": on_timetable},
        {"before": of_a_cell(**TOWN), "after": of_a_cell(**PLAN)},
    ],
    "report": [{"comparisons": STORED / "access-change"}],
    "network": [PLAN],
    "solve": [{"links": CASE_STUDY / "links.csv", "from": "0", "trace": True}],
    "inspect": [{**TOWN, "routes": True}],
}
"""Settings as a config has them, without `output`. Together they must make every declared table.

The first of each is also used for the map, the plot and the comparison.
"""

COMMANDS = list(declared().values())


def each(wanted=lambda command: True):
    return pytest.mark.parametrize("command", list(filter(wanted, COMMANDS)), ids=lambda c: c.name)


def saves(command):
    return command.output and command.output.kind == "folder"


def words(command, settings):
    """Write settings as a command line."""
    arguments = [one.key for one in command.inputs if not one.help]
    typed = [command.name, *(settings[key] for key in arguments if key in settings)]
    for key, value in settings.items():
        if key not in arguments:
            typed += [flag(key)] if value is True else [flag(key), value]
    return typed


def run_config(folder, command, settings):
    lines = (f"{key} = {json.dumps(value, default=str)}" for key, value in settings.items())
    (folder / "job.toml").write_text("\n".join([f"command = '{command.name}'", *lines]), "utf-8")
    return cli("run", folder / "job.toml")


def call(command, settings, folder):
    """Call a command's function with some settings."""
    function = getattr(gtfs_mosp, FUNCTIONS[command.name])
    names = {one.key: one.parameter for one in command.inputs if one.parameter}
    own = {"output": folder} if "output" in inspect.signature(function).parameters else {}
    settings = {key: one(folder) if callable(one) else one for key, one in settings.items()}
    return function(**{names.get(key, key): value for key, value in settings.items()}, **own)


@each()
def test_every_part_can_be_imported(command):
    parts = [
        value for value in command if isinstance(value, str) and ":" in value[:60].split(" ")[0]
    ]
    assert parts and all(map(command.load, parts))
    assert bool(command.page) == any(one.key == "map" for one in command.inputs)


@each()
def test_help_names_every_input_and_option(command):
    function = getattr(gtfs_mosp, FUNCTIONS[command.name])
    parameters, text = inspect.signature(function).parameters, pydoc.render_doc(function)
    for name, field in command.options.fields.items():
        assert parameters[name].default == field.default and field.description in text
    flags = [*(one.key for one in command.inputs if one.help), *command.fields]
    assert set(map(flag, flags)) <= set(cli(command.name, "--help").output.split())
    assert command.name in cli("--help").output.split()
    assert respell(f"`{command.name}`") == f"`{function.__name__}`"
    assert not [name for name in flags if "--" in respell(flag(name))]


@each()
def test_bad_input_is_refused_by_name(command, tmp_path):
    settings = EXAMPLES[command.name][0] | ({"output": tmp_path / "out"} if command.output else {})
    with pytest.raises(gtfs_mosp.InputError, match="no option 'nonsense'"):
        call(command, EXAMPLES[command.name][0] | {"nonsense": 1}, tmp_path / "out")
    for one in command.inputs:
        if one.key in settings and one.kind in ("feeds", "file", "places", "result"):
            said = cli(*words(command, settings | {one.key: tmp_path / "absent.csv"}))
            assert (said.exit_code, "absent.csv" in said.stderr) == (2, True), said.output
        if one.required:
            rest = {key: value for key, value in settings.items() if key != one.key}
            assert cli(*words(command, rest)).exit_code == 2
    said = run_config(tmp_path, command, settings | {"nonsense": 1})
    assert (said.exit_code, "unknown key 'nonsense'" in said.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


@each(lambda command: command.tables)
def test_a_result_has_the_declared_tables_and_reads_back_whole(command, tmp_path):
    made = {}
    for number, settings in enumerate(EXAMPLES[command.name]):
        result, folder = call(command, settings, tmp_path / f"own{number}"), tmp_path / str(number)
        result.save(folder, format="parquet,gpkg,csv")
        saved, record = (
            gtfs_mosp.read_result(folder),
            json.loads((folder / "run.json").read_bytes()),
        )
        assert (saved.run, saved.tables) == (record, result.tables)
        assert (record["command"], record["status"]) == (command.name, "complete")
        assert record["version"] == gtfs_mosp.__version__ and record["inputs"]
        assert record["options"].keys() >= command.options.fields.keys()
        assert repr(saved).startswith(f"<Result of {command.name}:")
        for name in result.tables:
            table = getattr(result, name)
            pd.testing.assert_frame_equal(getattr(saved, name), table)
            assert record["counts"][name] == len(table)
            made[name] = made.get(name) or isinstance(table, geopandas.GeoDataFrame)
    assert made == {name: table.has_geometry for name, table in command.tables.items()}


@each(lambda command: command.output)
def test_a_config_writes_what_the_flags_do(command, tmp_path):
    settings = EXAMPLES[command.name][0] | ({"map": True} if command.page else {})
    said = cli(*words(command, settings | {"output": tmp_path / "a"}))
    assert said.exit_code == 0 and str(tmp_path / "a") in said.stdout, said.output
    assert run_config(tmp_path, command, settings | {"output": "b"}).exit_code == 0
    if not saves(command):
        assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
        return
    typed, configured = (gtfs_mosp.read_result(tmp_path / name) for name in "ab")
    assert typed.run["files"] == configured.run["files"]
    assert ("map.html" in typed.run["files"]) == bool(command.page)
    for name in typed.tables:
        pd.testing.assert_frame_equal(getattr(typed, name), getattr(configured, name))


@each(lambda command: command.tables)
def test_a_result_is_drawn_and_compared_or_says_that_it_cannot_be(command, tmp_path):
    from matplotlib.figure import Figure

    result = call(command, EXAMPLES[command.name][0], tmp_path)
    for part, use in [
        (command.plot, lambda: result.plot(Figure().subplots()).collections),
        (command.comparison, lambda: gtfs_mosp.compare_results(result, result).tables),
    ]:
        if part:
            assert use()
        else:
            with pytest.raises(
                gtfs_mosp.InputError,
                match=f"{command.name} has no plot|is one of `{FUNCTIONS[command.name]}`",
            ):
                use()


def test_a_damaged_record_is_refused(tmp_path):
    gtfs_mosp.inspect_feeds(SAMPLE).save(tmp_path)
    record = json.loads((tmp_path / "run.json").read_bytes())
    (tmp_path / "run.json").write_text(json.dumps(record | {"counts": [1]}))
    with pytest.raises(gtfs_mosp.InputError, match="damaged at 'counts'"):
        gtfs_mosp.read_result(tmp_path)
