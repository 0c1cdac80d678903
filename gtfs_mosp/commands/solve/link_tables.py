"""This module turns a user's tables of links and transfers into a problem for the search."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

import numpy as np
import pandas as pd

from gtfs_mosp.commands.solve import SolveOptions
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.inputs.counts import split_columns
from gtfs_mosp.search.graph.problem import UNLIMITED, Problem
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.problems import Kind, describe
from gtfs_mosp.tables.table import Table

LINK_KEY = ["from_node", "to_node"]
TRANSFER_KEY = ["from_node", "via_node", "to_node"]

_LINK_TEXT = [*LINK_KEY, "mode", "link_id"]
_TRANSFER_TEXT = [*TRANSFER_KEY, "from_mode", "to_mode", "forbidden"]
_RESERVED = ["path_id", "origin_id", "destination_id", "path", "link_ids", "link", "stage", "fid"]
_SIGNIFICANT_DIGITS = 15


@dataclass(frozen=True)
class LinkTables:
    """This class holds a user's graph: its nodes, links and transfers, with their attributes.

    Attributes are held as whole numbers of their smallest decimal, so that sums are exact.
    """

    nodes: pd.Series
    links: pd.DataFrame  # tail, head, mode, link_id
    pairs: pd.DataFrame  # first, second, forbidden
    cost: pd.DataFrame  # per link and attribute
    pair_cost: pd.DataFrame
    decimals: dict[str, int]
    rounded: list[str]

    def problem(self, options: SolveOptions) -> tuple[Problem, list[str]]:
        """Return the problem to search, and the attributes that are its dimensions."""
        attributes = list(self.decimals)
        criteria = [column_name(name) for name in split_columns(options.criteria or (), attributes)]
        criteria = criteria or attributes
        limits = {column_name(name): most for name, most in options.limit.items()}
        for name in [*criteria, *limits]:
            if name not in attributes:
                raise InputError(
                    f"There is no attribute {name!r}; the tables have {', '.join(attributes)}."
                    + suggest(name, attributes)
                )
        names = list(dict.fromkeys([*criteria, *limits]))
        scaled = {
            name: int(Decimal(str(most)).scaleb(self.decimals[name]).to_integral(ROUND_FLOOR))
            for name, most in limits.items()
        }
        return Problem(
            nodes=len(self.nodes),
            tail=self.links["tail"].to_numpy(),
            head=self.links["head"].to_numpy(),
            cost=self.cost[names].to_numpy(),
            transfer_from=self.pairs["first"].to_numpy(),
            transfer_onto=self.pairs.second.to_numpy(),
            transfer_cost=self.pair_cost[names].to_numpy(),
            forbidden=self.pairs.forbidden.to_numpy(),
            limits=np.array([min(scaled.get(name, UNLIMITED), UNLIMITED) for name in names]),
            criteria=len(set(criteria)),
        ), names


def link_tables(links: Table, transfers: Table) -> LinkTables:
    """Check the tables of links and transfers, and read their attributes.

    Every value counts in a sum, so whatever is unclear is refused rather than repaired.
    """
    if not len(links):
        raise InputError(f"{links.file} has no links.")
    for name in LINK_KEY:
        links.refuse(links.blank(name), name, "is blank. Every link needs both of its nodes.")
    codes, ids = pd.factorize(pd.concat([links.text(name) for name in LINK_KEY]))
    tail, head = codes.reshape(2, -1)
    frame = pd.DataFrame({"tail": tail, "head": head, "mode": links.text("mode")})
    if "link_id" in links.names:
        frame["link_id"] = links.text("link_id")
    nodes = pd.Series(ids, dtype="str")
    pairs = _pairs(frame, nodes, transfers)

    running, turning = _attributes(links, _LINK_TEXT), _attributes(transfers, _TRANSFER_TEXT)
    if not running and not turning:
        raise InputError(f"{links.file} has no attribute. Add a column of numbers to minimise.")
    cost, pair_cost, decimals, rounded = {}, {}, {}, []
    for name in dict.fromkeys([*running, *turning]):
        on_links = _amounts(links, name, may_be_blank=name not in running)
        on_transfers = _amounts(transfers, name, may_be_blank=True)
        needed = max(
            -int(a.as_tuple().exponent) for a in [Decimal(0), *on_links[0], *on_transfers[0]]
        )
        # No path repeats a link; twice its sum is still safe with a lower bound added.
        most = 2 * len(links) * (max(on_links[0]) + max(on_transfers[0], default=0)) + 1
        decimals[name] = min(needed, (UNLIMITED / most).adjusted())
        if decimals[name] < 0:
            raise InputError(
                f"The values of {name!r} are too large to add exactly. Use a larger unit."
            )
        rounded += [name] * (decimals[name] < needed)
        cost[name] = _scaled(*on_links, decimals[name])
        pair_cost[name] = _scaled(*on_transfers, decimals[name])[pairs.row]
    return LinkTables(
        nodes, frame, pairs, pd.DataFrame(cost), pd.DataFrame(pair_cost), decimals, rounded
    )


def _attributes(table: Table, text_columns: list[str]) -> list[str]:
    """Return the names of a table's attribute columns, and refuse unclear or reserved ones."""
    for problem in table.problems.records():
        if problem["kind"] in (Kind.surplus_cells.name, Kind.repeated_column.name):
            raise InputError(
                f"{describe(problem)}. Give each value a column with a name of its own."
            )
    if "" in table.names and not table.blank("").all():
        table.problems.add(Kind.unnamed_column, table.file, 1, [table.cite(0, "")])
    names = [name for name in table.names if name and name not in text_columns]
    for name in set(names) & set(_RESERVED):
        raise InputError(f"{table.file}: results need the name {name!r}. Rename that column.")
    return names


def _amounts(table: Table, name: str, *, may_be_blank: bool) -> tuple[list[Decimal], Array]:
    """Return the distinct values of a column, and each row's position among them."""
    plain, codes = table.digits(name)
    blank = table.blank(name)
    table.refuse(blank & (not may_be_blank), name, "is blank. Write 0 where there is no cost.")
    missing = plain.is_null().to_numpy(zero_copy_only=False)[codes]
    table.refuse(missing & ~blank, name, "is not a number. Every further column is an attribute.")
    amounts = [_without_noise(Decimal(text or 0)) for text in plain.to_pylist()]
    is_negative = np.array([amount < 0 for amount in amounts], bool)[codes]
    table.refuse(is_negative, name, "is negative. Attributes are 0 or more.")
    return amounts, codes


def _without_noise(amount: Decimal) -> Decimal:
    """Drop the decimals that lie past the precision of a float."""
    if amount != amount.to_integral():
        amount = round(amount, _SIGNIFICANT_DIGITS - 1 - amount.adjusted())
    return amount.normalize()


def _scaled(amounts: list[Decimal], codes: Array, decimals: int) -> Array:
    return np.array([int(a.scaleb(decimals).to_integral()) for a in amounts], np.int64)[codes]


def _pairs(links: pd.DataFrame, nodes: pd.Series, transfers: Table) -> pd.DataFrame:
    """Return the pairs of links that each `row` of the transfers names.

    Without mode columns, a row names the links of all modes.
    """
    modes = [name for name in ["from_mode", "to_mode"] if name in transfers.names]
    key = [*TRANSFER_KEY, *modes]
    before = len(transfers.problems.records())
    transfers.drop_repeats(*key)
    for problem in transfers.problems.records()[before:]:
        if problem["kind"] == Kind.conflicting_row.name:
            raise InputError(
                f"{transfers.file}, {problem['examples'][0]} is listed twice, with other values."
            )
    forbidden = transfers.integers("forbidden", NONE, 1)
    transfers.refuse(
        (forbidden == NONE) & ~transfers.blank("forbidden"), "forbidden", "should be 1, 0 or blank."
    )

    rows = pd.DataFrame(
        {name: transfers.lookup(name, nodes) for name in TRANSFER_KEY}, dtype=np.int64
    )
    rows = rows.assign(
        row=rows.index, forbidden=forbidden == 1, **{m: transfers.text(m) for m in modes}
    )
    sides = links[["tail", "head", "mode"]].reset_index()
    pairs = rows.merge(sides.set_axis(["first", "from_node", "via_node", "from_mode"], axis=1))
    pairs = pairs.merge(
        sides.set_axis(["second", "via_node", "to_node", "to_mode"], axis=1),
        on=[name for name in ["via_node", "to_node", "to_mode"] if name in key],
    )
    transfers.report(Kind.unmatched_transfer, ~rows.index.isin(pairs.row), *key)
    return pairs[["row", "first", "second", "forbidden"]].sort_values(
        ["first", "second"], ignore_index=True
    )
