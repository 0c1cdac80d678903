"""What `paths` and `matrix` share: from feeds, places and options to a query."""

from collections.abc import Iterable
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.commands.criteria import Charges, Priced, price_network, read_charges, report_charges
from gtfs_mosp.commands.feeds import Feeds, open_feeds
from gtfs_mosp.commands.report import Report, announce, some_of
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.commands.waits import report_waits
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.place_files import SUFFIXES, read_places
from gtfs_mosp.inputs.places import Places, gather, typed_place
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import Footways
from gtfs_mosp.tables.files import sha256

Where: TypeAlias = str | PathLike[str] | pd.DataFrame | Iterable[str | PathLike[str] | pd.DataFrame]

_PREPARED_BY = [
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
) -> Query:
    """Load feeds, find the places and prepare the network. Places that are None are every stop."""
    charges = read_charges(options, report)
    loaded = open_feeds(feeds, options, report)
    region = loaded._region
    given = {"origins": as_list(origins), "destinations": as_list(destinations)}
    sources, sinks = (
        _places(region, role, items, options, report) for role, items in given.items()
    )
    report.options = {
        flag: [str(item) for item in items if _is_typed(item)]
        for flag, items in zip(["from", "to"], given.values(), strict=True)
    }
    from gtfs_mosp.commands.compile import compile_general  # It runs queries of its own.

    compile_general()
    options, clock, prepared = _prepare(loaded, options, charges, report)
    egress = prepared.egress(sinks) if sinks else prepared.every_stop
    query = Query(prepared, clock, options, sources or prepared.every_stop.places, egress)
    if sources:
        _check_places("origins", sources, query.can_board, prepared.network.closed, report)
    if sinks:
        _check_places("destinations", sinks, egress.can_alight, prepared.network.closed, report)
    return query


def _prepare(
    feeds: Feeds, options: PathOptions, charges: Charges, report: Report
) -> tuple[PathOptions, Clock, PreparedNetwork]:
    """Build the network of a query, or take it from those that the feeds remember.

    The options come back with the window that was chosen, if they gave no time.
    """
    options, clock, span, network = prepare(feeds, options, report, charges)
    region, reach = feeds._region, (network, options.max_access)
    key = [
        network,
        charges,
        options.depart is None,
        options.itineraries,
        *(getattr(options, name) for name in _PREPARED_BY),
    ]
    with report.timing("network"):
        footways = feeds._remember(Footways, reach, lambda: Footways(region, network, options))
        priced = feeds._remember(
            Priced, key, lambda: price_network(region, footways, options, charges, clock, span)
        )
    report.options |= {**options.resolved(), "date": str(clock.date)}
    report.facts["timezone"] = clock.zone
    report_charges(priced, charges, report)
    report_waits(feeds, network, options.strict, report)
    if any(options.tolerance.values()):
        report.mark_inexact("Fronts are thinned by --tolerance.", quietly=True)
    return options, clock, priced.prepared


def _is_typed(item: Any) -> bool:
    if isinstance(item, str):
        return not item.lower().endswith(SUFFIXES)
    return not isinstance(item, PathLike | pd.DataFrame)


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
    if np.count_nonzero(served) == len(served):
        return
    ids = list(compress(places.ids, ~served))
    if len(places) == 1 and len(places.stop) and closed[places.stop].all():
        raise InputError(f"{ids[0]!r} is closed by --exclude-stop. Leave out one of the two.")
    report.facts.setdefault("out_of_reach", {})[role] = ids
    use = "boarded" if role == "origins" else "left"
    report.warn(
        f"No vehicle can be {use} at or within reach of these {role}: {some_of(ids)}. "
        "They are listed in run.json; see --max-access and --max-walk."
    )
