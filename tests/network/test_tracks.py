"""Rides follow their shapes wherever these can be true."""

import pytest

from tests.kit.feeds import point, problems, search

RING = [(0, 0), (2000, 0), (2000, 2000), (0, 2000), (0, 0)]
ON_RING = {"A": (1000, 0), "B": (2000, 1000), "C": (1000, 2000), "D": (0, 1000)}
ROAD = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0)}


def ride(feed, trip, line, at, route_type=3):
    """The metres from the trip's first stop to its last, and the problems."""
    rows = "\n".join(f"s,{point(*vertex)},{n}" for n, vertex in enumerate(line))
    folder = feed(
        f"R/t: {trip}",
        at=at,
        trips="trip_id,shape_id\nt,s",
        routes=f"route_id,route_type\nR,{route_type}",
        shapes=f"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n{rows}",
    )
    result = search(folder, trip[0], trip.split(", ")[-1][0], depart="08:00", no_geometry=False)
    metres = result.paths.distance_m.item()
    assert result.paths.to_crs(4087).length.item() == pytest.approx(metres, rel=0.01)
    return metres, set(problems(result))


@pytest.mark.parametrize(
    ("trip", "line", "metres", "kinds"),
    [
        ("C 8:00, D 8:05, A 8:10, B 8:15", RING, 6000, set()),
        ("D 8:00, A 8:05", RING, 2000, set()),
        ("B 8:00, A 8:15", RING, 6000, set()),
        ("B 8:00, A 8:00", RING, 2000, {"reversed_shape"}),
        ("C 8:00, B 8:15, A 8:30", RING, 4000, {"reversed_shape"}),
        ("B 8:00, A 8:05, D 8:10, C 8:15", RING, 6000, {"reversed_shape"}),
        ("C 8:00, B 8:05, A 8:10", RING[:-1], 4000, {"reversed_shape"}),
    ],
)
def test_a_trip_may_start_midway_round_a_ring_or_run_backwards(feed, trip, line, metres, kinds):
    assert ride(feed, trip, line, ON_RING) == (metres, kinds)


@pytest.mark.parametrize(
    ("line", "route_type", "metres", "kinds"),
    [
        ([(0, 0), (500, 22_000), (1000, 0), (1500, 22_000), (2000, 0)], 2, 2000, {"zigzag_shape"}),
        (
            [(0, 0), (500, 5e6), (1000, 0), (1000, 500), (2000, 500), (2000, 0)],
            3,
            3000,
            {"zigzag_shape"},
        ),
        ([(0, 0), (500, 5000), (1000, 0), (1500, 5000), (2000, 0)], 3, 2000, {"zigzag_shape"}),
        ([(0, 0), (0, 2000), (1000, 2000), (1000, 0), (2000, 0)], 3, 6000, set()),
    ],
)
def test_a_detour_is_believed_if_it_can_be_run_in_time(feed, line, route_type, metres, kinds):
    assert ride(feed, "A 8:00, B 8:05, C 8:10", line, ROAD, route_type) == (metres, kinds)
