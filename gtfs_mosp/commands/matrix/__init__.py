"""The `matrix` command streams many origins' results to a folder."""

from gtfs_mosp.commands.declaration import (
    BACKDROP_TABLES,
    DESTINATIONS,
    FEEDS,
    FROM,
    ORIGINS,
    OUTPUT,
    PAIR_TABLES,
    PAIRS,
    TO,
    Command,
)
from gtfs_mosp.options import PathOptions, groups
from gtfs_mosp.options.search import Detail


class MatrixOptions(groups.Sharing, PathOptions):
    """These are the options of `matrix`."""

    detail: Detail = "paths"


COMMAND = Command(
    help="""Many to many, streamed and resumable.

    Origins and destinations are every stop unless given. The same command resumes a broken run.""",
    options=MatrixOptions,
    inputs=[FEEDS, FROM, TO, ORIGINS, DESTINATIONS, PAIRS, OUTPUT],
    tables={
        **{name: table._replace(has_geometry=False) for name, table in PAIR_TABLES.items()},
        **BACKDROP_TABLES,
    },
    alternatives=[{"pairs", "from"}, {"pairs", "to"}],
    text="gtfs_mosp.results.front_text:pair_lines",
    brief="gtfs_mosp.results.front_text:only_front",
    comparison="gtfs_mosp.comparison.fronts:FRONTS",
)
