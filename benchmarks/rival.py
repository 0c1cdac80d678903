"""Loading cafein. This imports nothing of gtfs-mosp, so that cafein can be measured alone."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd


def load_cafein(folder: Path | str) -> Any:
    import cafein

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = cafein.TransportNetwork.from_gtfs(str(folder), leg_geometries=False)
    walks = pd.read_parquet(Path(folder, "walks.parquet"))
    network.set_transfers(list(walks.itertuples(index=False, name=None)))
    return network
