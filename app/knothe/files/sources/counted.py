"""A source as it was read, and which numbers can be its counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats
from knothe.model.source_rows import SourceRows
from knothe.transport.density import Density
from knothe.transport.problem import Domain

_HUGE = 1e20  # From here up lie the codes that programs write for a missing real number.
_CODES = (2**31 - 1, 2**32 - 1)  # And these are theirs for a missing integer.


@dataclass(frozen=True, eq=False)
class Counted:
    density: Density
    rows: SourceRows
    crs: str
    summary: str
    """A sentence that says what was read."""
    notes: tuple[str, ...] = ()
    """What was repaired, assumed or passed over."""
    usually_degrees: bool = False
    """Whether it states no system, but its format or its columns' names suggest degrees, and it could be."""
    footprint: Domain | None = None
    """The outline of a raster, which its density may no longer have."""


def unusable(values: Floats) -> NDArray[np.bool_]:
    """Which are missing, negative or a code for no data."""
    return np.asarray(~((values >= 0) & (values < _HUGE)) | np.isin(values, _CODES))


def fault_of(value: float) -> str:
    """The end of a sentence on a number that is `unusable`."""
    is_code = value > 0 or value <= -_HUGE or (value <= -99 and len(set(f"{-value:.0f}")) == 1)
    return f"{value:.10g} " + ("looks like a code for no data" if is_code else "is negative")


def per_area_note(name: str, system: str) -> str:
    if system:
        return f"The values of {name} are per km², and were multiplied by areas on the globe."
    return f"No system is stated, so the values of {name} are per unit of area in the file's coordinates."
