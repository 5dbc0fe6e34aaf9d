"""How the masses of cells in space respond to the potentials and to ε."""

import numpy as np

from knothe.geometry.arrays import Floats, Labels, Pairs
from knothe.geometry.couplings import UNEVEN
from knothe.geometry.jit import entry, inline
from knothe.geometry.space_arrays import Cells


@inline
def _gap(pairs: Floats, column: int, i: int, j: int) -> float:
    gap: float = (pairs[j, column] - pairs[i, column]) + (pairs[j, column + 1] - pairs[i, column + 1])
    return gap


@entry
def couple(
    xyz: Floats, bases: Floats, lift: Pairs, eps: float, shares: Floats, cells: Cells, density: float
) -> tuple[Labels, Floats, Floats, Floats]:
    """The `Couplings` of the potentials ε²·base_x + ε·base_y + base_z + lift; `bases` has those three pairs.

    After them comes the drift for each unit of the weight of x alone.
    Each face is read from the side that `couplings.couple` would choose.
    """
    starts, labels, faces, _ = cells
    ends, weights = np.empty((len(labels), 2), np.int32), np.empty(len(labels))
    drift, square_drift = np.zeros(len(xyz)), np.zeros(len(xyz))
    used, uneven = 0, shares.max() > UNEVEN * shares.min()
    for i in range(len(xyz)):
        for k in range(starts[i], starts[i + 1]):
            j = np.int64(labels[k])
            if j < (0 if uneven else i) or shares[i] > UNEVEN * shares[j] or faces[k, 0] <= 0:
                continue
            dx, dy, dz = xyz[j, 0] - xyz[i, 0], xyz[j, 1] - xyz[i, 1], xyz[j, 2] - xyz[i, 2]
            a, b, c = eps * eps * abs(dx), eps * abs(dy), abs(dz)
            # The area vector lies along the normal, so the ratio of their lengths is the same in any norm.
            weight = density * faces[k, 0] / (a + b + c)
            weight *= 0.5 if uneven and shares[j] <= UNEVEN * shares[i] else 1.0
            along = dx * faces[k, 1] - _gap(bases, 0, i, j)  # type: ignore[arg-type]
            x = eps * eps * along
            y = eps * (dy * faces[k, 2] - _gap(bases, 2, i, j))  # type: ignore[arg-type]
            z = dz * faces[k, 3] - _gap(bases, 4, i, j)  # type: ignore[arg-type]
            rest = _gap(lift, 0, i, j)  # type: ignore[arg-type]
            # On the face x + y + z = rest, so the forms agree. Each leaves out the term that would cancel.
            speed = rest - 2 * x - y if c >= max(a, b) else z - x if b >= a else 2 * z + y - rest
            ends[used, 0], ends[used, 1], weights[used] = i, j, weight
            drift[i] += weight * speed / eps
            drift[j] -= weight * speed / eps
            square_drift[i] -= weight * along
            square_drift[j] += weight * along
            used += 1
    return ends[:used], weights[:used], drift, square_drift
