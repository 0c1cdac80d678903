"""This module packs a result of `assign` for its page."""

from collections.abc import Mapping
from importlib.resources import files

import shapely

from gtfs_mosp.commands.assign.flows import flow_numbers, named_links
from gtfs_mosp.commands.assign.parking_views import circles_of, parking_data
from gtfs_mosp.commands.assign.profiles import places, profile
from gtfs_mosp.commands.assign.scales import scales_of, summed_links
from gtfs_mosp.commands.assign.text import heading, percent, riders, totals
from gtfs_mosp.common.geo import centre
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.line_classes import classify
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.figures import route_labels
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

_PRECISION_M = 3


def page(layers: Mapping[str, Layer], record: Record) -> Page:
    """Return the page of a result. It has the flows of all routes, and the links of each."""
    summed, links = summed_links(layers["links"]), named_links(layers["links"])
    flows, lines, routes = to_frame(summed.table), shapes(summed), to_frame(layers["routes"].table)
    routes = routes.assign(label=route_labels(routes))[routes.route_id.isin(links.route_id)]
    routes = routes.sort_values("boardings", ascending=False, kind="stable")
    project = Projection(centre(shapely.get_coordinates(lines))[0])
    profiles = {route: profile(own) for route, own in links.groupby("route_id")}
    data = {
        "totals": list(totals(layers, record).items()),
        "flows": {
            "name": list(flows.from_stop_name + " → " + flows.to_stop_name),
            "lines": project.lines(lines, _PRECISION_M),
        },
        "links": {
            "flow": flow_numbers(layers["links"]).tolist(),
            "places": as_numbers(places(links)),
            "load": list(links.load.map(percent)),
        },
        "routes": [
            {
                "name": route.label,
                "boardings": riders(route.boardings),
                "load": percent(route.peak_load),
                "steps": profiles[route.route_id],
            }
            for route in routes.itertuples()
        ],
        "measures": {
            key: {
                **scale._asdict(),
                "classes": [one._asdict() for one in scale.classes],
                **{
                    name: {
                        "numbers": classify(rows, scale.classes).tolist(),
                        "amounts": as_numbers(rows[scale.column]),
                    }
                    for name, rows in [("flows", flows), ("links", links)]
                },
            }
            for key, scale in scales_of(flows).items()
        },
    }
    if circles := circles_of(layers):
        data["parking"] = parking_data(circles, project, riders)
    return Page(
        title="Riders",
        subtitle=heading(record),
        folder=files(__package__) / "static",
        scripts=["parking.js", "main.js"],
        data=data,
        project=project,
    )
