"""`solve`: the paper's case study, and link tables as users bring them."""

from itertools import pairwise

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import CASE_STUDY
from tests.kit.feeds import problems

TABLE_2 = {
    "0-S2->1": (4, 0, 0),
    "0-B1->5-B1->2-B2->1": (1, 3, 1),
    "0-B2->2-B2->1": (3, 1, 0),
    "0-S1->3-S1->2-B2->1": (2, 2, 2),
    "0-B2->2": (3, 1, 0),
    "0-S1->3-S1->2": (2, 2, 0),
    "0-B1->5-B1->2": (1, 3, 0),
    "0-S1->3": (0, 0, 0),
    "0-B1->5-B1->2-B2->1-B2->4": (1, 3, 1),
    "0-S2->1-B2->4": (4, 0, 1),
    "0-B2->2-B2->1-B2->4": (3, 1, 0),
    "0-S1->3-S1->2-B2->1-B2->4": (2, 2, 2),
    "0-B1->5": (0, 0, 0),
}


def vectors(table, *columns):
    assert table.path.is_unique
    return {path: tuple(rest) for path, *rest in table[["path", *columns]].itertuples(index=False)}


@pytest.fixture
def solve(tmp_path):
    def run(links, transfers=None, to=None, **options):
        files = {}
        for name, text in [("links", links), ("transfers", transfers)]:
            if text:
                files[name] = tmp_path / f"{name}.csv"
                files[name].write_bytes(text if isinstance(text, bytes) else text.encode())
        return gtfs_mosp.solve(files.pop("links"), "a", to, **files, **options)

    return run


def test_the_papers_tables():
    result = gtfs_mosp.solve(
        CASE_STUDY / "links.csv", "0", transfers=CASE_STUDY / "transfers.csv", trace=True
    )

    assert vectors(result.paths, "c1", "c2", "d") == TABLE_2
    assert all(row.path.endswith(f">{row.destination_id}") for row in result.paths.itertuples())
    labels = dict(list(result.link_labels.groupby("stage")))
    assert vectors(labels["final"], "c1", "c2", "d") == TABLE_2
    initial = {path: vector for path, vector in TABLE_2.items() if vector != (2, 2, 2)}
    assert vectors(labels["initial"], "c1", "c2", "d") == initial
    assert (len(labels["initial"]), len(labels["final"])) == (11, 13)
    assert all(row.path.endswith(row.link) for row in result.link_labels.itertuples())


def test_decimals_add_exactly(solve):
    links = "from_node,to_node,cost\na,b,0.1\nb,c,0.2\na,c,0.3"
    assert vectors(solve(links, to="c", keep_ties=True).paths, "cost") == {
        "a->b->c": (0.3,),
        "a->c": (0.3,),
    }
    assert list(solve(links, to="c").paths.path) == ["a->c"]


def test_floats_in_parquet_and_frames_lose_their_noise(tmp_path):
    links = pd.DataFrame(
        {"from_node": [1, 2, 1], "to_node": [2, 3, 3], "cost": [0.1, 0.2, 0.1 + 0.2]}
    )
    links.to_parquet(tmp_path / "links.parquet")
    for source in [links, tmp_path / "links.parquet"]:
        result = gtfs_mosp.solve(source, "1", "3", keep_ties=True)
        assert vectors(result.paths, "cost") == {"1->2->3": (0.3,), "1->3": (0.3,)}
        assert result.run["exact"]


def test_rounding_to_fit_is_declared(solve):
    result = solve("from_node,to_node,cost\na,b,1e12\nb,c,1e-12")
    assert not result.run["exact"]
    assert "'cost' is rounded" in result.run["warnings"][0]


def test_a_name_in_both_tables_is_one_criterion(solve):
    links = "from_node,to_node,mode,time\na,b,bus,1\nb,c,bus,5\nb,c,rail,1\nb,c,taxi,0"
    transfers = "from_node,via_node,to_node,from_mode,to_mode,time,forbidden\n"
    transfers += "a,b,c,bus,rail,2,\na,b,c,bus,taxi,,true"
    assert vectors(solve(links, transfers, "c").paths, "time") == {"a-bus->b-rail->c": (4,)}


def test_parallel_links_are_told_apart_by_their_ids(solve):
    result = solve("link_id,from_node,to_node,x,y\nL1,a,b,1,2\nL2,a,b,2,1")
    assert list(result.paths.link_ids) == ["L1", "L2"]


def test_a_limit_holds_on_an_attribute_that_is_no_criterion(solve):
    links = "from_node,to_node,time,toll\na,b,1,2\na,b,4,0.5\nb,c,1,1"
    assert vectors(
        solve(links, to="c", criteria="time", limit="toll=2.5").paths, "time", "toll"
    ) == {"a->b->c": (5, 1.5)}


def test_an_unreachable_node_has_no_paths(solve):
    result = solve("from_node,to_node,x\na,b,1\nc,b,1")
    assert dict(zip(result.summary.destination_id, result.summary.n_paths, strict=True)) == {
        "b": 1,
        "c": 0,
    }
    empty = solve("from_node,to_node,x\na,b,1\nc,b,1", to="c")
    assert list(empty.paths.dtypes.items()) == list(result.paths.dtypes.items())


def test_ids_are_text(solve):
    result = solve("from_node,to_node,x\na,NA,1\na,null,2\na,007,3\na,7,4")
    assert list(result.paths.destination_id) == ["NA", "null", "007", "7"]


@pytest.mark.parametrize(
    "links",
    [
        "My links\n\n From_Node ;TO_NODE; Cost \na;São; 1,5 \n;;\nSão;c;2,0\n".encode("cp1252"),
        "from_node\tto_node\tcost\r\na\tSão\t1.5\r\nSão\tc\t2\t\t\r\n".encode("utf-16"),
        '\ufefffrom_node,to_node,cost\ra,São,"1,5"\rSão,c,2.0'.encode(),
    ],
)
def test_spreadsheet_saves(solve, links):
    assert vectors(solve(links, to="c").paths, "cost") == {"a->São->c": (3.5,)}


def test_a_transfer_between_unknown_links_is_reported(solve):
    given = "from_node,to_node,x\na,b,1\nb,c,1", "from_node,via_node,to_node,x\na,b,z,5"
    assert problems(solve(*given)) == {"unmatched_transfer": 1}
    with pytest.raises(InputError, match=r"line 2.*'z'"):
        solve(*given, strict=True)


def test_a_criterion_with_a_comma_and_grouped_thousands(solve):
    links = "from_node;to_node;Cost, total;x\na;b;1.234;1\nb;c;0,5;1"
    paths = solve(links, to="c", criteria=["Cost, total"]).paths
    assert list(paths["cost,_total"]) == [1234.5]


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("from_node,to_node,x\na,b,1\nb,c,-2", r"links.csv, line 3: x '-2' is negative"),
        ("from_node,to_node,x\na,b,", r"line 2: x '' is blank"),
        ("from_node,to_node,x\na,b,NaN", r"line 2: x 'NaN' is not a number"),
        ('from_node,to_node,x\na,b,"1,234"', r"line 2: x '1,234' can be read in two ways"),
        ("from_node;to_node;x\na;b;900\nb;c;1.200", r"line 3: x '1.200' can be read in two ways"),
        ('from_node,to_node,x\na,b,1.234\nb,c,"0,5"', r"line 2: x '1.234' can be read in two ways"),
        ("from_node,to_node,x\na,b,1,5", r"past the last column.*line 2"),
        ("from_node,to_node,x,X\na,b,1,5", "a column appears twice"),
        ("from_node,to_node,x\na,,1", r"line 2: to_node '' is blank"),
        ("from_node,to_nod,x\na,b,1", "no column 'to_node'.*'to_nod'"),
        ("from_node,to_node\na,b", "no attribute"),
        ("from_node,to_node,x\n", "no links"),
        ("from_node,to_node,path\na,b,1", "need the name 'path'"),
        ("from_node,to_node,x\na,b,1e30", "too large"),
        ("from_node,to_node,x\nA,b,1", "No link starts or ends at 'a'. Did you mean 'A'"),
    ],
)
def test_bad_links_are_refused(solve, links, message):
    with pytest.raises(InputError, match=message):
        solve(links)


@pytest.mark.parametrize(
    ("transfers", "message"),
    [
        ("from_node,via_node,to_node,d\na,b,c,-1", "transfers.csv, line 2: d '-1' is negative"),
        ("from_node,via_node,to_node,d\na,b,c,1\na,b,c,2", "line 3.*listed twice"),
        ("from_node,via_node,to_node,forbidden\na,b,c,maybe", "'maybe' should be 1, 0 or blank"),
    ],
)
def test_bad_transfers_are_refused(solve, transfers, message):
    with pytest.raises(InputError, match=message):
        solve("from_node,to_node,x\na,b,1\nb,c,1", transfers)


@pytest.mark.parametrize("keep_ties", [False, True])
@pytest.mark.parametrize("large", [2**28, 2**29 - 2, 2**30 - 2, 2**30, 2**31, 2**40])
def test_sums_are_exact_on_both_sides_of_32_bits(solve, large, keep_ties):
    """The transfer adds as much as the link, which the way back to `a` invites to take again."""
    links = f"from_node,to_node,x,y\na,b,1,{large}\nb,a,0,0\nb,c,0,0\na,c,5,0"
    transfers = f"from_node,via_node,to_node,y\na,b,c,{large}"
    for to in [None, "c"]:
        paths = solve(links, transfers, to=to, keep_ties=keep_ties).paths
        found = paths[paths.destination_id == "c"]
        assert found[["x", "y"]].values.tolist() == [[1, 2 * large], [5, 0]]


def test_a_front_grows_until_the_budget_stops_it(solve):
    names = ["a", *map(str, range(12))]
    rows = [
        f"{a},{b},{x},{2**n - x}" for n, (a, b) in enumerate(pairwise(names)) for x in (0, 2**n)
    ]
    links = "from_node,to_node,x,y\n" + "\n".join(rows)
    assert list(solve(links, to="11").paths.x) == list(range(2**12))
    with pytest.raises(gtfs_mosp.FrontTooLargeError, match=r"more than 0\.1 MB.*`criteria`"):
        solve(links, to="11", max_memory=0.1)


@pytest.mark.parametrize("objectives", [3, 4])
def test_published_front_sizes(real, objectives):
    links = pd.read_csv(real(f"graphs/netmaker{objectives}_links.csv"))
    for origin, destination, size in pd.read_csv(
        real(f"graphs/netmaker{objectives}_fronts.csv")
    ).to_numpy():
        assert gtfs_mosp.solve(links, str(origin), str(destination)).run["counts"]["paths"] == size


def test_parquet_durations_are_seconds_and_bytes_are_left_out(tmp_path):
    links = {"from_node": ["a"], "to_node": ["b"], "t": [pd.Timedelta("5min")], "wkb": [b"\xf0"]}
    pd.DataFrame(links).to_parquet(tmp_path / "links.parquet")
    assert list(gtfs_mosp.solve(tmp_path / "links.parquet", "a").paths.t) == [300]
