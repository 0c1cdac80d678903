"""A job checks its files before it runs, which must not repeat their warnings."""

from tests.kit.data import SAMPLE
from tests.kit.processes import cli


def test_a_repair_to_a_file_of_costs_is_told_once(tmp_path):
    costs = tmp_path / "costs.toml"
    costs.write_bytes("# Coût élevé\n[costs.noise.per_km]\nbus = 1\n".encode("cp1252"))
    said = cli("paths", SAMPLE, "--from", "Hillside", "--to", "Market", "--costs", costs)
    assert (said.exit_code, said.stderr.count("encoding was guessed")) == (0, 1), said.output
