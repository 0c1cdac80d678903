"""This module defines the options of `isochrones`."""

from typing import Self

from pydantic import model_validator

from gtfs_mosp.options.budgets import BudgetOptions


class IsochroneOptions(BudgetOptions):
    """These are the options of `isochrones`."""

    _UNUSED = (*BudgetOptions._UNUSED, "percentiles", "no_geometry")

    @model_validator(mode="after")
    def _check_budgets(self) -> Self:
        if not self.within:
            raise ValueError("Give a budget, such as --within time=15,30,45")
        return self
