"""The manual's commands and snippets run, and its links lead somewhere.

A block that needs a reader's own files or servers is marked as `text`, and is not run.
"""

import re
import runpy
import shlex
import shutil
import sys

import pytest

from tests.kit.data import ROOT
from tests.kit.processes import cli
from tools.write_reference import REFERENCE, reference_text

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```(sh|python)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
STUDY = ["run", "configs/what-if.toml"]
"""This is slow, and tests/commands/test_report.py runs it."""


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda one: one.relative_to(ROOT).as_posix())


def run_line(line, monkeypatch):
    """Of the lines that install the package, only the last command is run, unless it is pytest."""
    program, *arguments = shlex.split(line.split(" && ")[-1])
    if arguments == STUDY:
        return ""
    if program.endswith("gtfs-mosp"):
        said = cli(*arguments)
        assert said.exit_code == 0, f"{line}\n{said.output}"
        return said.output
    if program == "python":
        monkeypatch.setattr(sys, "argv", arguments[1:])
        runpy.run_module(arguments[1], run_name="__main__")
    else:
        assert program.endswith("pytest"), f"{line} cannot be run here"
    return ""


@each([page for page in PAGES if BLOCK.search(page.read_text("utf-8"))])
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    for folder in ["data", "configs"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text, names = page.read_text("utf-8"), {}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            exec(compile(block[2], page.name, "exec"), names)
            plt.close("all")
            continue
        printed = "".join(run_line(line, monkeypatch) for line in block[2].splitlines())
        if shown := re.match(r"\n\n```text\n(.*?)```", text[block.end() :], re.DOTALL):
            for line in shown[1].splitlines():
                assert line.strip() == "..." or " ".join(line.split()) in " ".join(printed.split())


@each(PAGES)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{file}#{anchor}"


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    linked = set(re.findall(r"\]\((\w+\.md)\)", index.read_text("utf-8")))
    assert linked == {page.name for page in PAGES} - {index.name}


def test_the_reference_is_that_of_the_code():
    assert REFERENCE.read_text("utf-8") == reference_text(), "run python -m tools.write_reference"
