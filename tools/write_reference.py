"""Write the API reference from the signatures and docstrings of the public names.

Run `python -m tools.write_reference` after changing one of those, or an option.
"""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gtfs_mosp
from gtfs_mosp.commands import FUNCTIONS, declared
from gtfs_mosp.options.usage import type_text

REFERENCE = Path(__file__).parents[1] / "docs" / "api.md"

_HEADER = """\
# API reference

This page is made from the code by `python -m tools.write_reference`. [Python](python.md) shows how
the functions are used. The keywords that they share are explained once, under [Options](#options).
"""
OPTIONS = "\n\nOther Parameters\n----------------\n"
OPTION = re.compile(r"(\w+) : (.*), default (.*)\n    (.*) \(`--.*`\)")


def reference_text() -> str:
    """Describe the functions, then the classes, and then the options."""
    public = {name: getattr(gtfs_mosp, name) for name in gtfs_mosp.__all__}
    blocks = [_HEADER.strip(), "## Functions"]
    takers: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, function in public.items():
        if inspect.isfunction(function):
            text, _, listed = (inspect.getdoc(function) or "").partition(OPTIONS)
            options = OPTION.findall(listed)
            names = [option[0] for option in options]
            blocks += [f"### `{name}`", _signature(name, function, names), text, *_result_of(name)]
            if names:
                blocks.append(textwrap.fill(f"Options: `{'`, `'.join(sorted(names))}`.", 100))
            for option in options:
                takers[option].append(name)
    blocks.append("## Classes")
    for name, kind in public.items():
        if inspect.isclass(kind):
            blocks += [f"### `{name}`", inspect.getdoc(kind) or "", *_members(kind)]
    return "\n\n".join([*blocks, "## Options", "\n".join(_option_rows(takers))]) + "\n"


def _signature(name: str, function: Any, options: list[str]) -> str:
    """Write how a function is called. Its options stand as `**options`."""
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name not in ("self", *options)
    ]
    returned = signature.return_annotation
    returned = returned if isinstance(returned, str) else type_text(returned)
    return f"`{name}{inspect.Signature(parameters)} -> {returned}`"


def _result_of(function: str) -> Iterator[str]:
    """Describe the tables and the plot of a function's result, if it is that of a command."""
    for command in declared().values():
        if FUNCTIONS[command.name] == function and command.tables:
            rows = (f"| `{name}` | {table.row} |" for name, table in command.tables.items())
            yield "\n".join(["| table | has a row for |", "|---|---|", *rows])
            if plot := command.load(command.plot):
                yield f"`Result.plot`: {inspect.getdoc(plot)}"


def _members(kind: type) -> Iterator[str]:
    """Describe the public methods and properties of a class."""
    for name, member in vars(kind).items():
        if not name.startswith("_"):
            is_method = inspect.isfunction(member)
            yield f"#### `{kind.__name__}.{name}`"
            yield from [_signature(name, member, [])] if is_method else []
            yield inspect.getdoc(member) or ""


def _option_rows(takers: dict[tuple[str, ...], list[str]]) -> Iterator[str]:
    """Make a table of options. One that differs between functions has a row for each form."""
    yield "| keyword | type | default | meaning |\n|---|---|---|---|"
    names = [option[0] for option in takers]
    for (name, kind, default, meaning), functions in sorted(takers.items()):
        where = f" (In `{'`, `'.join(functions)}`.)" * (names.count(name) > 1)
        cells = f"`{name}`", f"`{kind}`", f"`{default}`", meaning + where
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    REFERENCE.write_text(reference_text(), "utf-8", newline="\n")
