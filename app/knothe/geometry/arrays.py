"""The array types that kernels take and return. Importing this compiles nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Labels = NDArray[np.int32]
Positions = Floats
"""Shape (n, 2): x and y."""
Pairs = Floats
"""Shape (n, 2): numbers kept as the sum of two doubles, high part first (see `double_double`)."""
Moments = Floats
"""Shape (n, 3): ρ, xρ and yρ, integrated over each ring or averaged along each edge."""
Bounds = tuple[float, float, float, float]
"""Least x, least y, greatest x, greatest y."""

WALL = -1  # The label of an edge with no cell on its other side.


class Rings(NamedTuple):
    """Closed polygons, stored flat: ring i is `xy[starts[i]:starts[i + 1]]`, counter-clockwise.

    `labels[k]` is the site across the edge that leaves vertex k, or a negative number at a wall.
    A ring may run back over itself: its integrals are signed, so doubled edges cancel.
    """

    starts: Ints
    xy: Positions
    labels: Labels


Flat = tuple[Ints, Floats, Labels]
"""The fields of `Rings`, as a kernel returns them."""


class Diagram(NamedTuple):
    """What defines a set of cells: cell i is where ε·x·xᵢ + y·yᵢ − φᵢ is greatest.

    Each potential is φᵢ = baseᵢ + liftᵢ, and each term is a pair of doubles (see `double_double`).
    Sites tied in y have the same base to the last bit, so their lifts can be as small as ε is.
    """

    sites: Floats
    """Shape (n, 4): x, y, and the two doubles of the base."""
    lift: Pairs
    eps: float


class Neighbours(NamedTuple):
    """Site i is next to `labels[starts[i]:starts[i + 1]]`, or likely to be. Negative labels are ignored."""

    starts: Ints
    labels: Labels


class Couplings(NamedTuple):
    """A weighted graph on the cells. With L its Laplacian, the masses change by −L·dφ."""

    ends: Labels
    """Shape (edges, 2): the two cells on each edge."""
    weights: Floats
    """The mass on the edge over |A(yⱼ − yᵢ)|, which is twice the paper's entry, as φ is half a price."""
    drift: Floats
    """∂mass/∂ε while the potentials move by the known part of their slope (see `State.slope`)."""


def single_ring(xy: Positions) -> Rings:
    """One polygon, all of whose edges are walls."""
    return Rings(np.array([0, len(xy)]), np.array(xy, float, order="C"), np.full(len(xy), WALL, np.int32))
