"""How far masses are from their shares."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.jit import entry


@entry
def mass_errors(
    masses: Floats, shares: Floats, tolerances: Floats
) -> tuple[Floats, float, float, float, float]:
    """The figures that `State` keeps, in one pass. A mass that is NaN counts as infinitely wrong."""
    excess = np.empty(len(shares))
    misplaced, error, over, least = 0.0, 0.0, 0.0, np.inf
    for i in range(len(shares)):
        excess[i] = masses[i] - shares[i]
        size = abs(excess[i]) if excess[i] == excess[i] else np.inf
        misplaced, least = misplaced + size, min(least, masses[i] / shares[i])
        error, over = max(error, size / shares[i]), max(over, size / tolerances[i])
    return excess, misplaced, error, over, least
