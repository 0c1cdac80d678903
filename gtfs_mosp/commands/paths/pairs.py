"""This module finds the paths of a list of pairs, and keeps them in memory."""

from gtfs_mosp.commands.paths.pair_links import link_layers
from gtfs_mosp.commands.paths.tables import place_layers
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.errors import FrontTooLargeError
from gtfs_mosp.common.progress import tracking
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.backdrop import with_backdrop
from gtfs_mosp.results.pair_tables import Piece, count_statuses, pair_layers
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.search.shared.workspace import Workspace


def paths_of_pairs(search: PairSearch[PathOptions], record: Record) -> Result:
    """Search for all pairs, and return their tables."""
    options = search.options
    with record.timing("search"):
        pieces = _search_all(search)
    layers = pair_layers(pieces, search.ids)
    sizes = {name: sum(int(own.blocks[name].size.sum()) for own in pieces) for name in layers}
    if "legs" in layers and not options.no_geometry:
        layers |= link_layers(search, pieces, layers["paths"], layers["legs"])
    if not options.no_geometry:
        layers |= place_layers(search.origins.places, search.destinations.places)
        sizes |= {"places": layers["places"].size} if "places" in layers else {}
    record.counts = sizes | record.counts
    search.conclude(count_statuses(pieces), {n for own in pieces for n in own.unpriced}, record)
    return Result(with_backdrop(layers, search.backdrop), record)


def _search_all(search: PairSearch[PathOptions]) -> list[Piece]:
    """Search for all pairs at once, so that each network is built and each search made once."""
    options, size = search.options, 0
    with tracking("Pairs", len(search.ids)) as advance:

        def watch(answer: Answer) -> None:
            nonlocal size
            advance(len(answer.pairs))
            if (size := size + answer.size) > options.memory_limit:
                raise FrontTooLargeError(
                    f"The paths of these pairs need more than {options.max_memory:g} MB. Use "
                    "`matrix`, which streams its result to disk; or raise --max-memory."
                )

        rows, workspace = range(len(search.ids)), Workspace(options.memory_limit)
        return list(search.pieces(rows, workspace, geometry=not options.no_geometry, watch=watch))
