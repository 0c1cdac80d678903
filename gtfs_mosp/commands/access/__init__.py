"""The `access` command sums what each origin reaches within budgets."""

from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.declaration import (
    BACKDROP_TABLES,
    CELLS,
    DESTINATIONS,
    FEEDS,
    FROM,
    ORIGINS,
    OUTPUT,
    Command,
    Input,
    Table,
    map_of,
)

_FRONTS = "A `matrix` result or a table of paths, in place of feeds."

COMMAND = Command(
    help="""The opportunities that each zone reaches within budgets.

    A destination counts if one and the same path keeps within all of them. Origins and
    destinations are the same places if only one is given. The same command resumes a broken run.
    """,
    options=AccessOptions,
    inputs=[
        FEEDS._replace(metavar="[FEED]...", required=False),
        FROM,
        ORIGINS,
        DESTINATIONS._replace(needs_ids=False),
        Input("fronts", "path", "DIR|FILE", _FRONTS),
        OUTPUT,
        map_of("the zones"),
    ],
    tables={
        "access": Table(
            "each origin (or with `inbound` destination) and measure", has_geometry=False
        ),
        "zones": Table("each of those places, with a column for each measure"),
        "indicators": Table("each measure and group of people, with `population`", False),
        "cells": CELLS,
        **BACKDROP_TABLES,
    },
    alternatives=[{"from", "origins", "grid"}, {"feeds", "fronts"}],
    record="measures:AccessRecord",
    check="run:check_access",
    text="text:access_lines",
    style="style:style",
    plot="plot:plot_access",
    page="page:access_page",
    comparison="compare:ZONES",
)
