"""This module reads the tariff and the costs that a query names, and prices a network by them."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.commands.report import Report, announce, some_of
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.modes import SYNONYMS
from gtfs_mosp.fares.choice import choose_tariffs
from gtfs_mosp.fares.cost_files import CostFile, CostSpec
from gtfs_mosp.fares.costs import PLACEHOLDER_EMISSIONS, check_name, make_cost
from gtfs_mosp.fares.documents import validated
from gtfs_mosp.fares.regional import TariffFile
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import CRITERIA, PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.steps import Footways
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.files import sha256
from gtfs_mosp.tables.problems import Problems

log = logging.getLogger(__name__)


class Charges(NamedTuple):
    """This holds the tariff file and the costs that a user gave, once they are checked."""

    tariff: TariffFile | None
    costs: dict[str, CostSpec]


class Priced(NamedTuple):
    """This holds a prepared network, and what a run should say about its fares."""

    prepared: PreparedNetwork
    rider: dict[str, str | None]
    unpriced: str | None  # why the feeds' fares could not be used


def read_charges(options: PathOptions, report: Report) -> Charges:
    """Read and check `fares` and `costs`, and check `criteria` against them."""
    tariff, costs = _read_documents(options, report)
    for name in costs:
        check_name(name)

    known = list(dict.fromkeys([*CRITERIA, "fare", "emissions", *costs]))
    for name in options.criteria:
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
    return Charges(tariff, costs)


def price_network(
    region: Region,
    footways: Footways,
    options: PathOptions,
    charges: Charges,
    clock: Clock,
    span: Span,
) -> Priced:
    """Give a network its costs and fares. Fares that nobody asked for must not stop a run."""
    if options.max_fare is not None and "fare" not in options.criteria:
        # Labels must carry the fare, though the fronts are not ranked by it.
        options = options.model_copy(update={"criteria": (*options.criteria, "fare")})
    costs = {name: make_cost(name, spec, region) for name, spec in charges.costs.items()}
    # The headway model has no clock, so the prices at the start of its window hold throughout.
    span = span if options.timetabled else Span(span.start, span.start + 1)
    try:
        tariffs, rider, unpriced = (
            *choose_tariffs(region, options, charges.tariff, clock, span),
            None,
        )
    except InputError as error:
        if (
            "fare" in options.criteria
            or charges.tariff
            or options.rider_category
            or options.fare_media
        ):
            raise
        tariffs, rider, unpriced = [], {}, str(error)
    return Priced(PreparedNetwork(region, footways, options, costs, tariffs), rider, unpriced)


def report_charges(priced: Priced, charges: Charges, report: Report) -> None:
    """Record the fares and costs that a run uses, and warn of their gaps."""
    prepared = priced.prepared
    report.options |= priced.rider
    report.options["fares"] = charges.tariff and charges.tariff.model_dump(
        mode="json", by_alias=True
    )
    report.options["costs"] = {
        name: spec.model_dump(mode="json") for name, spec in charges.costs.items()
    }
    if chosen := [f"--{key.replace('_', '-')} {v}" for key, v in priced.rider.items() if v]:
        log.info("Fares are for %s.", " and ".join(chosen))
    rates = charges.costs["emissions"].per_km if "emissions" in charges.costs else {}
    if rates and "default" not in rates:
        named = {SYNONYMS.get(key, key) for key in rates}
        if unnamed := sorted(set(prepared.region.routes["mode"]) - named):
            report.warn(f"With no per-km rate and no default, {some_of(unnamed)} emit nothing.")
    if priced.unpriced:
        report.warn(f"Paths are not priced. {priced.unpriced}")
    for tariff in prepared.fares.tariffs if prepared.fares else ():
        if tariff.inexact:
            report.mark_inexact(
                f"Fares may be inexact, or a cheaper path missed: {tariff.inexact}."
            )


def warn_of_unknown_fares(prepared: PreparedNetwork, routes: set[int], report: Report) -> None:
    """Warn of the routes with whose rides some fares became unknown."""
    if routes:
        names = list(prepared.region.routes.route_id.to_numpy()[np.array(sorted(routes))])
        report.facts["unpriced_routes"] = names
        report.warn(
            f"Some fares are unknown, and null. No ticket covers some rides on {some_of(names)}."
        )


def _read_documents(options: PathOptions, report: Report) -> Charges:
    """Read `fares` and `costs`, and add placeholder emissions if a criterion needs them."""
    tariff, costs = None, {}
    if options.fares is not None:
        tariff = validated(TariffFile, *_document(options.fares, "fares", options, report))
    if options.costs is not None:
        document, source = _document(options.costs, "costs", options, report)
        costs = validated(
            CostFile, document if isinstance(source, Path) else {"costs": document}, source
        ).costs
    if "emissions" in options.criteria and "emissions" not in costs:
        costs = {**costs, "emissions": CostSpec.model_validate({"per_km": PLACEHOLDER_EMISSIONS})}
        report.warn(
            "The emission factors are placeholders. Give your own as [costs.emissions] in --costs."
        )
    return Charges(tariff, costs)


def _document(
    given: Path | Mapping[str, Any], role: str, options: PathOptions, report: Report
) -> tuple[Mapping[str, Any], Path | str]:
    """Return the contents of a TOML file or a dict, and its name for messages."""
    if not isinstance(given, Path):
        return given, role
    problems = Problems(given.name)
    document = read_toml(given, problems, options.encoding)
    report.inputs.append({"name": role, "path": str(given), "sha256": sha256(given)})
    report.problems += problems.records()
    report.warnings += announce(problems.records(), options.strict)
    return document, given
