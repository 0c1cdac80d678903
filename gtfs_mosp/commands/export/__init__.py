"""The `export` command writes feeds, with their scenarios, as one GTFS zip."""

from typing import Literal

from pydantic import Field

from gtfs_mosp.commands.declaration import FEEDS, Command, Input
from gtfs_mosp.options import Loading, values
from gtfs_mosp.options.scenarios import Changing


class ExportOptions(Loading, Changing):
    """These are the options of `export`."""

    stay_seated: Literal["transfers", "blocks"] = Field(
        "transfers",
        title="transfers|blocks",
        description="With blocks, new runs go on as each other where the old ones' blocks did.",
    )
    fares: values.Document | None = Field(
        None,
        title="FILE.toml",
        description="Your tariff. It is not written, and a warning says so.",
    )


COMMAND = Command(
    help="The feeds as one GTFS zip: repaired, merged, and changed by any scenarios.",
    options=ExportOptions,
    inputs=[FEEDS, Input("output", "path", "NEW.zip", "The zip to write.", required=True)],
)
