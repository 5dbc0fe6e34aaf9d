"""How full the cells of a document with bounds are, and what its answer costs beyond Voronoi's cells."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats
from knothe.model.amounts import amount_text
from knothe.model.bounds import round_shares
from knothe.model.document import Document
from knothe.model.posed import Posed
from knothe.transport.problem import shares_of
from knothe.transport.tessellation import Tessellation

_ROUNDING = 1e-8  # Costs and amounts that differ by a smaller part of themselves count as equal.


@dataclass(frozen=True, eq=False)
class Loads:
    """A value for each row. Amounts are in the unit of the document's bounds."""

    held: Floats
    minimum: Floats
    """NaN where there is none, as for the capacity."""
    capacity: Floats
    load: Floats
    """What is held over the capacity; under a tolerance, over the exact share. NaN where there is neither."""
    full: NDArray[np.bool_]
    at_minimum: NDArray[np.bool_]


def loads_of(document: Document, answer: Tessellation) -> Loads:
    return _loads(document.posed, answer)


@lru_cache(1)  # Results are written a block and a column at a time.
def _loads(posed: Posed, answer: Tessellation) -> Loads:
    total, bounds = answer.problem.amount or posed.area, posed.given["bounds"]
    if bounds is None:
        masses = posed.given["masses"]
        basis = total * (shares_of(masses, len(masses)) if masses.any() else masses)
        bounds = round_shares(basis, posed.given["tolerance"])
    else:
        basis = bounds[:, 1]
    (least, most), held = bounds.T, total * answer.masses
    # Whole rows miss a bound by a little, and it is the exact answer that meets it.
    exact = getattr(answer, "unfinished", answer)
    return Loads(
        held,
        np.where(least > 0, least, np.nan),
        np.where(most < math.inf, most, np.nan),
        held / np.where((basis > 0) & (basis < math.inf), basis, np.nan),
        exact.full & (most <= total * (1 + _ROUNDING)),
        exact.at_minimum & (least > 0),
    )


def load_text(load: float) -> str:
    """Such as "97.5%"; "" for NaN."""
    return "" if math.isnan(load) else f"{100 * load:,.1f}%"


def unit_note(document: Document) -> str:
    return f"Capacities and minimums are in {document.source.unit[:40] or document.posed.unit}."


def fullness_note(document: Document, answer: Tessellation) -> str:
    """Such as "Full: 3 of 13 cells", and how many are at their minimum if any has one."""
    loads, count = loads_of(document, answer), len(document)
    floors = f" At their minimum: {loads.at_minimum.sum():,}." * bool(np.isfinite(loads.minimum).any())
    return f"Full: {loads.full.sum():,} of {count:,} cell{'s' * (count != 1)}.{floors}"


def extra_cost(answer: Tessellation, voronoi: Tessellation) -> str:
    """Such as "66.9% more", which is what the answer costs beyond sending all to the nearest point."""
    extra = answer.cost - voronoi.cost
    if extra <= _ROUNDING * answer.cost:
        return "no more"
    if voronoi.cost <= _ROUNDING * answer.cost:
        return f"{extra:.3g} more"
    return f"{amount_text(float(f'{100 * extra / voronoi.cost:.3g}'))}% more"
