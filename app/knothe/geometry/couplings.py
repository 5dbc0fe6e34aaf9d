"""How the cells' masses respond to the potentials and to ε."""

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Couplings, Diagram, Floats, Labels, Moments, Rings
from knothe.geometry.jit import entry, inline, kernel

UNEVEN = 100.0
"""A cell with this many times another's share leaves it to the other to read their common edge."""


def couple(
    diagram: Diagram, shares: Floats, cells: Rings, flat: float, clipped_cells: Rings, edge_means: Moments
) -> Couplings:
    """Those of a density: `flat` over `cells`, plus `edge_means` along the `clipped_cells`.

    `clipped_cells` has a ring for each cell, or none. Each boundary is read from its lower-numbered side,
    unless the shares are very uneven. A large cell may credit an edge to the wrong one of two close sites,
    which would swamp a small cell's own couplings. So then the smaller cell reads an edge, and cells of
    like size each read half of it.
    """
    return Couplings(*_couple(diagram, shares, cells, flat, clipped_cells, edge_means))


@entry
def _couple(
    diagram: Diagram, shares: Floats, cells: Rings, flat: float, clipped_cells: Rings, edge_means: Moments
) -> tuple[Labels, Floats, Floats]:
    room, least, most = len(cells.xy) + 1, np.inf, 0.0
    out = Couplings(np.empty((room, 2), np.int32), np.empty(room), np.empty(len(shares)))
    corners, slots = np.empty((room, 2), np.uint32), np.empty(len(shares), np.int32)
    for i in range(len(shares)):
        least, most, out.drift[i], slots[i] = min(least, shares[i]), max(most, shares[i]), 0.0, -1
    uneven = most > UNEVEN * least
    corners = corners[: _list_edges(cells, shares, uneven, out.ends, corners)]
    kept = _weigh(diagram, shares, uneven, cells.xy, corners, flat, clipped_cells, edge_means, slots, out)
    return out.ends[:kept], out.weights[:kept], out.drift


@kernel
def _list_edges(cells: Rings, shares: Floats, uneven: bool, ends: Labels, corners: NDArray[np.uint32]) -> int:
    """The two cells and the two corners of each edge that is to be read. Returns their number."""
    starts, _, labels = cells
    used = np.uint64(0)
    for i in range(len(shares)):
        last = np.uint64(starts[i + 1] - 1)
        for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            j = labels[last]
            ends[used, 0], ends[used, 1], corners[used, 0], corners[used, 1] = i, j, last, k
            last = np.uint64(k)
            used += np.uint64((j >= 0 and shares[i] <= UNEVEN * shares[j]) if uneven else j > i)
    return int(used)


@kernel
def _weigh(
    diagram: Diagram, shares: Floats, uneven: bool, xy: Floats, corners: NDArray[np.uint32], flat: float,
    clipped_cells: Rings, edge_means: Moments, slots: Labels, out: Couplings,
) -> int:  # fmt: skip
    """Fill in the weights and the drift of the listed edges, and keep and count those that have weight."""
    (ends, weights, drift), (starts, inner, labels) = out, clipped_cells
    for e in range(len(corners)):
        i, j, tail, head = np.uint32(ends[e, 0]), np.uint32(ends[e, 1]), corners[e, 0], corners[e, 1]
        means = flat, flat * (xy[tail, 0] + xy[head, 0]) / 2, flat * (xy[tail, 1] + xy[head, 1]) / 2
        weights[e] = _read(diagram, shares, uneven, i, j, xy, tail, head, means, drift)
    listed = 0
    for cell in range(len(starts) - 1):
        first = listed
        while listed < len(corners) and ends[listed, 0] == cell:
            slots[ends[listed, 1]], listed = listed, listed + 1
        for k in range(starts[cell], starts[cell + 1]):
            if labels[k] >= 0 and slots[labels[k]] >= first:
                i, j = np.uint32(cell), np.uint32(labels[k])
                tail, head = np.uint32(k), np.uint32(k + 1 if k + 1 < starts[cell + 1] else starts[cell])
                means = edge_means[k, 0], edge_means[k, 1], edge_means[k, 2]
                weights[slots[j]] += _read(diagram, shares, uneven, i, j, inner, tail, head, means, drift)
    kept = np.uint64(0)
    for e in range(len(corners)):
        ends[kept, 0], ends[kept, 1], weights[kept] = ends[e, 0], ends[e, 1], weights[e]
        kept += np.uint64(weights[e] > 0)
    return int(kept)


@inline
def _read(
    diagram: Diagram, shares: Floats, uneven: bool, i: np.uint32, j: np.uint32,
    xy: Floats, tail: np.uint32, head: np.uint32, means: tuple[float, float, float], drift: Floats,
) -> float:  # fmt: skip
    """The weight of a piece of cell i's edge on j, which also adds to their drift."""
    (sites, lift, eps), (rho, x_rho, y_rho) = diagram, means
    dx, dy = sites[j, 0] - sites[i, 0], sites[j, 1] - sites[i, 1]
    a = eps * dx
    # The edge's signed length over |n|, where n = (a, dy) is its outward normal.
    reach = (a * (xy[head, 1] - xy[tail, 1]) - dy * (xy[head, 0] - xy[tail, 0])) / (a * a + dy * dy)
    reach *= 0.5 if uneven and shares[j] <= UNEVEN * shares[i] else 1.0
    # On the edge ε·dx·x + dy·y = Δbase + Δlift, so the two forms agree; each avoids a cancellation.
    level = rho * ((lift[j, 0] - lift[i, 0]) + (lift[j, 1] - lift[i, 1])) - a * x_rho
    upright = dy * y_rho - rho * ((sites[j, 2] - sites[i, 2]) + (sites[j, 3] - sites[i, 3]))
    chosen = np.float64(abs(dy) >= abs(a))  # As a factor, since a branch would be guessed wrong.
    speed = (chosen * level + (1 - chosen) * upright) / eps
    drift[i] += reach * speed
    drift[j] -= reach * speed
    weight: float = reach * rho
    return weight
