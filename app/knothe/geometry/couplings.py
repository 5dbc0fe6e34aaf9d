"""How the cells' masses respond to the potentials and to ε."""

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Labels, Moments, Rings
from knothe.geometry.jit import entry

UNEVEN = 100.0
"""A cell with this many times another's share leaves it to the other to read their common edge."""


@entry
def couple(
    diagram: Diagram, shares: Floats, cells: Rings, flat: float, clipped_cells: Rings, edge_means: Moments
) -> tuple[Labels, Floats, Floats]:
    """The `Couplings` of a density: `flat` over `cells`, plus `edge_means` along the `clipped_cells`.

    `clipped_cells` has a ring for each cell, or none. Each boundary is read from its lower-numbered side,
    unless the shares are very uneven. A large cell may credit an edge to the wrong one of two close sites,
    which would swamp a small cell's own couplings. So then the smaller cell reads an edge, and cells of
    like size each read half of it.
    """
    sites, lift, eps = diagram
    n = len(sites)
    ends, weights = np.empty((len(cells.xy), 2), np.int32), np.empty(len(cells.xy))
    drift, slot = np.zeros(n), np.full(n, -1, np.int64)
    used, uneven = 0, shares.max() > UNEVEN * shares.min()
    for i in range(n):
        first = used
        for layer in range(2 if len(clipped_cells.starts) > n else 1):
            starts, xy, labels = clipped_cells if layer else cells
            for k in range(starts[i], starts[i + 1]):
                j = labels[k]
                if j < (0 if uneven else i) or shares[i] > UNEVEN * shares[j]:
                    continue
                if slot[j] < first:
                    slot[j], ends[used, 0], ends[used, 1], weights[used] = used, i, j, 0.0
                    used += 1
                following = k + 1 if k + 1 < starts[i + 1] else starts[i]
                if layer:
                    rho, x_rho, y_rho = edge_means[k, 0], edge_means[k, 1], edge_means[k, 2]
                else:
                    rho = flat
                    x_rho, y_rho = (
                        flat * (xy[k, 0] + xy[following, 0]) / 2,
                        flat * (xy[k, 1] + xy[following, 1]) / 2,
                    )
                dx, dy = sites[j, 0] - sites[i, 0], sites[j, 1] - sites[i, 1]
                a = eps * dx
                # The edge's signed length over |n|, where n = (a, dy) is its outward normal.
                reach = (a * (xy[following, 1] - xy[k, 1]) - dy * (xy[following, 0] - xy[k, 0])) / (
                    a * a + dy * dy
                )
                reach *= 0.5 if uneven and shares[j] <= UNEVEN * shares[i] else 1.0
                # On the edge ε·dx·x + dy·y = Δbase + Δlift, so the forms agree; each avoids a cancellation.
                if abs(dy) >= abs(a):
                    speed = rho * ((lift[j, 0] - lift[i, 0]) + (lift[j, 1] - lift[i, 1])) / eps - dx * x_rho
                else:
                    speed = (
                        dy * y_rho - rho * ((sites[j, 2] - sites[i, 2]) + (sites[j, 3] - sites[i, 3]))
                    ) / eps
                weights[slot[j]] += reach * rho
                drift[i] += reach * speed
                drift[j] -= reach * speed
    kept = 0
    for e in range(used):
        ends[kept, 0], ends[kept, 1], weights[kept] = ends[e, 0], ends[e, 1], weights[e]
        kept += weights[e] > 0
    return ends[:kept], weights[:kept], drift
