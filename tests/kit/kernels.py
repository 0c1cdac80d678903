"""Which kernels the tests search with. The product's own choice would depend on earlier runs."""

from contextlib import contextmanager
from unittest.mock import patch

_CHOICE = "gtfs_mosp.routing.query.should_specialise"


def usual():
    """Specialise for short vectors only, since every length costs a compilation."""
    return patch(
        _CHOICE,
        lambda net, *_: net.order.dimensions <= 3 and not net.order.carried and not net.fares,
    )


@contextmanager
def specialised(always):
    with patch(_CHOICE, lambda *_: always):
        yield
