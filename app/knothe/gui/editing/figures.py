"""The columns of the table of points that come from the answer, and so cannot be edited."""

from collections.abc import Callable
from typing import NamedTuple

from knothe.drawing.contours import Floats
from knothe.model.amounts import amount_text
from knothe.model.document import Document
from knothe.model.loads import load_text, loads_of
from knothe.transport.tessellation import Tessellation


class Figure(NamedTuple):
    applies: Callable[[Document], bool]
    values: Callable[[Document, Tessellation], Floats | None]
    text: Callable[[float], str]
    widest: Callable[[Document], str]
    """A text that is as wide as any in the column."""


FIGURES = {
    "amount": Figure(
        lambda document: document.density.total is not None,
        lambda _, cells: cells.amounts,
        amount_text,
        lambda document: amount_text(document.density.total or 0),
    ),
    "load": Figure(
        lambda document: document.has_bounds,
        lambda document, cells: loads_of(document, cells).load,
        load_text,
        lambda _: "100.0%",
    ),
}


def figure_names(document: Document) -> tuple[str, ...]:
    return tuple(name for name, figure in FIGURES.items() if figure.applies(document))
