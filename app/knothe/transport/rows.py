"""How the user's rows become the solver's sites, and when their masses count as exact."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.errors import ConvergenceError

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-14  # A mass is exact when it is within either tolerance of its share.

NEGLIGIBLE = ABSOLUTE_TOLERANCE / 2  # A share that an empty cell meets exactly.

TWINS = 2e-13
"""Points closer than this part of the domain count as coincident: no third cell could tell them apart."""


def tolerances(shares: Floats) -> Floats:
    return np.maximum(RELATIVE_TOLERANCE * shares, ABSOLUTE_TOLERANCE)


def row_errors(masses: Floats, shares: Floats, eps: float, exact: bool) -> tuple[Floats, float]:
    """Each row's relative error, and the worst. An answer that claims to be exact and is not is refused."""
    errors = np.divide(masses - shares, shares, out=np.zeros(len(shares)), where=shares > 0)
    worst = float(np.abs(errors).max())
    if exact and not (np.abs(masses - shares) <= tolerances(shares)).all():
        raise ConvergenceError(f"At ε = {eps:.6g} a cell's mass is still off by {worst:.2g} of its share.")
    return errors, worst
