"""This module holds loaded feeds, and reuses what is built from them.

A builder is given the feeds and its specs, and nothing else, and those specs are the key under
which its product is kept. So no option can reach a product without being part of its key.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

import pandas as pd

from gtfs_mosp.network import cache
from gtfs_mosp.network.calendar import Coverage, find_coverage
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region, read_region
from gtfs_mosp.options import Loading, Options
from gtfs_mosp.prepare.scenarios import scenario_key
from gtfs_mosp.prepare.sources import Sources, fetched, locate
from gtfs_mosp.scenarios.apply import Applied, apply_scenarios
from gtfs_mosp.scenarios.documents import Scenario
from gtfs_mosp.streets.specs import HashedExtract
from gtfs_mosp.tables.problems import announce

Builder = TypeVar("Builder", bound=Callable[..., Any])
Spec = TypeVar("Spec")

_REMEMBERED = 4


class FeedStore:
    """A FeedStore holds the region of some feeds, and the products of each builder."""

    def __init__(self, sources: Sources, options: Loading) -> None:
        self.options = options
        locations = locate(sources)
        self.locations = [one.anchored() for one in locations]
        self._losses = [f"{n}: {loss}" for n, at in locations if (loss := getattr(at, "loss", ""))]
        with fetched(locations, options) as found:
            self.inputs = [entry for entry, _ in found]
            names = [[entry["name"], entry["sha256"]] for entry in self.inputs]
            self.key: list[Any] = [names, options.encoding]
            files = [(entry["name"], path, entry["path"]) for entry, path in found]
            self.region = cache.fetch(
                Region, self.key, lambda: read_region(files, options.encoding), options
            )
        self.products: dict[object, list[tuple[Any, Any]]] = {}
        self.extracts: dict[str, HashedExtract] = {}  # by path or URL; all copies share it
        self.original: FeedStore | None = None  # These two are set only under a scenario.
        self.changed_links: pd.DataFrame | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leave the locations out of a copy, since they may hold passwords and data frames."""
        return {**vars(self), "locations": []}

    @cached_property
    def warnings(self) -> list[str]:
        """These are the problems of the feeds, which are logged when they are first asked for."""
        return announce(self.region.problems, self.options.strict, self._losses)

    @property
    def timezone(self) -> str:
        return self.region.feeds[0]["timezone"]

    @property
    def coverage(self) -> Coverage:
        """This is the service as it was loaded, so that no scenario moves the default date."""
        return _coverage(self.original or self)

    @property
    def busiest_day(self) -> Clock | None:
        return Clock(self.coverage.busiest(), self.timezone) if len(self.coverage.days) else None

    def under(self, scenarios: Sequence[Scenario], blocks: bool) -> tuple[Self, Applied]:
        """Return a copy of these feeds with the changes of some scenarios, and what those did.

        A loop may try any number of dicts, so only the networks of files are kept on disk.
        """
        spec = _ScenarioSpec(scenario_key(scenarios), blocks, scenarios)
        changed = copy.copy(self) if all(one.path for one in scenarios) else self.scratch()
        applied, changed.products = _apply(self, spec)
        changed.region, changed.changed_links = applied.region, applied.links
        changed.original, changed.key = self, [*self.key, repr(spec)]
        return changed, applied

    def scratch(self) -> Self:
        """Return a copy whose new products are kept neither here nor on disk."""
        other = copy.copy(self)
        other.products = dict(self.products)
        other.options = self.options.model_copy(update={"no_cache": True})
        return other


def reused(on_disk: type | None = None) -> Callable[[Builder], Builder]:
    """Keep a builder's last few products in memory, and those of the class `on_disk` there too.

    In memory, specs are compared by `==`, and may be earlier products. On disk, their `repr` is
    the key, so it must say all about them.
    """

    def decorate(build: Any) -> Any:
        @wraps(build)
        def get(feeds: FeedStore, *specs: Any) -> Any:
            def make() -> Any:
                if not on_disk:
                    return build(feeds, *specs)
                name = [feeds.key, repr(key)]
                return cache.fetch(on_disk, name, lambda: build(feeds, *specs), feeds.options)

            key, recent = key_of(specs), feeds.products.get(get, [])
            found = next((pair for pair in recent if pair[0] == key), None) or (key, make())
            feeds.products[get] = [found, *(p for p in recent if p is not found)][:_REMEMBERED]
            return found[1]

        return get

    return decorate


def key_of(specs: tuple[Any, ...]) -> Any:
    """Return the key of a product, which is all of its specs."""
    return specs


def spec_of(kind: Callable[..., Spec], options: Options, **given: Any) -> Spec:
    """Make a spec. Each field that is not `given` is the option, or its property, of that name."""
    names: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
    return kind(*(given[name] if name in given else getattr(options, name) for name in names))


@dataclass(frozen=True)
class _ScenarioSpec:
    digest: str
    blocks: bool  # whether riders stay seated by block_id
    scenarios: Sequence[Scenario] = field(compare=False, repr=False)  # The digest stands for them.


@reused()
def _apply(feeds: FeedStore, spec: _ScenarioSpec) -> tuple[Applied, dict[Any, Any]]:
    """Return what some scenarios make of the feeds, and a place for the products of that."""
    return apply_scenarios(feeds.region, spec.scenarios, spec.blocks), {}


@reused(on_disk=Coverage)
def _coverage(feeds: FeedStore) -> Coverage:
    return find_coverage(feeds.region)
