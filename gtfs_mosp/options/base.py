"""This module holds the pydantic model from which every set of options derives."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.spelling import declare, spell
from gtfs_mosp.options.moments import UNITS, in_units, native
from gtfs_mosp.options.usage import add_keywords, choices

Function = TypeVar("Function", bound=Callable[..., Any])


class Options(BaseModel):
    """A set of validated options, with one field for each.

    A field's `description` is its help text, and its `title` names its value on the command line,
    as METRES does in `--max-walk METRES`. A field titled SECONDS or MINUTES takes a timedelta too.
    The fields of the last base class are listed first.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, allow_inf_nan=False
    )

    fields: ClassVar[dict[str, FieldInfo]]

    UNUSED: ClassVar[tuple[str, ...]] = ()
    """These are the fields of a base class that the command decides, and a user cannot give."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.fields = {name: own for name, own in cls.model_fields.items() if name not in cls.UNUSED}
        for name, field in cls.fields.items():
            declare(name, choices(field))

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate a user's options, or raise InputError. None stands for the default."""
        known = cls.fields
        values = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"There is no option {name!r}.{suggest(name, known)}")
            if value is not None:
                unit = known[name].title
                values[name] = in_units(value, unit) if unit in UNITS else native(value)
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if first["loc"]:
            name = str(first["loc"][0])
            value = given[name]  # A flag that may repeat gives a tuple, even if it is typed once.
            value = value[0] if isinstance(value, tuple) and len(value) == 1 else value
            reason = f"{spell(name, repr(value))}: {reason}"
        raise InputError(reason if reason[-1] in ".?" else f"{reason}.")

    @classmethod
    def document(cls, function: Function) -> Function:
        """Decorate a function that takes these as `**options`, so that `help` lists them."""
        add_keywords(function, cls.fields)
        return function

    def resolved(self) -> dict[str, Any]:
        """Return every option as a JSON value, for run.json."""
        return self.model_dump(mode="json")
