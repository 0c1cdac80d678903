import pytest

from tests.kit.feeds import point, search


@pytest.fixture
def town(feed):
    """A feed whose one trip is of no use for getting anywhere on the small maps."""
    return feed("R: A 8:00, B 8:10", at={"A": 0, "B": 40_000})


@pytest.fixture
def walk(town, tmp_path):
    """The metres of the walk between two spots of a map, or None if there is none."""

    def metres(streets, start, end, **options):
        if hasattr(streets, "write"):
            streets = streets.write(tmp_path / "map.osm")
        given = {"streets": streets, "max_access": 4000, **options}
        found = search(town, point(*start), point(*end), **given).paths
        on_foot = found.walk_m[found.modes == "walk"]
        return on_foot.item() if len(on_foot) else None

    return metres
