"""The `paths` command finds paths and keeps them in memory."""

from gtfs_mosp.commands.declaration import (
    ALL,
    BACKDROP_TABLES,
    DESTINATIONS,
    FEEDS,
    FROM,
    LINES,
    OPTIONAL_OUTPUT,
    ORIGINS,
    PAIR_TABLES,
    PAIRS,
    TO,
    Command,
    Table,
    map_of,
)
from gtfs_mosp.options import PathOptions

COMMAND = Command(
    help="""Pareto paths, with their legs and geometry.

    A PLACE is a stop id, a station id, a stop name, or lat,lon.""",
    options=PathOptions,
    inputs=[
        FEEDS,
        FROM._replace(required=True, unless="pairs"),
        TO,
        ORIGINS,
        DESTINATIONS,
        PAIRS,
        OPTIONAL_OUTPUT,
        ALL,
        map_of("the fronts"),
    ],
    tables={
        **PAIR_TABLES,
        "link_use": Table("each link that some path rides"),
        "lines": LINES,
        "places": Table("each origin or destination that is a polygon, if there is any"),
        "streets": Table("each edge of the walking graph near the paths, with `streets`"),
        **BACKDROP_TABLES,
    },
    alternatives=[{"pairs", "from"}, {"pairs", "to"}],
    text="gtfs_mosp.results.front_text:pair_lines",
    brief="gtfs_mosp.results.front_text:only_front",
    comparison="gtfs_mosp.comparison.fronts:FRONTS",
    style="style:style",
    plot="plot:plot_paths",
    page="page:paths_page",
)
