"""This module finds the roads on which a command's options let riders cycle or drive."""

from dataclasses import replace

from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.gaps import People, report_no_rides
from gtfs_mosp.prepare.store import FeedStore, reused
from gtfs_mosp.prepare.walking import check_near, graph_for, mark_places, walker_for
from gtfs_mosp.results.record import Record
from gtfs_mosp.streets.mapped_roads import MappedRoads
from gtfs_mosp.streets.roads import Roads, StraightRoads
from gtfs_mosp.streets.specs import RoadSpec

STRAIGHT_DRIVE_SPEED = 30 / 3.6

_LEAST_REACH_M = {"bike": 5000, "car": 20_000}
"""Queries share one graph if their rides are this short."""


def road_spec(options: PathOptions, walks: WalkSpec, mode: str) -> RoadSpec:
    """Resolve the options for rides by "bike" or "car". This reads nothing."""
    if streets := walks.streets:
        area = streets.graph.area.widened(max(options.max_ride(mode), _LEAST_REACH_M[mode]))
        streets = replace(streets, graph=streets.graph._replace(area=area, wheelchair=False))
    pace = options.bike_speed if mode == "bike" else options.traffic
    return RoadSpec(mode, streets, walks.detour, pace, walks.walk_speed)


@reused()
def roads_for(feeds: FeedStore, spec: RoadSpec) -> Roads:
    if not (streets := spec.streets):
        speed = spec.pace if spec.mode == "bike" else STRAIGHT_DRIVE_SPEED
        return StraightRoads(spec.detour, speed)
    graph = graph_for(feeds, streets.graph, spec.mode, streets.threads)
    roads = MappedRoads(graph, spec, streets.max_snap, streets.threads)
    check_near(feeds, roads, streets.graph, spec.mode)
    return roads


def report_off_roads(
    feeds: FeedStore,
    spec: RoadSpec,
    walks: WalkSpec,
    record: Record,
    people: People | None = None,
    **places: Places | None,
) -> None:
    """Read the roads, and warn of the stops and places that they do not reach."""
    if not spec.streets:
        return
    with record.timing("streets"):
        roads = roads_for(feeds, spec)
    assert isinstance(roads, MappedRoads)
    walker, given = walker_for(feeds, walks), {role: own for role, own in places.items() if own}
    stops, is_off = mark_places(feeds, walker, given, lambda points: roads.links(points).is_off)
    _, stranded = mark_places(feeds, walker, given, lambda at: roads.is_stranded(roads.links(at)))
    marks = is_off, stranded
    report_no_rides(spec.mode, stops, given, marks, people or {}, roads.max_snap, record)
