"""The `solve` command searches any table of links, without GTFS."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.batch.plan import each_origin
from gtfs_mosp.batch.runner import outcomes
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.solve import SolveOptions
from gtfs_mosp.commands.solve.link_tables import LINK_KEY, TRANSFER_KEY, link_tables
from gtfs_mosp.commands.solve.tables import label_table, path_table, summary_table
from gtfs_mosp.common.arrays import Array, offsets
from gtfs_mosp.common.errors import FrontTooLargeError, InputError, suggest
from gtfs_mosp.options.values import as_list
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.graph.problem import Problem, pareto_paths, reference_search
from gtfs_mosp.search.shared.workspace import OverMemoryError, Workspace
from gtfs_mosp.tables.files import from_frame, read_table
from gtfs_mosp.tables.table import Table

TRACED_LINKS = 2000


@SolveOptions.document
def solve(
    links: str | PathLike[str] | pd.DataFrame,
    origins: str | int | Iterable[str | int],
    destinations: str | int | Iterable[str | int] | None = None,
    *,
    transfers: str | PathLike[str] | pd.DataFrame | None = None,
    **options: Any,
) -> Result:
    """Find every Pareto-optimal path in a table of links, from each origin to each destination.

    Without destinations, every node is one. Tables are CSV files, Parquet files or data frames.
    The result has `paths` and `summary`, and with `trace=True` also `link_labels`.
    """
    chosen, record = SolveOptions.parse(options), Record("solve")
    with record.timing("load"):
        given = [
            _read(links, "links", LINK_KEY, chosen, record),
            _read(transfers, "transfers", TRANSFER_KEY, chosen, record),
        ]
        tables = link_tables(*given)
    record.add_problems([one for table in given for one in table.problems.records()], chosen.strict)
    for name in tables.rounded:
        record.mark_inexact(
            f"{name!r} is rounded to {tables.decimals[name]} decimals, to fit in 64 bits."
        )

    problem, names = tables.problem(chosen)
    starts, ends = (list(map(str, as_list(nodes))) for nodes in (origins, destinations))
    sources = _find_nodes(tables.nodes, starts)
    targets = np.sort(_find_nodes(tables.nodes, ends)) if ends else np.arange(problem.nodes)
    pairs = np.array([(o, d) for o in sources for d in targets if o != d], np.int64).reshape(-1, 2)
    if not len(pairs):
        raise InputError("Name an origin with --from, and a --to that differs from it.")
    if chosen.trace and len(problem.tail) > TRACED_LINKS:
        raise InputError(
            f"--trace runs in plain Python, on at most {TRACED_LINKS:,} links. Leave it out."
        )

    with record.timing("search"):
        trails = _search(problem, sources, targets, chosen)
    with record.timing("tables"):
        paths = path_table(tables, *trails)
        criteria = names[: problem.criteria]
        found = {"paths": paths, "summary": summary_table(tables, pairs, paths, criteria)}
        if chosen.trace:
            found["link_labels"] = label_table(tables, *_trace(problem, sources, chosen.keep_ties))
    if not len(paths):
        record.warn("No path was found. Links are one-way; check them, and any --limit.")
    record.options = {"from": starts, "to": ends, **chosen.resolved(), "criteria": criteria}
    record.counts = {name: len(table) for name, table in found.items()}
    return Result({name: Layer.of(table) for name, table in found.items()}, record)


def _read(
    source: Any, role: str, required: list[str], options: SolveOptions, record: Record
) -> Table:
    """Read a file or a data frame as a table. None gives an empty one."""
    source = pd.DataFrame(columns=required) if source is None else source
    if isinstance(source, pd.DataFrame):
        return from_frame(source, role, required)
    record.add_input(role, Path(source))
    return read_table(Path(source), required, options.encoding)


def _find_nodes(nodes: pd.Series, texts: list[str]) -> Array:
    found = pd.Index(nodes).get_indexer(list(dict.fromkeys(text.strip() for text in texts)))
    for text in texts:
        if not nodes.eq(text.strip()).any():
            raise InputError(f"No link starts or ends at {text!r}.{suggest(text, nodes)}")
    return found


def _search(
    problem: Problem, origins: Array, targets: Array, options: SolveOptions
) -> tuple[Array, Array]:
    """Search from each origin, and return the offsets of the paths and their links."""
    keep_ties, memory = options.keep_ties, options.memory_limit

    def search(origin: int, _: Workspace) -> Any:
        return pareto_paths(
            problem, int(origins[origin]), targets, keep_ties=keep_ties, memory_limit=memory
        ).sequences

    try:
        trails = outcomes(each_origin(search, len(origins), memory))
    except (OverMemoryError, MemoryError):
        ties = ", no --keep-ties" if options.keep_ties else ""
        raise FrontTooLargeError(
            f"The paths need more than {options.max_memory:g} MB. Narrow the search with fewer "
            f"--criteria, a --limit{ties} or a single --to; or raise --max-memory."
        ) from None
    lengths = np.concatenate([np.diff(trail.first) for trail in trails])
    return offsets(lengths), np.concatenate([trail.steps for trail in trails]).astype(np.int64)


def _trace(
    problem: Problem, origins: Array, keep_ties: bool
) -> tuple[list[str], list[tuple[int, ...]]]:
    """Return the stage and the path of every link label."""
    search = reference_search(problem, keep_ties)
    stages, paths = [], []
    for origin in origins:
        initial = search.initialise(origin)
        for stage, bags in [("initial", initial), ("final", search.correct(origin, initial))]:
            labels = [label.path for link in sorted(bags) for label in sorted(bags[link])]
            stages += [stage] * len(labels)
            paths += labels
    return stages, paths
