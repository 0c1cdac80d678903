"""These functions describe options to a user, as flags and as keyword arguments.

Editors and type checkers cannot run them, so tools/write_stub.py saves their output as a stub.
"""

import datetime as dt
import inspect
import re
from collections.abc import Callable, Mapping
from functools import reduce
from operator import or_
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BeforeValidator, PlainValidator
from pydantic.fields import FieldInfo

from gtfs_mosp.options.moments import UNITS


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def choices(field: FieldInfo) -> list[str]:
    """List the words that an option takes, as its title or its description enumerates them."""
    listed = re.search(r"\bof ((\w+, )+\w+)", field.description or "")
    return [*(field.title or "").split("|"), *(listed[1].split(", ") if listed else [])]


def type_text(annotation: Any) -> str:
    """Write a type as it would stand in source code, without the names of modules."""
    names = ("None" if t is NoneType else inspect.formatannotation(t) for t in _members(annotation))
    return re.sub(r"(\w+\.)+", "", " | ".join(names))


def add_keywords(function: Callable[..., Any], fields: Mapping[str, FieldInfo]) -> None:
    """Add the fields to a function's signature, before its `**options`, and to its docstring."""
    signature = inspect.signature(function)
    *parameters, options = signature.parameters.values()
    lines = [inspect.getdoc(function) or "", "", "Other Parameters", "----------------"]
    for name, field in fields.items():
        accepted, default = _accepted_type(field.rebuild_annotation()), field.default
        accepted = accepted | dt.timedelta if field.title in UNITS else accepted
        parameters.append(
            options.replace(
                name=name, kind=options.KEYWORD_ONLY, default=default, annotation=accepted | None
            )
        )
        usage = f"{flag(name)} {field.title or ''}".strip()
        lines.append(f"{name} : {type_text(accepted)}, default {default!r}")
        lines.append(f"    {field.description} (`{usage}`)")
    vars(function)["__signature__"] = signature.replace(parameters=[*parameters, options])
    function.__doc__ = "\n".join(lines)


def _accepted_type(annotation: Any) -> Any:
    """Return what a user may give for a field: its own type, or what its parser takes."""
    if get_origin(annotation) is not Annotated:
        members = [member for member in _members(annotation) if member is not NoneType]
        return annotation if members == [annotation] else reduce(or_, map(_accepted_type, members))
    stored, *metadata = get_args(annotation)
    for item in metadata:
        if isinstance(item, BeforeValidator | PlainValidator):
            return inspect.get_annotations(item.func)["value"]
    return _accepted_type(stored)


def _members(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
