"""The `service` command measures what service there is, and what it costs."""

from gtfs_mosp.commands.declaration import (
    ALL,
    BACKDROP_TABLES,
    CELLS,
    FEEDS,
    OPTIONAL_OUTPUT,
    ORIGINS,
    Command,
    Table,
    map_of,
)
from gtfs_mosp.commands.service.options import ServiceOptions

COMMAND = Command(
    help="""The service of a day: runs, hours, vehicles, cost, frequency and connections.

    Every table has the whole service day, and each of the --periods.
    """,
    options=ServiceOptions,
    inputs=[
        FEEDS,
        ORIGINS,
        OPTIONAL_OUTPUT,
        map_of("the frequencies"),
        ALL._replace(help="Print every route."),
    ],
    tables={
        "routes": Table("each period and route"),
        "segments": Table("each period and two stops in a row, over all routes"),
        "stops": Table("each period and stop"),
        "connections": Table("each period and change between two routes where they meet"),
        "zones": Table("each period and origin, with `origins`"),
        "totals": Table("each period", has_geometry=False),
        "cells": CELLS,
        **BACKDROP_TABLES,
    },
    record="record:ServiceRecord",
    check="run:check_service",
    text="text:service_lines",
    brief="text:service_brief",
    style="style:style",
    plot="plot:plot",
    page="page:page",
    comparison="compare:COMPARISON",
)
