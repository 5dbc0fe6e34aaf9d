"""Where each region or atom of a source goes, with a line for every one of them."""

from dataclasses import dataclass

import numpy as np
import shapely

from knothe.geometry.arrays import Floats, Ints
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.transport.atoms_source import Atoms
from knothe.transport.regions import Regions
from knothe.transport.tessellation import Tessellation

NOWHERE = -1  # In place of a point's row, for what lies outside the domain.
_ROUNDING = 1e-6  # A smaller part of a region outside the domain comes from bending edges in a projection.


@dataclass(frozen=True, eq=False)
class Assignment:
    """Its lines are in the order of the source's rows."""

    units: Ints
    rows: Ints
    """The row of the point, or `NOWHERE`."""
    fractions: Floats
    """Of what the region or atom holds; 1 if it holds nothing."""

    @property
    def summary(self) -> str:
        """Sentences on how many rows are split, and how many lie outside the domain."""
        count, is_outside = int(self.units[-1]) + 1, self.rows == NOWHERE
        lines = np.bincount(self.units[~is_outside], minlength=count)
        text = f"Of the source's {count:,} row{'s' * (count > 1)}, {_are(int((lines > 1).sum()))} split."
        if outside := int(is_outside.sum()):
            text += f" {_are(outside)} wholly or partly outside the domain, and that part has no point."
        return text


def assignment_of(document: Document, answer: Tessellation, *, whole: bool = False) -> Assignment:
    """A row that holds nothing goes to the cell that it lies in, and what is outside the domain to no point.

    With `whole`, every row has exactly one line.
    """
    require(document, "assign")
    source = document.working_density
    assert isinstance(source, Atoms | Regions)
    held = source.weights if isinstance(source, Atoms) else source.counts
    units, rows, amounts = answer.assign(whole)
    sent = np.bincount(units, amounts, len(held))
    is_cut = sent < held * (1 - _ROUNDING)
    # Dividing by what was sent makes the fraction of a row that is not split exactly 1.
    totals = np.where(is_cut, held, sent)[units]
    fractions = np.divide(amounts, totals, out=np.ones(len(units)), where=totals > 0)

    is_listed = np.bincount(units, minlength=len(held)) > 0
    rest = np.flatnonzero(~is_listed | (is_cut & (not whole)))
    rest_rows, is_empty = np.full(len(rest), NOWHERE), held[rest] == 0
    if not whole:
        rest_rows[is_empty] = _rows_under(document, answer, rest[is_empty])
    rest_fractions = 1 - sent[rest] / np.where(is_empty, 1, held[rest])
    at = np.searchsorted(units, rest, "right")
    return Assignment(
        np.insert(units, at, rest), np.insert(rows, at, rest_rows), np.insert(fractions, at, rest_fractions)
    )


def _rows_under(document: Document, answer: Tessellation, units: Ints) -> Ints:
    """The cell at each atom, or at a place within both each region and the domain."""
    source, domain = document.working_density, document.working_domain
    if isinstance(source, Atoms):
        is_inside = source.inside(domain)[units]
        places = source.positions[units[is_inside]]
    else:
        assert isinstance(source, Regions)
        # Preparing changes a geometry, and the document's own may be in use on another thread.
        shapes, outline = source.polygons[units], shapely.from_wkb(domain.wkb)
        shapely.prepare(outline)
        marks = shapely.point_on_surface(shapes)
        astray = ~shapely.intersects(outline, marks) & shapely.intersects(outline, shapes)
        common = shapely.intersection(shapely.make_valid(shapes[astray]), outline)
        is_inside = shapely.intersects(outline, marks)
        is_inside[astray] = shapely.area(common) > _ROUNDING * shapely.area(shapes[astray])
        marks[astray] = shapely.point_on_surface(common)
        places = shapely.get_coordinates(marks[is_inside])
    rows = np.full(len(units), NOWHERE)
    if len(places):
        rows[is_inside] = answer.locate(places)
    return rows


def _are(count: int) -> str:
    return "none is" if not count else "1 is" if count == 1 else f"{count:,} are"
