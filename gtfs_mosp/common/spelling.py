"""This module names options in messages the way that the user writes them.

Every message is written with flags, as in "Add --model timetable". `respell` turns those into
keywords for a Python caller, and into keys for the author of a config file. Errors, log records and
the warnings in run.json all pass through it. Text in quotes is the user's own, and stays as it is.
"""

import logging
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Interface = Literal["python", "command line", "config"]

_interface: ContextVar[Interface] = ContextVar("interface", default="python")

_choices: dict[str, set[str]] = {}
"""This has every option by its name, with the words that it is known to take as a value."""

_KEYWORDS = {"from": "origins", "to": "destinations"}
_functions: dict[str, str] = {}

_TOKEN = re.compile(
    r"""
    (?<!\w) (?: '(?:\\.|[^'\\\n])*' | "(?:\\.|[^"\\\n])*" ) (?!\w)    # a quoted value
    | `(?:gtfs-mosp\ )? (?P<command>[^`\n]*) `
    | (?<![^\s(]) (?P<flag> --[a-z]+(?:-[a-z]+)* | -o(?=[.,;]) ) (?= [.,;:?)]* (?:\s|$) )
      (?: \ (?P<word> -?\w (?:[\w.,:=-]*\w)? ) (?= [.,;:?)]* (?:\s|$) ) )?
    """,
    re.VERBOSE,
)
_LITERAL = re.compile(r"-?\d.*|[A-Z]+(\.\w+)?|.*[=,].*")
"""A word like this after a flag is its value: a number, a time, a placeholder or a list."""


def declare(name: str, choices: Collection[str]) -> None:
    """Make an option known, with the words that it takes."""
    _choices.setdefault(name, set()).update(choices)


def declare_functions(functions: Mapping[str, str]) -> None:
    """Make the function of each command known."""
    _functions.update(functions)


@contextmanager
def used_from(interface: Interface) -> Iterator[None]:
    """Within this block, name options as this interface does."""
    token = _interface.set(interface)
    try:
        yield
    finally:
        _interface.reset(token)


def spell(name: str, value: str | None = None) -> str:
    """Write an option, with a value if one is given as source text."""
    key = name.replace("_", "-")
    match _interface.get():
        case "command line":
            return f"--{key}" + (f" {value}" if value else "")
        case "config":
            return f"`{key} = {value}`" if value else f"`{key}`"
    keyword = _KEYWORDS.get(name, name)
    return f"`{keyword}={value}`" if value else f"`{keyword}`"


def respell(message: str) -> str:
    """Rewrite the flags in a message for the interface in use."""
    if _interface.get() == "command line":
        return message
    message = _TOKEN.sub(_respelled, message)
    # In Python, --from and --origins are one keyword, which takes one place or many.
    message = message.replace("a single `destinations`", "a single destination")
    return re.sub(r"(`\w+`) or \1", r"\1", message)


def _respelled(token: re.Match[str]) -> str:
    if token["command"] and _interface.get() == "python":
        return _as_call(token["command"]) or token[0]
    name = "output" if token["flag"] == "-o" else _name(token["flag"] or "")
    if name not in _choices:
        return token[0]
    word = token["word"]
    if word and (word in _choices[name] or _LITERAL.fullmatch(word)):
        return spell(name, _source(word))
    return spell(name) + (f" {word}" if word else "")


def _as_call(command: str) -> str | None:
    """Write a command such as `inspect --stops TEXT` as a call of its function, if it has one."""
    name, *options = command.split(" --")
    if name not in _functions:
        return None
    pairs = (option.partition(" ") for option in options)
    given = [f"{_name(flag)}={_source(word) if word else True}" for flag, _, word in pairs]
    return f"`{_functions[name]}(feeds, {', '.join(given)})`" if given else f"`{_functions[name]}`"


def _name(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def _source(word: str) -> str:
    """Write a value from the command line as Python and TOML do."""
    return word if re.fullmatch(r"-?\d+(\.\d+)?", word) else f'"{word}"'


class _Respeller(logging.Handler):
    """This handler respells the package's log records before any other handler shows them.

    A filter cannot do that, since a logger's filters do not see the records of its children.
    """

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = respell(record.getMessage()), ()
        # Python prints warnings only while there is no handler at all, and this one shows nothing.
        is_alone = _log.handlers == [self] and not (_log.propagate and logging.root.handlers)
        if is_alone and logging.lastResort and record.levelno >= logging.lastResort.level:
            logging.lastResort.handle(record)


_log = logging.getLogger("gtfs_mosp")
_log.addHandler(_Respeller())
