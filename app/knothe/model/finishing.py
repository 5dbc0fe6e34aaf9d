"""The ways of finishing an answer, which give up some of its exactness for cells that are easier to use."""

from collections.abc import Callable
from typing import NamedTuple

from knothe.model.availability import why_not
from knothe.model.document import Document
from knothe.model.finished import Finished
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.progress import Watch


class Finish(NamedTuple):
    title: str
    about: str
    make: Callable[[FlatTessellation, Watch], Finished | None]
    """It gives None if there can be nothing to do."""


def _whole(answer: FlatTessellation, watch: Watch) -> Finished:
    from knothe.model.whole_cells import made_whole

    return made_whole(answer, watch)


def _connected(answer: FlatTessellation, watch: Watch) -> Finished | None:
    from knothe.model.connected_cells import made_connected

    return made_connected(answer, watch)


FINISHES = {
    "whole": Finish("Whole rows", "Send each region or atom to one point, at some cost in balance.", _whole),
    "connected": Finish(
        "Connected parts", "Hand each severed scrap to a neighbour, and keep the masses exact.", _connected
    ),
}
"""Each has the name of its switch in `ViewSettings` and of its feature in `availability`."""


def is_plain_exact(document: Document) -> bool:
    """Whether the cells shown are always the exact ones, so that there is no error to draw or to report."""
    return document.solver.exact and document.prices is None and not finish_of(document)


def finish_of(document: Document) -> str:
    """The first of the `FINISHES` that is switched on and applies; "" if there is none."""
    return next(
        (name for name in FINISHES if getattr(document.view, name) and not why_not(document, name)), ""
    )
