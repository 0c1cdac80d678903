"""This module makes the table `places`, which keeps the origins and destinations that are areas."""

import numpy as np

from gtfs_mosp.inputs.places import Places
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import as_words


def place_layers(origins: Places, destinations: Places) -> dict[str, Layer]:
    """Return the layer `places`, or nothing if no place is a polygon."""
    rows = [
        (places.ids[place], places.names[place], role, polygon)
        for role, places in [("origin", origins), ("destination", destinations)]
        for place, polygon in places.polygons.items()
    ]
    if not rows:
        return {}
    *texts, polygons = zip(*rows, strict=True)
    table = make_table(dict(zip(["id", "name", "role"], map(as_words, texts), strict=True)))
    return {"places": Layer.of(table, Built(np.array(polygons), "MultiPolygon"))}
