"""This module defines the errors that a user can act on."""

import difflib
from collections.abc import Iterable

from gtfs_mosp.common.spelling import respell


class _RespelledError(Exception):
    """The message of this error is written with flags, and shown as its reader names options."""

    def __str__(self) -> str:
        return respell(super().__str__())


class InputError(_RespelledError, ValueError):
    """The input or the options cannot be used. The message names the cause and the fix."""


class FrontTooLargeError(InputError):
    """The exact answer does not fit in the memory limit."""


class RunError(_RespelledError, RuntimeError):
    """A run failed through no fault of its input: a disk, a server or a cluster let it down."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that names the choices nearest to a misspelt word, if any is near."""
    spellings = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), spellings, n=3)
    return f" Did you mean {' or '.join(repr(spellings[n]) for n in near)}?" if near else ""
