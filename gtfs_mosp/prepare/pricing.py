"""This module reads the tariff and the costs that a query names, and prices a network by them."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.modes import SYNONYMS, VEHICLES
from gtfs_mosp.common.text import some_of
from gtfs_mosp.fares.choice import TariffSpec, choose_tariffs
from gtfs_mosp.fares.cost_files import CostFile, CostRates
from gtfs_mosp.fares.costs import (
    PLACEHOLDER_CAR_EMISSIONS,
    PLACEHOLDER_EMISSIONS,
    check_name,
    make_cost,
)
from gtfs_mosp.fares.documents import validated
from gtfs_mosp.fares.regional import TariffFile
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.specs import NetworkSpec, WalkSpec
from gtfs_mosp.options import CRITERIA, PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.roads import roads_for
from gtfs_mosp.prepare.store import FeedStore, reused, spec_of
from gtfs_mosp.prepare.walking import walker_for
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.effort import effort_per_metre
from gtfs_mosp.routing.footways import Footways
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.specs import ApproachSpec, SearchSpec, VehicleSpec
from gtfs_mosp.routing.vehicles import Vehicles
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.problems import Problems

log = logging.getLogger(__name__)


class Prices(NamedTuple):
    """This holds the tariff file and the costs that a user gave, once they are checked."""

    tariff: TariffFile | None
    costs: dict[str, CostRates]


class PricedNetwork(NamedTuple):
    """This holds a prepared network, and what a run should say about its fares."""

    prepared: PreparedNetwork
    rider: dict[str, str | None]
    unpriced: str | None  # why the feeds' fares could not be used


def read_prices(options: PathOptions, record: Record) -> Prices:
    """Read and check `fares` and `costs`, and check `criteria` against them."""
    tariff, costs = _read_documents(options, record)
    for name in costs:
        check_name(name, options.vehicles)

    own = [VEHICLES[mode] for mode in options.vehicles]
    known = list(dict.fromkeys([*CRITERIA, "fare", *own, "emissions", *costs]))
    for name in options.criteria:
        for mode in (mode for mode in VEHICLES if name == VEHICLES[mode] and name not in known):
            raise InputError(
                f"{options.criteria_flag}: {name!r} needs --access-mode {mode} or "
                f"--egress-mode {mode}."
            )
        if name not in known:
            raise InputError(
                f"{options.criteria_flag}: {name!r} is not one of {', '.join(known)}."
                + suggest(name, known)
            )
        if options.timetabled and (
            name in ("wait", "in_vehicle") or (name in costs and costs[name].is_timed)
        ):
            raise InputError(
                f"{options.criteria_flag}: {name!r} cannot be a criterion in the timetable model, "
                "which only reports what is counted by the minute. Leave it out, or use "
                "--model headway."
            )
    return Prices(tariff, costs)


def price_network(
    feeds: FeedStore,
    spec: NetworkSpec,
    network: Network,
    vehicles: VehicleSpec | None,
    options: PathOptions,
    prices: Prices,
) -> PricedNetwork:
    """Give a network its costs and fares. Fares that nobody asked for must not stop a run."""
    # With a limit on it, labels must carry the fare, though the fronts may not be ranked by it.
    criteria = tuple(dict.fromkeys([*options.criteria, *["fare"] * (options.max_fare is not None)]))
    search = spec_of(
        SearchSpec, options, criteria=criteria, effort_per_metre=effort_per_metre(options)
    )
    # The headway model has no clock, so the prices at the start of its window hold throughout.
    span = spec.span if options.timetabled else Span(spec.span.start, spec.span.start + 1)
    searched_s = max(options.max_seconds, 1) * ("fare" in criteria)
    tariff = spec_of(
        TariffSpec, options, file=prices.tariff, clock=spec.clock, span=span, searched_s=searched_s
    )
    footways = _footways(
        feeds, network, spec.walks, spec_of(ApproachSpec, options, vehicles=vehicles)
    )
    priced = _price(feeds, footways, search, tariff, prices.costs)
    if searched_s and not priced.prepared.fares:
        unasked = "fare out of --criteria" if options.max_fare is None else "out --max-fare"
        raise InputError(
            f"The feeds have no fares. Give a tariff with --fares FILE.toml, or leave {unasked}."
        )
    return priced


@reused()
def _footways(feeds: FeedStore, network: Network, walks: WalkSpec, spec: ApproachSpec) -> Footways:
    walker, vehicles = walker_for(feeds, walks), None
    if spec.vehicles:
        roads = {own.roads.mode: roads_for(feeds, own.roads) for own in spec.vehicles.rides if own}
        vehicles = Vehicles(walker, network, spec.vehicles, roads, spec.max_access)
    return Footways(walker, network, spec, vehicles)


@reused()
def _price(
    feeds: FeedStore,
    footways: Footways,
    search: SearchSpec,
    tariff: TariffSpec,
    rates: dict[str, CostRates],
) -> PricedNetwork:
    costs = {name: make_cost(name, own, feeds.region) for name, own in rates.items()}
    try:
        (tariffs, rider), unpriced = choose_tariffs(feeds.region, tariff), None
    except InputError as error:
        if tariff.searched_s or tariff.file or tariff.rider_category or tariff.fare_media:
            raise
        tariffs, rider, unpriced = [], {}, str(error)
    prepared = PreparedNetwork(feeds.region, footways, search, costs, tariffs)
    return PricedNetwork(prepared, rider, unpriced)


def report_prices(priced: PricedNetwork, prices: Prices, record: Record) -> None:
    """Record the fares and costs that a run uses, and warn of their gaps."""
    prepared = priced.prepared
    record.options |= priced.rider
    record.currency = prepared.fares.currency if prepared.fares else None
    record.options["fares"] = prices.tariff and prices.tariff.model_dump(mode="json", by_alias=True)
    record.options["costs"] = {
        name: rates.model_dump(mode="json") for name, rates in prices.costs.items()
    }
    rates = prices.costs["emissions"].per_km if "emissions" in prices.costs else {}
    vehicles = prepared.footways.vehicles
    if rates and vehicles and "car" in vehicles.roads and not rates.keys() & {"car", "drive"}:
        record.warn("With no per-km rate for 'car', driving emits nothing. No default covers it.")
    if prepared.network.lines.empty:  # The rest is about rides on transit.
        return
    if chosen := [f"--{key.replace('_', '-')} {v}" for key, v in priced.rider.items() if v]:
        log.info("Fares are for %s.", " and ".join(chosen))
    if rates and "default" not in rates:
        named = {SYNONYMS.get(key, key) for key in rates}
        if unnamed := sorted(set(prepared.region.routes["mode"]) - named):
            record.warn(f"With no per-km rate and no default, {some_of(unnamed)} emit nothing.")
    if priced.unpriced:
        record.warn(f"Paths are not priced. {priced.unpriced}")
    for tariff in prepared.fares.tariffs if prepared.fares else ():
        if tariff.inexact:
            record.mark_inexact(
                f"Fares may be inexact, or a cheaper path missed: {tariff.inexact}."
            )


def warn_of_unknown_fares(prepared: PreparedNetwork, routes: set[int], record: Record) -> None:
    """Warn of the routes with whose rides some fares became unknown."""
    if routes:
        names = list(prepared.region.routes.route_id.to_numpy()[np.array(sorted(routes))])
        record.unpriced_routes = names
        record.warn(
            f"Some fares are unknown, and null. No ticket covers some rides on {some_of(names)}."
        )


def _read_documents(options: PathOptions, record: Record) -> Prices:
    """Read `fares` and `costs`, and add placeholder emissions if a criterion needs them."""
    tariff, costs = None, {}
    if options.fares is not None:
        tariff = validated(TariffFile, *_document(options.fares, "fares", options, record))
    if options.costs is not None:
        document, source = _document(options.costs, "costs", options, record)
        costs = validated(
            CostFile, document if isinstance(source, Path) else {"costs": document}, source
        ).costs
    if "emissions" in options.criteria and "emissions" not in costs:
        car = {"car": PLACEHOLDER_CAR_EMISSIONS} if "car" in options.vehicles else {}
        rates = CostRates.model_validate({"per_km": PLACEHOLDER_EMISSIONS | car})
        costs = {**costs, "emissions": rates}
        record.warn(
            "The emission factors are placeholders. Give your own as [costs.emissions] in --costs."
        )
    return Prices(tariff, costs)


def _document(
    given: Path | Mapping[str, Any], role: str, options: PathOptions, record: Record
) -> tuple[Mapping[str, Any], Path | str]:
    """Return the contents of a TOML file or a dict, and its name for messages."""
    if not isinstance(given, Path):
        return given, role
    problems = Problems(given.name)
    document = read_toml(given, problems, options.encoding)
    record.add_input(role, given)
    record.add_problems(problems.records(), options.strict)
    return document, given
