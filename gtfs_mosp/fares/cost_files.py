"""This module defines how users write criteria of their own, which are called costs."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field

from gtfs_mosp.fares.documents import Section

Rate = Annotated[Decimal, BeforeValidator(str), Field(ge=0, le=10**6, decimal_places=6)]
Rates = Annotated[
    dict[str, Rate], BeforeValidator(lambda v: v if isinstance(v, Mapping) else {"default": v})
]


class CostRates(Section):
    """A CostRates gives the rates of one cost by mode or route, and its transfers' by mode."""

    per_km: Rates = Field(default_factory=dict)
    per_minute: Rates = Field(default_factory=dict)
    per_boarding: Rates = Field(default_factory=dict)
    transfer: dict[str, Rates] = Field(default_factory=dict)

    @property
    def is_timed(self) -> bool:
        return any(self.per_minute.values())


class CostFile(Section):
    """A CostFile holds the user's costs by name."""

    costs: dict[str, CostRates]
