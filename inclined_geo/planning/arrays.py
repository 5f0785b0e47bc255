"""Names for the array types that the engine passes around, and the smallest tools for them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[Any]
Bounds: TypeAlias = tuple[float, float, float, float]  # west, south, east, north


def bounds_of(xy: Floats, pad: float = 0.0) -> Bounds:
    x, y = xy[:, 0], xy[:, 1]
    return float(x.min() - pad), float(y.min() - pad), float(x.max() + pad), float(y.max() + pad)


def padded(bounds: Bounds, pad: float) -> Bounds:
    return bounds[0] - pad, bounds[1] - pad, bounds[2] + pad, bounds[3] + pad


def sums_by(group: Ints, values: Floats, count: int = 0) -> Floats:
    return np.bincount(group, values, count).astype(float, copy=False)


def zero_if_infinite(values: Floats) -> Floats:
    """Change the values in place. Adding them up afterwards is twice as quick as numpy's `where=`."""
    values[values == np.inf] = 0
    return values


def distinct_rows(flags: Bools) -> tuple[Ints, Ints]:
    """Return the index of the first row of each distinct kind, and each row's kind."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, kind
