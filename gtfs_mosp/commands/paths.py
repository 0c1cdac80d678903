"""The `paths` command."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gtfs_mosp.arrays import NONE
from gtfs_mosp.commands.feeds import Feeds, Sources, open_feeds, with_loading
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.errors import InputError
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.options import PathOptions
from gtfs_mosp.progress import steps
from gtfs_mosp.results.result import Result
from gtfs_mosp.results.transit import transit_layers
from gtfs_mosp.routing.places import Places, every_stop, find_places, looks_swapped
from gtfs_mosp.routing.router import Answer, Router

_NAMED = 5


def find_paths(
    feeds: Sources | Feeds,
    origins: str | Sequence[str],
    destinations: str | Sequence[str] | None = None,
    **options: Any,
) -> Result:
    """Every Pareto-optimal path from each origin to each destination, or to every stop.

    A place is a stop id, a station id, a stop name or `"lat,lon"`. Options are those of
    `gtfs-mosp paths`, with underscores: `depart="08:00"`, `max_transfers=2`.
    The result has `paths`, `legs` and `summary`.
    """
    chosen, report = PathOptions.parse(with_loading(feeds, options)), Report("paths")
    starts, ends = as_list(origins), as_list(destinations)
    if not starts:
        raise InputError("Name at least one origin, with --from.")
    loaded = open_feeds(feeds, chosen, report)
    region = loaded._region
    sources = find_places(region, starts)
    targets = find_places(region, ends) if ends else every_stop(region)
    clock, network = prepare(loaded, chosen, report)

    with report.timing("search"):
        router = Router(region, network, clock, chosen, sources, targets)
        _check_places(router, sources, report)
        if ends:
            _check_places(router, targets, report)
        workspace = router.workspace()
        answers = [
            router.route(origin, workspace) for origin in steps(range(len(sources)), "Searching")
        ]
        parts = (
            np.concatenate([getattr(a, field.name) for a in answers]) for field in fields(Answer)
        )
        answer = answers[0] if len(answers) == 1 else Answer(*parts)
    _check_answer(router, answer, report)

    resolved = {"from": starts, "to": ends, **chosen.resolved(), "date": str(clock.date)}
    counts = {"paths": len(answer.paths), "legs": len(answer.legs), "summary": len(answer.pairs)}
    counts |= {"origins": len(sources), "destinations": len(targets)}
    layers = transit_layers(router, answer, not chosen.no_geometry)
    return Result(layers, report.record(resolved, counts, timezone=clock.zone))


def as_list(places: Any) -> list[str]:
    if places is None:
        return []
    return [str(places)] if isinstance(places, str | int) else [str(place) for place in places]


def _check_places(router: Router, places: Places, report: Report) -> None:
    closed = places.members.assign(closed=router.network.closed[places.members.stop])
    for place in closed.groupby("place").closed.all().loc[lambda shut: shut].index:
        raise InputError(
            f"{places.table.id[place]!r} is closed by --exclude-stop. Leave out one of them."
        )
    for _, point in places.points.iterrows():
        if looks_swapped(points_of(places.table.loc[[point.name]]), router.region):
            raise InputError(
                f"{point.id} is far from every stop, and its latitude and longitude look swapped. "
                f"Write {point.lon},{point.lat}."
            )


def _check_answer(router: Router, answer: Answer, report: Report) -> None:
    if not len(answer.pairs):
        raise InputError("--from and --to are the same place, or share a stop. Change one of them.")
    riding = answer.paths["origin"].repeat(answer.paths["legs"])[answer.legs["board"] != NONE]
    stranded = router.origins.table.id[np.bincount(riding, minlength=len(router.origins)) == 0]
    if len(stranded):
        names = ", ".join(map(repr, stranded[:_NAMED])) + (
            ", ..." if len(stranded) > _NAMED else ""
        )
        on_foot = np.isin(answer.paths["origin"], stranded.index).any()
        report.warn(
            f"{'Only walks were' if on_foot else 'No path was'} found from {names}. If rides are "
            "expected, check the date and time, --max-access, --max-walk, --max-transfers and --max-time."
        )
