"""How a set of options is declared, checked and written out.

This uses pydantic's core, as importing pydantic itself would take a tenth of a short command.
"""

import datetime as dt
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from pydantic_core import SchemaSerializer, SchemaValidator, ValidationError, core_schema

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.options.values import Kind

_SIMPLE = {str, int, float, bool, type(None), dt.date, type(Path())}


class Field(NamedTuple):
    kind: Kind
    default: Any
    metavar: str
    help: str
    repeat: bool


def option(kind: Kind, default: Any, metavar: str, text: str, *, repeat: bool = False) -> Any:
    return Field(kind, default, metavar, text, repeat)


class Options:
    """A subclass declares each `option` as an attribute. Those of its last base come first."""

    fields: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        declared = (item for base in reversed(cls.__mro__) for item in vars(base).items())
        cls.fields = {name: value for name, value in declared if isinstance(value, Field)}

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Options are shared between queries, so they cannot be changed.")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate options, of which None means the default."""
        if _SIMPLE.issuperset(map(type, given.values())):
            return cls._parse_once(dt.date.today(), **given)
        return cls._parse(given)

    def resolved(self) -> dict[str, Any]:
        """The options as JSON values."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        return vars(self) | self._converters()[1].to_python(known, mode="json")

    @classmethod
    @lru_cache(16, typed=True)
    def _parse_once(cls, _today: dt.date, /, **given: Any) -> Any:
        """A loop over places gives the same options many times. A date may be relative to today."""
        return cls._parse(given)

    @classmethod
    def _parse(cls, given: Mapping[str, Any]) -> Self:
        for name in given:
            if name not in cls.fields:
                raise InputError(f"There is no option {name!r}.{suggest(name, cls.fields)}")
        options = cls()
        values = {name: field.default for name, field in cls.fields.items()}
        try:
            values |= cls._implied({name: v for name, v in given.items() if v is not None})
            known = {name: value for name, value in values.items() if value is not None}
            vars(options).update(values | cls._converters()[0].validate_python(known))
            options._check()
        except ValueError as error:
            reason = _reason(error, given) if isinstance(error, ValidationError) else str(error)
            raise InputError(reason if reason[-1] in ".?" else f"{reason}.") from None
        return options

    @classmethod
    @cache
    def _converters(cls) -> tuple[SchemaValidator, SchemaSerializer]:
        kinds = {name: core_schema.typed_dict_field(own.kind) for name, own in cls.fields.items()}
        schema = core_schema.typed_dict_schema(kinds, total=False)
        return SchemaValidator(schema), SchemaSerializer(schema)

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The options that were given, and those that follow from them."""
        return given

    def _check(self) -> None:
        """Raise ValueError for options that do not go together."""


def _reason(error: ValidationError, given: Mapping[str, Any]) -> str:
    first = error.errors()[0]
    name = str(first["loc"][0])
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"--{name.replace('_', '-')} {given[name]!r}: {reason}"
