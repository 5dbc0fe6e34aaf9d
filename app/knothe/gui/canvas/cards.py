"""The figures that a view shows beside the point or the atom under the pointer."""

import numpy as np

from knothe.drawing.colour.colour_by import COLUMN
from knothe.drawing.contours import Floats
from knothe.drawing.scene import Scene, format_error
from knothe.drawing.styles import label_text
from knothe.drawing.wording import one_line
from knothe.model.amounts import amount_text
from knothe.model.document import Document
from knothe.model.loads import load_text, loads_of
from knothe.transport.atoms_source import Atoms
from knothe.transport.tessellation import Tessellation

LONGEST_NAME = 24  # Of a column.
MOST_GOALS = 6  # The points that are listed for a split atom.


def point_card(document: Document, scene: Scene, cells: Tessellation | None, row: int) -> str:
    """A point's label, position, mass, price and error, in the file's own coordinates."""
    sides = np.ptp(np.reshape(document.domain.bounds, (2, -1)), axis=0)
    # Enough figures to tell apart places a ten-thousandth of the domain from each other.
    reach = np.abs(document.points[row]).max() / sides.min()
    figures = 4 + int(np.ceil(np.log10(max(reach, 1))))
    mass = document.masses[row]
    lines = [
        _name(scene, row),
        "at  " + ",  ".join(f"{value:.{figures}g}" for value in document.points[row]),
        f"mass  {mass:.{4 if mass < 1e4 else 10}g}"
        + (f"  ({100 * _share(document.masses, row):.3g}%)" if mass else ""),
    ]
    if document.bounds is not None:
        del lines[-1]  # The mass plays no part.
    if cells is not None:
        if document.has_bounds:
            lines += _load_lines(document, cells, row)
        elif (amounts := cells.amounts) is not None:
            lines.append(_amount_line(document, amounts[row]))
        error = float(cells.relative_errors[row])
        sign = "−" if error < 0 else "+" if error > 0 else ""
        lines += [f"price  {cells.prices[row]:.5g}", f"mass error  {sign}{format_error(abs(error))}"]
    lines[1:] = (line.replace(" -", " −") for line in lines[1:])
    for column in document.attributes:
        if document.view.colouring == COLUMN + column.name:
            lines.append(
                f"{one_line(column.name, LONGEST_NAME)}  {one_line(column.texts[row], 40) or 'no value'}"
            )
    return "\n".join(lines)


def atom_card(scene: Scene, atom: int) -> str:
    """An atom's row in its file, its amount, and where that goes."""
    document, source = scene.document, scene.density
    assert isinstance(source, Atoms)
    named = next((column for column in document.source.attributes if not column.numeric), None)
    lines = [
        f"Atom {atom + 1:,}" + (f"  {one_line(named.texts[atom], 40)}" if named else ""),
        _amount_line(document, source.weights[atom]),
    ]
    if atom in scene.split_atoms:
        units, rows, amounts = vars(scene.answer)["split_plan"]
        goals = sorted(zip(amounts[units == atom] / source.weights[atom], rows[units == atom], strict=True))
        lines += [f"{100 * part:.3g}% goes to {_name(scene, row)}" for part, row in goals[::-1][:MOST_GOALS]]
        lines += [f"and the rest to {len(goals) - MOST_GOALS:,} more"] * (len(goals) > MOST_GOALS)
    elif (row := int(scene.owners[atom])) >= 0:
        lines.append(f"goes to {_name(scene, row)}")
    elif scene.answer is not None:
        lines.append("lies outside the domain")
    return "\n".join(lines)


def _name(scene: Scene, row: int) -> str:
    return label_text(scene, row) if scene.labels[row].strip() else f"Point {row + 1:,}"


def _amount_line(document: Document, amount: float) -> str:
    return f"amount  {amount_text(amount, one_line(document.source.unit, LONGEST_NAME))}"


def _load_lines(document: Document, cells: Tessellation, row: int) -> list[str]:
    loads = loads_of(document, cells)
    state = "  (full)" if loads.full[row] else "  (at its minimum)" * bool(loads.at_minimum[row])
    bounds = {"minimum": loads.minimum[row], "capacity": loads.capacity[row]}
    return [
        _amount_line(document, loads.held[row]) + state,
        *(f"{name}  {amount_text(bound)}" for name, bound in bounds.items() if not np.isnan(bound)),
        *[f"load  {load_text(loads.load[row])}"] * bool(np.isfinite(loads.load[row])),
    ]


def _share(masses: Floats, row: int) -> float:
    scaled = masses / masses.max()  # their own sum may overflow
    return float(scaled[row] / scaled.sum())
