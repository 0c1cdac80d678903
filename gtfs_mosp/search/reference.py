"""This module is the method of Lee, Kim and Shin in plain Python, step by step as in the paper.

It is slow, and shares nothing with the compiled searches: tests compare them with it, and
`solve --trace` shows its labels.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from operator import add, le
from typing import NamedTuple

Vector = tuple[int, ...]


class Link(NamedTuple):
    """One line between two nodes, with its running attributes."""

    tail: Hashable
    head: Hashable
    cost: Vector


class Label(NamedTuple):
    """A whole path from the origin, and the sums of its attributes."""

    vector: Vector
    path: tuple[int, ...]


Bags = dict[int, list[Label]]


class LinkLabelSearch:
    """The paper's search for Pareto paths over `links`.

    `transfer(a, b)` returns the cost of going on from link a to link b, or None to forbid that.
    Every attribute has a limit, and the first `criteria` attributes are minimised.
    """

    def __init__(
        self,
        links: Sequence[Link],
        transfer: Callable[[int, int], Vector | None],
        limits: Vector,
        criteria: int,
        keep_ties: bool = False,
    ) -> None:
        self.links, self.transfer = links, transfer
        self.limits, self.criteria, self.keep_ties = limits, criteria, keep_ties
        self.leaving = defaultdict(list)
        for b, link in enumerate(links):
            self.leaving[link.tail].append(b)

    def initialise(self, origin: Hashable) -> Bags:
        """Step 1: seed each link with the non-dominated among its best paths per attribute."""
        bags: Bags = defaultdict(list)
        for attribute in range(self.criteria):
            settled = set()
            queue = [(label.vector[attribute], label) for label in self._starts(origin)]
            heapq.heapify(queue)
            while queue:
                _, label = heapq.heappop(queue)
                if label.path[-1] not in settled:
                    settled.add(label.path[-1])
                    self._add(bags[label.path[-1]], label)
                    for longer in self._extensions(label):
                        heapq.heappush(queue, (longer.vector[attribute], longer))
        return bags

    def correct(self, origin: Hashable, initial: Bags) -> Bags:
        """Step 2: extend labels over adjacent links until no link's bag changes."""
        bags: Bags = defaultdict(list, {link: list(bag) for link, bag in initial.items()})
        for label in self._starts(origin):
            self._add(bags[label.path[-1]], label)
        queue = deque(label for bag in bags.values() for label in bag)
        while queue:
            label = queue.popleft()
            if label in bags[label.path[-1]]:
                for longer in self._extensions(label):
                    if self._add(bags[longer.path[-1]], longer):
                        queue.append(longer)
        return bags

    def convert(self, bags: Bags) -> dict[Hashable, list[Label]]:
        """Step 3: find each node's front, the non-dominated set over all links that enter it."""
        fronts: dict[Hashable, list[Label]] = defaultdict(list)
        for link, bag in bags.items():
            for label in bag:
                self._add(fronts[self.links[link].head], label, self.criteria)
        return fronts

    def _starts(self, origin: Hashable) -> Iterable[Label]:
        """Return a label for each link that leaves the origin, with zero transfer values."""
        labels = (Label(self.links[b].cost, (b,)) for b in self.leaving[origin])
        return [label for label in labels if all(map(le, label.vector, self.limits))]

    def _extensions(self, label: Label) -> Iterator[Label]:
        """Yield a label's extensions. Going from link a to b adds the pair's values and b's."""
        a = label.path[-1]
        for b in self.leaving[self.links[a].head]:
            if b not in label.path and (pair := self.transfer(a, b)) is not None:
                vector = tuple(map(add, map(add, label.vector, pair), self.links[b].cost))
                if all(map(le, vector, self.limits)):
                    yield Label(vector, (*label.path, b))

    def _add(self, bag: list[Label], new: Label, attributes: int | None = None) -> bool:
        """Keep `bag` non-dominated, and tell whether the new label got in."""
        if any(old == new or self._dominates(old, new, attributes) for old in bag):
            return False
        bag[:] = [*(old for old in bag if not self._dominates(new, old, attributes)), new]
        return True

    def _dominates(self, p: Label, q: Label, attributes: int | None) -> bool:
        """Tell whether p is no worse than q in every sum, and better in one.

        Unless ties are kept, the shorter of two equal paths wins.
        """
        if not all(map(le, p.vector[:attributes], q.vector[:attributes])):
            return False
        if self.keep_ties:
            return p.vector[: self.criteria] != q.vector[: self.criteria]
        return (p.vector, len(p.path), p.path[::-1]) < (q.vector, len(q.path), q.path[::-1])
