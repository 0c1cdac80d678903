"""What `paths` and `matrix` share: from feeds, places and options to a router."""

from collections.abc import Sequence
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.commands.criteria import (
    Charges,
    Prepared,
    prepare_engine,
    read_charges,
    report_charges,
)
from gtfs_mosp.commands.feeds import Feeds, open_feeds
from gtfs_mosp.commands.report import Report, announce, some_of
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.place_files import SUFFIXES, read_places
from gtfs_mosp.inputs.places import Places, gather, typed_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import as_list
from gtfs_mosp.routing.router import Router
from gtfs_mosp.routing.setting import Setting
from gtfs_mosp.routing.steps import Footways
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


class _Ready(NamedTuple):
    setting: Setting
    notes: Report  # for the report of each query that has this setting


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
    fresh = Report("")
    with report.timing("network"):
        setting, notes = loaded._remember(
            _Ready, (options, charges), lambda: _prepare(loaded, options, charges, fresh)
        )
    report.options = {
        flag: [str(item) for item in items if _is_typed(item)]
        for flag, items in zip(["from", "to"], given.values(), strict=True)
    }
    report.adopt(notes, logged=notes is fresh)

    engine = setting.engine
    targets = engine.targets(sinks) if sinks else engine.every_stop
    router = Router(setting, sources or engine.every_stop.places, targets)
    if sources:
        _check_places("origins", sources, router.can_board, engine.network.closed, report)
    if sinks:
        _check_places("destinations", sinks, targets.can_alight, engine.network.closed, report)
    return router


def _prepare(feeds: Feeds, options: PathOptions, charges: Charges, notes: Report) -> _Ready:
    by_mode = any(spec.transfer for name, spec in charges.costs.items() if name in options.criteria)
    clock, span, network = prepare(feeds, options, notes, by_mode)
    region, reach = feeds._region, (network, options.max_access)
    footways = feeds._remember(Footways, reach, lambda: Footways(region, network, options))
    key = [
        network,
        charges,
        options.depart is None,
        options.itineraries,
        *(getattr(options, name) for name in _ENGINE_OPTIONS),
    ]
    prepared = feeds._remember(
        Prepared, key, lambda: prepare_engine(region, footways, options, charges, clock, span)
    )
    notes.options = {**options.resolved(), "date": str(clock.date)}
    notes.facts["timezone"] = clock.zone
    report_charges(prepared, charges, notes)
    if any(options.tolerance.values()):
        notes.doubt("Fronts are thinned by --tolerance.", quietly=True)
    return _Ready(Setting(prepared.engine, clock, options), notes)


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
