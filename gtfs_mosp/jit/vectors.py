"""This module defines operations on *vectors*: 64 unsigned 16-bit numbers, one for each lane.

Unlike the lanes of `lanes.py`, a vector is a value, which a kernel can keep in registers. In memory
it is a row of a contiguous array. The functions here say what each operation does; in a kernel it
becomes the code in `vector_instructions.py`.
"""

from typing import TypeAlias

import numpy as np

from gtfs_mosp.common.arrays import Array

Vector: TypeAlias = Array

WIDTH = 64
BLANK = 2**16 - 1
"""The largest number, which stands for no value. Adding to it changes nothing."""

TABLE = 16
"""The length of a row in the tables of `look_up` and `count_less`."""


def every(value: int) -> Vector:
    """Return a vector with this value in every lane."""
    return np.full(WIDTH, value, np.uint16)


def load(cells: Array, row: int) -> Vector:
    return cells.reshape(-1, WIDTH)[row].copy()


def store(cells: Array, row: int, vector: Vector) -> None:
    cells.reshape(-1, WIDTH)[row] = vector


def plus(vector: Vector, value: int) -> Vector:
    """Add a value that is not negative to every lane. Sums end at BLANK."""
    return np.minimum(vector.astype(np.int64) + value, BLANK).astype(np.uint16)


def minus(vector: Vector, other: Vector) -> Vector:
    return vector - other


def minimum(vector: Vector, other: Vector) -> Vector:
    return np.minimum(vector, other)


def any_less(vector: Vector, other: Vector) -> int:
    """Return 1 if any lane is less than that of the other vector, and else 0."""
    return int((vector < other).any())


def where_less(vector: Vector, other: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    """Take `chosen` in the lanes in which the first vector is less than the second."""
    return np.where(vector < other, chosen, otherwise)


def smallest(vector: Vector) -> int:
    return int(vector.min())


def largest(vector: Vector) -> int:
    """Return the largest lane that is not BLANK. There must be one."""
    return int(vector[vector != BLANK].max())


def tally(counts: Vector, vector: Vector, value: int) -> Vector:
    """Add one to the counts of the lanes in which the vector is greater than the value."""
    return counts + (vector > value)


def count_less(tables: Array, row: int, value: int) -> int:
    """Count the numbers in a row of a table that are less than the value."""
    return int((tables.reshape(-1, TABLE)[row] < value).sum())


def look_up(tables: Array, row: int, places: Vector) -> Vector:
    """Return, in each lane, the number at that lane's place in a row of a table."""
    return tables.reshape(-1, TABLE)[row][places]
