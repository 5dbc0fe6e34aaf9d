"""The ways of looking at a document: saved with it, but no part of its problem or of its undo history."""

import copy

from knothe.model.document import Document

WAYS = ("eps", "method", "steps", "layers", "colouring", "time", "camera", "dot_size")


def viewed(document: Document, **ways: object) -> Document:
    """As `replace`, for the `WAYS` alone. The copy keeps its projected points and outline."""
    assert ways.keys() <= set(WAYS)
    other = copy.copy(document)
    vars(other).update(ways)
    return other
