"""The `isochrones` command draws what places reach within budgets, or are reached from."""

from gtfs_mosp.commands.declaration import (
    BACKDROP_TABLES,
    DESTINATIONS,
    FEEDS,
    FROM,
    LINES,
    ORIGINS,
    OUTPUT,
    TO,
    Command,
    Table,
    map_of,
)
from gtfs_mosp.options.budgets import BudgetOptions


class IsochroneOptions(BudgetOptions):
    """These are the options of `isochrones`."""

    UNUSED = (*BudgetOptions.UNUSED, "percentiles", "no_geometry")


_TO = "A place to be reached, in place of origins; may repeat."

COMMAND = Command(
    help="""The area that a place reaches within budgets, or is reached from.

    There is a polygon for each place and each combination of the budgets.""",
    options=IsochroneOptions,
    inputs=[
        FEEDS,
        FROM,
        ORIGINS,
        TO._replace(help=_TO, is_shared=False),
        DESTINATIONS._replace(is_shared=False),
        OUTPUT,
        map_of("the areas"),
    ],
    tables={
        "isochrones": Table("each place and set of budgets"),
        "origins": Table("each origin"),
        "destinations": Table("each destination, if those were given in place of origins"),
        "lines": LINES,
        **BACKDROP_TABLES,
    },
    alternatives=[{"from", "origins", "to", "destinations"}],
    check="run:check_isochrones",
    text="tables:area_lines",
    style="style:style",
    plot="plot:plot_isochrones",
    page="page:isochrones_page",
)
