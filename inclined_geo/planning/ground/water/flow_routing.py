"""D8 flow routing: the cell to which each cell drains, and how many cells drain through each.

Water takes the steepest of eight ways down. A pit with lower ground close by is breached, as a culvert breaches a
road fill. Every other hollow spills at its lowest pass, found by a minimum spanning tree of the basins.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..grid import Grid

# A longer culvert gets through wider fills, and also through real ridges beside a closed hollow.
CULVERT_M = 40.0
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1))


def receivers(heights: Grid, outlets: Bools) -> Ints:
    """Return the flat index of the cell to which each drains. An outlet drains to itself.

    `outlets` must hold the grid's outermost cells, those without a height, and their neighbours.
    """
    down = _steepest_descent(heights, outlets)
    _breach(heights, down, np.flatnonzero((down == np.arange(len(down))) & ~outlets.ravel()))
    _spill(heights.values, down, outlets.ravel())
    return down


def accumulated(down: Ints, amounts: Floats) -> Floats:
    """Sum the amounts of each cell and of all that drain through it, by pointer doubling."""
    total, cells = amounts.astype(float), np.flatnonzero(down != np.arange(len(down)))
    ahead = np.full(len(down), -1, np.intp)  # the cell 2ᵏ steps downstream, after k rounds
    ahead[cells] = targets = down[cells]
    while len(cells):
        total += np.bincount(targets, total[cells], len(down))
        ahead[cells] = targets = ahead[targets]
        going = targets >= 0
        cells, targets = cells[going], targets[going]
    return total


def _steepest_descent(heights: Grid, outlets: Bools) -> Ints:
    z, columns = heights.values.ravel(), heights.values.shape[1]
    inner = slice(columns + 1, max(len(z) - columns - 1, columns + 1))
    steepest, way = np.zeros_like(z[inner]), np.zeros(len(z), np.int8)
    offsets = np.array([0, *(j * columns + i for j, i in _NEIGHBOURS)], np.intp)
    for index, (j, i) in enumerate(_NEIGHBOURS, 1):
        fall = z[inner] - z[inner.start + offsets[index] :][: len(steepest)]
        fall *= 1 / math.hypot(i * heights.dx, j * heights.dy)
        np.maximum(way[inner], (fall > steepest) * np.int8(index), out=way[inner])
        np.fmax(steepest, fall, out=steepest)
    way[outlets.ravel()] = 0
    return np.asarray(np.arange(len(z)) + offsets[way])


def _breach(heights: Grid, down: Ints, pits: Ints) -> None:
    """Let each pit drain to the nearest lower cell within a culvert's length."""
    columns, reach = heights.values.shape[1], int(CULVERT_M / min(heights.dx, heights.dy))
    z = np.pad(heights.values, reach, constant_values=np.nan).ravel()
    j, i = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    length_m = np.hypot(i * heights.dx, j * heights.dy)
    wide = columns + 2 * reach
    at = (pits // columns + reach) * wide + pits % columns + reach
    # Within a dead flat every cell is a pit, and the search would be long and in vain.
    if reach:
        sunken = (z[at + 1] != z[at]) | (z[at - 1] != z[at]) | (z[at + wide] != z[at]) | (z[at - wide] != z[at])
        pits, at = pits[sunken], at[sunken]
    for ring_m in np.unique(length_m[(length_m > 0) & (length_m <= CULVERT_M)]):
        ring = np.flatnonzero(length_m == ring_m)
        fall = np.nan_to_num(z[at, None] - z[at[:, None] + j[ring] * wide + i[ring]])
        found, best = fall.max(axis=1) > 0, ring[fall.argmax(axis=1)]
        down[pits[found]] += (j[best] * columns + i[best])[found]
        pits, at = pits[~found], at[~found]


def _spill(z: Floats, down: Ints, outlets: Bools) -> None:
    """Lead each remaining pit over its pass, by reversing the path that runs from the pass down to it."""
    pits = np.flatnonzero((down == np.arange(len(down))) & ~outlets)
    if not len(pits):
        return
    from scipy import sparse
    from scipy.sparse import csgraph  # slow to import, and open slopes have no pit left

    end = down
    while not np.array_equal(further := end[end], end):
        end = further
    numbers = np.zeros(len(down), np.int32)  # basin 0 is all that reaches an outlet
    numbers[pits] = np.arange(1, len(pits) + 1)
    basin, count = numbers[end], len(pits) + 1

    one, other = _passes(z, basin, count)
    # Weighted by rank, which keeps the order, tells the passes apart, and is never the 0 that means no edge.
    rank = np.arange(1.0, len(one) + 1)
    tree = csgraph.minimum_spanning_tree(sparse.csr_matrix((rank, (basin[one], basin[other])), (count, count)))
    parent = csgraph.breadth_first_order(tree, 0, directed=False)[1]
    chosen = tree.data.astype(np.intp) - 1
    one, other = one[chosen], other[chosen]
    cell, target = np.where(parent[basin[one]] == basin[other], (one, other), (other, one))
    while len(cell):
        after = down[cell]
        down[cell] = target
        cell, target = after[after != cell], cell[after != cell]


def _passes(z: Floats, basin: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the two cells of the lowest pass between each pair of neighbouring basins, the lowest pass first."""
    offsets = [j * z.shape[1] + i for j, i in _NEIGHBOURS[:4]]
    # Pairs that wrap round the grid's side are two outlets, and so in one basin.
    firsts = [np.flatnonzero(basin[:-offset] != basin[offset:]) for offset in offsets]
    one = np.concatenate(firsts)
    other = one + np.repeat(offsets, [len(cells) for cells in firsts])
    order = np.argsort(np.maximum(z.ravel()[one], z.ravel()[other]), kind="stable")
    one, other = one[order], other[order]
    pair = np.minimum(basin[one], basin[other]).astype(np.int64) * count + np.maximum(basin[one], basin[other])
    lowest = np.sort(np.unique(pair, return_index=True)[1])
    return one[lowest], other[lowest]
