"""This module packs a result's backdrop for the base map."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.results.backdrop import MARKS, landmarks, marks, new_line_names, strokes
from gtfs_mosp.results.layers import Layer

_PRECISION_M = 4


def pack_backdrop(layers: Mapping[str, Layer], project: Projection) -> dict[str, Any]:
    """Return the streets and routes, the marks of changes, and the names, for backdrop.js."""
    names, points = landmarks(layers)
    return {
        "strokes": [
            one._asdict() | {"lines": project.lines(one.lines, _PRECISION_M)}
            for one in strokes(layers)
        ],
        "marks": [
            {"label": mark.label, "dashed": mark.dashed, "lines": project.lines(own, _PRECISION_M)}
            | {"line": mark.look(False), "band": mark.look(True)}
            for mark, own in marks(layers)
        ],
        "added": MARKS["added"].color,
        "newLines": [
            [name, *xy] for name, own in new_line_names(layers) for xy in project(own).tolist()
        ],
        "names": [[name, *xy] for name, xy in zip(names, project(points).tolist(), strict=True)],
    }
