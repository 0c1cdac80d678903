"""The `inspect` command describes feeds, and lists their stops and routes."""

from pydantic import Field

from gtfs_mosp.commands.declaration import FEEDS, Command, Input, Table
from gtfs_mosp.options import groups


class InspectOptions(groups.Loading):
    """These are the options of `inspect`."""

    stops: str | None = Field(None, title="TEXT", description="Find stops by name, id or code.")
    routes: bool = Field(False, description="List the routes, with their runs on a busy day.")


COMMAND = Command(
    help="What feeds hold, their dates and their problems; or their stops or routes.",
    options=InspectOptions,
    inputs=[FEEDS, Input("json", "display", help="Print all of it as JSON.")],
    tables={
        "feeds": Table("each feed", has_geometry=False),
        "problems": Table("each kind of problem in a feed's file", has_geometry=False),
        "stops": Table("each stop and station"),
        "routes": Table("each route, with `routes=True`", has_geometry=False),
    },
    record="run:InspectRecord",
    text="text:inspection_lines",
)
