"""The entry point of the transit search, and its choice of kernel.

The general kernel in `paths/` answers any request. Specialised kernels give the same answers up to
ten times as fast, but each takes 4 to 15 seconds to compile, so only a long job asks for one.
"""

from collections import Counter

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.jit import storage
from gtfs_mosp.search.arrivals import narrow_to_corridor, search_arrivals
from gtfs_mosp.search.paths import search_paths
from gtfs_mosp.search.shared.network import Found, SearchNetwork, Targets
from gtfs_mosp.search.shared.transit import Request, Starts
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.search.walk_fronts import search_walk_fronts

LONG_JOB = 5_000_000
"""The general kernel takes about ten seconds when origins times calls come to this."""

_CITY_CALLS = 5_000
_LOOP_ORIGINS = 10

_searched: Counter[str] = Counter()
"""The number of origins for which this process has had a use for each specialised kernel."""

_compiled: set[str] = set()


def search(
    network: SearchNetwork,
    targets: Targets,
    starts: Starts,
    request: Request,
    workspace: Workspace,
    *,
    specialised: bool,
) -> Found:
    """Search from one origin to all targets. `should_specialise` advises on `specialised`."""
    given = network, targets, starts
    kernel = _specialised_kernel(network, request) if specialised else None
    if kernel == "arrivals":
        found = search_arrivals(*given, request, workspace)
    elif kernel == "walk_fronts":
        found = search_walk_fronts(*given, request, workspace)
    else:
        if specialised and _has_corridor(network, request):
            request = narrow_to_corridor(*given, request, workspace)
        found = search_paths(*given, request, workspace, specialised=specialised)
    if kernel and kernel not in _compiled:
        storage.marker(kernel).touch()
        _compiled.add(kernel)
    return found


def should_specialise(network: SearchNetwork, request: Request, origins: int) -> bool:
    """Tell whether a job's specialised kernel is compiled already, or is worth compiling.

    It is worth it for a long job, and for a program that keeps asking about a whole city.
    """
    kernel, calls = _specialised_kernel(network, request), len(network.lines.entry)
    earlier = _searched[kernel]
    _searched[kernel] += origins * (calls >= _CITY_CALLS)
    is_loop = calls >= _CITY_CALLS and earlier > 0 and earlier + origins >= _LOOP_ORIGINS
    effort = 10 if request.no_wait or network.large_bags else 1
    is_long = origins * calls * effort >= LONG_JOB
    is_less_work = kernel == "arrivals" and not storage.marker("general").exists()
    return (
        is_less_work or is_loop or is_long or kernel in _compiled or storage.marker(kernel).exists()
    )


def _specialised_kernel(network: SearchNetwork, request: Request) -> str:
    """Name the fastest kernel for a request. Only labels prune by a target or by the slack."""
    if network.times_only:
        return "arrivals"
    if network.key_shift and request.target == request.slack == NONE:
        return "walk_fronts"
    sizes = "".join(f"-{len(part)}" for part in network.order.unrolled())  # type: ignore[arg-type]
    extras = "-fares" * bool(network.fares) + "-corridor" * _has_corridor(network, request)
    return f"paths{sizes}-int{8 * network.lines.board.itemsize}{extras}"


def _has_corridor(network: SearchNetwork, request: Request) -> bool:
    """Tell whether earliest arrivals can first narrow the search for one pair's paths."""
    is_simple = not (request.no_wait or len(network.runs.sequel))
    return network.only_ties and request.target != NONE and is_simple
