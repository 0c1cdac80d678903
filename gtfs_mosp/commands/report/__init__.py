"""The `report` command writes the results of `compare` as one page for a board."""

from pydantic import Field

from gtfs_mosp.commands.declaration import Command, Input
from gtfs_mosp.options import Options


class ReportOptions(Options):
    """These are the options of `report`."""

    title: str = Field("Plans compared", title="TEXT", description="The report's heading.")
    measure: str | None = Field(
        None,
        title="NAME",
        description="The measure of access to lead with, such as jobs_time45. [default: the first]",
    )


COMMAND = Command(
    help="""One page that sets plans side by side: cost, riders, access, winners and losers.

    Each COMPARISON is the folder of a result of `compare`.""",
    options=ReportOptions,
    inputs=[
        Input("comparisons", "result", "COMPARISON...", required=True, repeats=True),
        Input("output", "path", "REPORT.html", "The page to write.", required=True),
    ],
    check="run:check_report",
)
