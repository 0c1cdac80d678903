"""This module expands the command line's arguments on Windows, whose shells do not."""

import glob
import os
import sys
from collections.abc import Sequence
from typing import Any

import click


class Group(click.Group):
    """This group of commands expands `~` and wildcards on Windows, but no variables.

    click would also expand the `${KEY}` in a URL, and the key would then reach run.json.
    """

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        if args is None:
            args = expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
        return super().main(args, *more, **options)


def expanded(arguments: Sequence[str]) -> list[str]:
    """Replace `~` by the home folder, and each pattern by the files that match it, if any do."""
    words = []
    for argument in map(os.path.expanduser, arguments):
        is_pattern = "://" not in argument and not {"*", "?"}.isdisjoint(argument)
        matches = glob.glob(argument, recursive=True) if is_pattern else []  # noqa: PTH207
        words += sorted(matches) or [argument]
    return words
