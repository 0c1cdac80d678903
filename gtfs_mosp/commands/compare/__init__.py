"""The `compare` command sets two results side by side."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field

from gtfs_mosp.commands.declaration import (
    BACKDROP_TABLES,
    CELLS,
    OPTIONAL_OUTPUT,
    Command,
    Input,
    Table,
    map_of,
)
from gtfs_mosp.options import Drawing


def _share_or_amount(value: str | float) -> str | float:
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise ValueError("give a share such as 5%, or an amount such as 1000")
    return f"{number:.12g}%" if text.endswith("%") else number


class CompareOptions(Drawing):
    """These are the options of `compare`."""

    min_change: Annotated[str | float, BeforeValidator(_share_or_amount)] = Field(
        "5%",
        title="N%|AMOUNT",
        description="The least change in a zone's access that counts as a clear gain or loss.",
    )


COMMAND = Command(
    help="""What changed between two results.

    BEFORE and AFTER are the folders of two results of one command.""",
    options=CompareOptions,
    inputs=[
        Input("before", "result", "BEFORE", required=True),
        Input("after", "result", "AFTER", required=True),
        OPTIONAL_OUTPUT,
        map_of("the changes"),
    ],
    tables={
        "changes": Table("each pair, or each origin and measure"),
        "origins": Table("each origin of the pairs"),
        "destinations": Table("each destination of the pairs"),
        "fronts": Table("each path of the origins that changed most", has_geometry=False),
        "zones": Table("each origin of access, or each origin and period of service"),
        "indicators": Table("each measure of access and group of people", has_geometry=False),
        "routes": Table("each route of assign, or each route and period of service"),
        "segments": Table("each two stops in a row, and period of service"),
        "stops": Table("each stop of assign, or each stop and period of service"),
        "connections": Table("each change between two routes, and period of service"),
        "pairs": Table("each row of the demand of assign", has_geometry=False),
        "links": Table("each route between two stops in a row, of assign"),
        "runs": Table("each run of assign in the timetable model", has_geometry=False),
        "totals": Table("all trips of assign, or each period of service", has_geometry=False),
        "cells": CELLS,
        **BACKDROP_TABLES,
    },
    record="gtfs_mosp.comparison.record:CompareRecord",
    text="views:lines",
    brief="views:brief",
    style="views:style",
    plot="views:plot",
    page="views:page",
)
