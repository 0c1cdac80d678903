"""Large arrays from Arrow's memory pool.

It reuses the pages that were freed. NumPy asks the system for new ones each time, and to touch
those first can take longer than all that is then done with them.
"""

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import Array

_LARGE_BYTES = 2**19
"""To take smaller arrays from the pool too raises the peak memory, and saves no time."""


def empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    dtype = np.dtype(dtype)
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * dtype.itemsize
    if size < _LARGE_BYTES or dtype.hasobject:
        return np.empty(shape, dtype)
    return np.frombuffer(pa.allocate_buffer(size), dtype).reshape(shape)


def copy(values: Array, dtype: DTypeLike | None = None) -> Array:
    if values.nbytes < _LARGE_BYTES:
        return values.astype(dtype or values.dtype, order="C")
    made = empty(values.shape, dtype or values.dtype)
    made[...] = values
    return made


def plain(values: Array, dtype: DTypeLike | None = None) -> Array:
    """Contiguous and of this type, as kernels take it. Copied only if need be."""
    is_fit = values.flags.c_contiguous and (dtype is None or values.dtype == dtype)
    return values if is_fit else copy(values, dtype)


def join(parts: Sequence[Array], axis: int = 0) -> Array:
    shape = list(parts[0].shape)
    shape[axis] = sum(part.shape[axis] for part in parts)
    return np.concatenate(parts, axis, out=empty(tuple(shape), parts[0].dtype))
