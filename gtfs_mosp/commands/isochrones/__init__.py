"""The `isochrones` command draws what origins reach within budgets."""

from gtfs_mosp.commands.declaration import (
    FEEDS,
    FROM,
    LINES,
    ORIGINS,
    OUTPUT,
    Command,
    Table,
    map_of,
)
from gtfs_mosp.options.budgets import BudgetOptions


class IsochroneOptions(BudgetOptions):
    """These are the options of `isochrones`."""

    UNUSED = (*BudgetOptions.UNUSED, "percentiles", "no_geometry")


COMMAND = Command(
    help="""The area that a place reaches within budgets.

    There is a polygon for each origin and each combination of the budgets.""",
    options=IsochroneOptions,
    inputs=[FEEDS, FROM._replace(required=True), ORIGINS, OUTPUT, map_of("the areas")],
    tables={
        "isochrones": Table("each origin and set of budgets"),
        "origins": Table("each origin"),
        "lines": LINES,
    },
    check="run:check_budgets",
    text="tables:area_lines",
    style="style:style",
    plot="plot:plot_isochrones",
    page="page:isochrones_page",
)
