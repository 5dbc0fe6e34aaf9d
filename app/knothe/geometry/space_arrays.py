"""The array types of the kernels that work in space. Importing this compiles nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints, Labels

Links = NDArray[np.uint32]
"""Eight numbers for each vertex of a `Solid`; `space_clipping` gives their meaning."""
Triple = tuple[float, float, float]


class Solid(NamedTuple):
    """One convex polyhedron, with three edges at every vertex. Some edges may have no length."""

    xyz: Floats
    """Shape (vertices, 4); the last column is working space."""
    links: Links
    reach: Triple
    """The largest |x|, |y| and |z|, which set the size of rounding errors."""


class SpaceDiagram(NamedTuple):
    """What defines a set of cells: cell i is where Σ weight·coordinate·siteᵢ − φᵢ is greatest."""

    sites: Floats
    """Shape (n, 9): x, y, z, and three pairs of doubles. The last pair is φ. The middle one leaves out what
    sites with the same z have in common, and the first also what those with the same y and z have."""
    weights: Triple

    @property
    def potentials(self) -> Floats:
        return self.sites[:, 7:]


class Cells(NamedTuple):
    """Cell i has the faces from `starts[i]` to `starts[i + 1]`."""

    starts: Ints
    labels: Labels
    """The site across each face, or a negative number at a wall."""
    faces: Floats
    """Shape (faces, 4): the 1-norm of each face's area vector, and its centroid."""
    moments: Floats
    """Shape (n, 4): 1, x, y and z, integrated over each cell."""


FlatCells = tuple[Ints, Labels, Floats, Floats]
"""The fields of `Cells`, as a kernel returns them."""


class Regions(NamedTuple):
    """Parts of a solid: part i has a·x + b·y + c·z ≤ d for all of `planes[starts[i]:starts[i + 1]]`."""

    starts: Ints
    planes: Floats
    """Shape (planes, 4): a, b, c and d."""
    labels: Labels
    """What to call the face that each plane makes."""
