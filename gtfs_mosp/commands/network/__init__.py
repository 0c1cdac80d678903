"""The `network` command exports the network that the headway model searches."""

from gtfs_mosp.commands.declaration import BACKDROP_TABLES, FEEDS, OUTPUT, Command, Table, map_of
from gtfs_mosp.options import NetworkOptions

COMMAND = Command(
    help="The link-mode network: stops, links and transfers.",
    options=NetworkOptions,
    inputs=[FEEDS, OUTPUT, map_of("the links and stops")],
    tables={
        "stops": Table("each stop"),
        "links": Table("each line between two stops"),
        "transfers": Table("each transfer between stops"),
        "streets": Table("each edge of the walking graph, with `streets`"),
        "stop_links": Table("each link from a stop to the streets, with `streets`"),
        **BACKDROP_TABLES,
    },
    style="style:style",
    plot="views:plot",
    page="views:page",
)
