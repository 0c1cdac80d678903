"""This module checks the tariffs and costs that users write, in a TOML file or in a config."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from gtfs_mosp.common.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A Section is one table of such a document. It refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


def validated(kind: type[Model], document: Mapping[str, Any], source: Path | str) -> Model:
    """Read a document into a model, or raise an error that names a wrong key and its fault."""
    try:
        return kind.model_validate(_with_underscores(document, _field_names(kind)))
    except ValidationError as error:
        errors = error.errors()
        first = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
        where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
        reason = (
            first["msg"].removeprefix("Value error, ").replace("Input should", "it should") + "."
        )
        if first["type"] == "extra_forbidden":
            key = str(first["loc"][-1])
            reason = f"there is no such key.{suggest(key, _field_names(kind) - {key})}"
            if key in kind.model_fields:
                reason = "this key belongs at the top of the file, above the first table."
        raise InputError(f"{source}: {where}: {reason}") from None


def _field_names(kind: Any) -> set[str]:
    """Return the keys of a model and of all the models within it."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = kind.model_fields.items()
        return {field.alias or name for name, field in fields}.union(
            *(_field_names(f.annotation) for _, f in fields)
        )
    return set().union(*map(_field_names, get_args(kind)))


def _with_underscores(value: Any, names: set[str]) -> Any:
    """Replace hyphens in known keys, so that they may be written as options are."""
    if isinstance(value, Mapping):
        keys = {key: str(key).replace("-", "_") for key in value}
        return {
            keys[k] if keys[k] in names else k: _with_underscores(v, names)
            for k, v in value.items()
        }
    return [_with_underscores(item, names) for item in value] if isinstance(value, list) else value
