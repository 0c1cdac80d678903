"""Each thing is said once in the terminal, and the faults of one input are said together."""

import gtfs_mosp
from gtfs_mosp.tables.problems import Kind, Problems, announce
from tests.kit.data import SAMPLE
from tests.kit.processes import cli


def test_a_repair_to_a_file_of_costs_is_told_once(tmp_path):
    costs = tmp_path / "costs.toml"
    costs.write_bytes("# Coût élevé\n[costs.noise.per_km]\nbus = 1\n".encode("cp1252"))
    said = cli("paths", SAMPLE, "--from", "Hillside", "--to", "Market", "--costs", costs)
    assert (said.exit_code, said.stderr.count("encoding was guessed")) == (0, 1), said.output


def test_a_warning_that_jobs_share_is_printed_once_and_recorded_by_each(tmp_path):
    config = tmp_path / "jobs.toml"
    jobs = "".join(f"[[jobs]]\nwalk-speed = {speed}\n" for speed in (5, 5, 4))
    shared = f"feeds = '{SAMPLE}'\ncommand = 'network'\nno-geometry = true\noutput = '{{name}}'\n"
    config.write_text(shared + jobs, "utf-8")
    said = cli("run", config).stderr
    assert [said.count(f"so {speed} is") for speed in (5, 4)] == [1, 1]
    assert "shown only for the first" in said
    for name in "12":
        assert "so 5 is 18 km/h" in gtfs_mosp.read_result(tmp_path / name).run["warnings"][0]


def problems(source, *found):
    own = Problems(source)
    for kind, file, count in found:
        own.add(kind, file, count, [f"line {count}"])
    return own.records()


def test_the_faults_of_one_file_share_a_warning():
    found = problems("z.csv", (Kind.blank_count, "z.csv", 5), (Kind.totals, "z.csv", 2))
    assert announce(found, strict=False) == [
        "z.csv: rows or columns of totals were left out (2, as in line 2). "
        "Also, blank counts were taken as 0 (5, as in line 5)."
    ]


def test_a_fault_of_several_feeds_is_told_once_with_the_count_of_each():
    shapes, times = (Kind.short_shape, "shapes.txt"), (Kind.short_trip, "trips.txt")
    bus = problems("bus", (*shapes, 9), (*times, 7), (Kind.flex_row, "stop_times.txt", 3))
    rail = problems("rail", (*shapes, 2), (Kind.unlocated_stop, "stops.txt", 1))
    assert announce(bus + rail, strict=False) == [
        "bus and rail shapes.txt: shapes have fewer than two points (9 and 2, as in line 9).",
        "bus trips.txt: trips with fewer than two timed calls were set aside (7, as in line 7). "
        "In stop_times.txt, on-demand (Flex) calls have no times to route on (3, as in line 3). "
        "See run.json for 1 more fault.",
    ]
