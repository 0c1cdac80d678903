"""The `assign` command loads demand on to the fronts, and counts the riders."""

from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.commands.declaration import (
    ALL,
    BACKDROP_TABLES,
    DESTINATIONS,
    FEEDS,
    OPTIONAL_OUTPUT,
    ORIGINS,
    Command,
    Input,
    Table,
    map_of,
)

_DEMAND = "The trips: a table of pairs, a square table with origins as rows, or an OMX file."

COMMAND = Command(
    help="""Who rides: the riders, loads and revenue of routes, links, stops and runs.

    Riders' tastes are spread evenly over the ranges of --worth, and each takes their best path.
    The same command resumes a broken run.""",
    options=AssignOptions,
    inputs=[
        FEEDS,
        Input("demand", "file", "FILE", _DEMAND, required=True),
        ORIGINS,
        DESTINATIONS,
        OPTIONAL_OUTPUT,
        map_of("the riders"),
        ALL._replace(help="Print every route."),
    ],
    tables={
        "pairs": Table("each row of the demand", has_geometry=False),
        "routes": Table("each route", has_geometry=False),
        "links": Table("each route between two stops in a row"),
        "stops": Table("each stop"),
        "runs": Table("each run of a vehicle, in the timetable model", has_geometry=False),
        "parking": Table("each mode at each place where bicycles or cars are left or fetched"),
        "totals": Table("the network", has_geometry=False),
        **BACKDROP_TABLES,
    },
    record="record:AssignRecord",
    text="text:assign_lines",
    brief="text:assign_brief",
    style="style:style",
    plot="plot:plot",
    page="page:page",
    comparison="compare:COMPARISON",
)
