"""What `paths` and `matrix` share: from feeds, places and options to a router."""

from collections.abc import Sequence
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import Array
from gtfs_mosp.commands.criteria import Prepared, prepare_engine, read_charges, report_charges
from gtfs_mosp.commands.feeds import Feeds, open_feeds
from gtfs_mosp.commands.report import Report, announce, some_of
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.option_types import as_list
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.place_files import SUFFIXES, read_places
from gtfs_mosp.routing.places import Places, gather, typed_place
from gtfs_mosp.routing.router import Router
from gtfs_mosp.tables.files import sha256

Where: TypeAlias = str | PathLike[str] | pd.DataFrame | Sequence[str | PathLike[str] | pd.DataFrame]

_ENGINE_OPTIONS = [
    "criteria",
    "tolerance",
    "max_access",
    "max_transfers",
    "max_time",
    "rider_category",
    "fare_media",
]


def open_query(
    feeds: Sources | Feeds,
    origins: Where | None,
    destinations: Where | None,
    options: PathOptions,
    report: Report,
) -> Router:
    """Origins or destinations that are None are every stop."""
    charges = read_charges(options, report)
    loaded = open_feeds(feeds, options, report)
    region = loaded._region
    given = {"origins": as_list(origins), "destinations": as_list(destinations)}
    sources, sinks = (
        _places(region, role, items, options, report) for role, items in given.items()
    )
    by_mode = any(spec.transfer for name, spec in charges.costs.items() if name in options.criteria)
    clock, span, network = prepare(loaded, options, report, by_mode)
    key = [
        id(network),
        charges,
        options.depart is None,
        options.itineraries,
        *(getattr(options, name) for name in _ENGINE_OPTIONS),
    ]
    prepared = loaded._remember(
        Prepared, key, lambda: prepare_engine(region, network, options, charges, clock, span)
    )
    engine = prepared.engine
    targets = engine.targets(sinks) if sinks else engine.every_stop
    router = Router(engine, clock, options, sources or engine.every_stop.places, targets)

    typed = [[str(item) for item in items if _is_typed(item)] for items in given.values()]
    report.options = {
        "from": typed[0],
        "to": typed[1],
        **options.resolved(),
        "date": str(clock.date),
    }
    report.facts["timezone"] = clock.zone
    report_charges(prepared, charges, report)
    if any(options.tolerance.values()):
        report.doubt("Fronts are thinned by --tolerance.", quietly=True)
    first_destination = engine.footways.first_destination
    if sources:
        served = router.starts.group[router.starts.bag < first_destination]
        _check_places("origins", sources, served, network.closed, report)
    if sinks:
        served = np.flatnonzero(np.diff(targets.table.first)[targets.bags - first_destination])
        _check_places("destinations", sinks, served, network.closed, report)
    return router


def _is_typed(item: Any) -> bool:
    return not isinstance(item, PathLike | pd.DataFrame) and not str(item).lower().endswith(
        SUFFIXES
    )


def _places(
    region: Region, role: str, items: list[Any], options: PathOptions, report: Report
) -> Places | None:
    places = []
    for item in items:
        if _is_typed(item):
            places.append(typed_place(region, str(item)))
            continue
        if not isinstance(item, pd.DataFrame):
            item = Path(item)
            report.inputs.append({"name": role, "path": str(item), "sha256": sha256(item)})
        listed, problems = read_places(item, region, options.encoding)
        report.problems += problems.records()
        report.warnings += announce(problems.records(), options.strict)
        places += listed
    return gather(places) if places else None


def _check_places(role: str, places: Places, served: Array, closed: Array, report: Report) -> None:
    """List the places that no vehicle can be taken from, or to."""
    unserved = np.bincount(served, minlength=len(places)) == 0
    if not unserved.any():
        return
    ids = list(compress(places.ids, unserved))
    if len(places) == 1 and len(places.stop) and closed[places.stop].all():
        raise InputError(f"{ids[0]!r} is closed by --exclude-stop. Leave out one of the two.")
    report.facts.setdefault("out_of_reach", {})[role] = ids
    use = "boarded" if role == "origins" else "left"
    report.warn(
        f"No vehicle can be {use} at or within reach of these {role}: {some_of(ids)}. "
        "They are listed in run.json; see --max-access and --max-walk."
    )
