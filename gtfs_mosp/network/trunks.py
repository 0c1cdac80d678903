"""This module finds the stretches that several variants of a route share."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Members = tuple[tuple[int, int], ...]
"""Passes over a stretch, each as a variant and the position of the stretch's first stop in it."""


class Variant(NamedTuple):
    """A Variant is one sequence of stops of a route, with whether riders may alight at each."""

    stops: Sequence[int]
    drop_off: Sequence[bool]


def shared_stretches(variants: Sequence[Variant]) -> dict[Members, int]:
    """Map each set of passes that serve some ride together to the number of stops they share.

    A ride then finds one stretch whose members are exactly the passes that run through it and let
    riders off at its end. Every member runs the whole stretch, so no impossible ride appears.
    """
    starts = defaultdict(list)
    for number, variant in enumerate(variants):
        for position, stop in enumerate(variant.stops[:-1]):
            starts[stop].append((number, position))
    stretches: dict[Members, int] = {}
    for passes in starts.values():
        for members, length in _follow(variants, tuple(passes)):
            for at in range(1, length):
                serving = tuple((v, p) for v, p in members if variants[v].drop_off[p + at])
                if len(serving) > 1:
                    stretches[serving] = max(stretches.get(serving, 0), length)
    return stretches


def _follow(variants: Sequence[Variant], passes: Members) -> Iterator[tuple[Members, int]]:
    """Follow passes from their common stop, and yield each group where it parts."""
    pending = [(passes, 1)]
    while pending:
        members, length = pending.pop()
        came_from = {variants[v].stops[p - 1] if p else None for v, p in members}
        if len(members) < 2 or (len(came_from) == 1 and None not in came_from):
            continue  # Passes that arrive together are found from an earlier stop.
        onward = defaultdict(list)
        for variant, position in members:
            if position + length < len(variants[variant].stops):
                onward[variants[variant].stops[position + length]].append((variant, position))
        if [len(group) for group in onward.values()] != [len(members)]:
            yield members, length
        pending += [(tuple(group), length + 1) for group in onward.values()]
