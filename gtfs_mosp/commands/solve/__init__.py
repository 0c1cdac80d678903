"""The `solve` command searches any table of links, without GTFS."""

from pydantic import Field

from gtfs_mosp.commands.declaration import ALL, FROM, OPTIONAL_OUTPUT, TO, Command, Input, Table
from gtfs_mosp.options import groups, values


class SolveOptions(groups.Reading, groups.Memory):
    """These are the options of `solve`."""

    criteria: values.Columns | None = Field(
        None, title="LIST", description="The attributes to minimise. [default: all]"
    )
    limit: values.Amounts = Field(
        {}, title="NAME=MOST", description="The most that a path may sum to."
    )
    keep_ties: bool = Field(False, description="Keep every path of a non-dominated vector.")
    trace: bool = Field(False, description="Add the link labels of the paper's steps 1 and 2.")


COMMAND = Command(
    help="""Pareto paths in any table of links, without GTFS.

    LINKS is CSV or Parquet, with from_node, to_node, optional mode and link_id, and a column for
    each attribute.""",
    options=SolveOptions,
    inputs=[
        Input("links", "file", "LINKS", required=True),
        Input("transfers", "file", "FILE", "A table of transfer attributes."),
        FROM._replace(metavar="NODE", required=True),
        TO._replace(metavar="NODE", help="A destination; may repeat. [default: every node]"),
        OPTIONAL_OUTPUT,
        ALL,
    ],
    tables={
        "paths": Table("each Pareto-optimal path", has_geometry=False),
        "summary": Table("each pair of nodes", has_geometry=False),
        "link_labels": Table("each link label, with `trace=True`", has_geometry=False),
    },
    implied_by="links",
    text="tables:path_lines",
)
