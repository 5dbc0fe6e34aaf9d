"""--box: a domain without a file."""

from dataclasses import replace
from itertools import product

import numpy as np
import shapely

from knothe.files.numbers import parse_number, quoted
from knothe.model.document import Document
from knothe.model.solid import Solid
from knothe.transport.errors import InputError
from knothe.transport.problem import as_domain

Box = tuple[float, ...]
"""The least coordinates, and then the greatest."""


def parse_domain_box(text: str) -> Box:
    words = text.split(",")
    if len(words) not in (4, 6):
        raise InputError(f"{quoted(text)} is not a box, which is X0,Y0,X1,Y1 or X0,Y0,Z0,X1,Y1,Z1.")
    box = tuple(map(parse_number, words))
    for axis, (least, greatest) in zip("XYZ", _sides(box), strict=False):
        if not least < greatest:
            raise InputError(f"{axis}0 must be less than {axis}1, and they are {least:g} and {greatest:g}.")
    return box


def with_box(document: Document, box: Box) -> Document:
    """A document that has no points yet takes the box's dimension."""
    if len(document) and len(box) != 2 * document.dimension:
        raise InputError(
            "The points are in three dimensions, so --box needs X0,Y0,Z0,X1,Y1,Z1."
            if document.in_space
            else "The points lie in the plane, so --box needs X0,Y0,X1,Y1. --z gives them a third axis."
        )
    if len(box) == 4:
        return document.with_domain(as_domain(shapely.box(box[0], box[1], box[2], box[3])))
    solid = Solid(np.array(list(product(*_sides(box)))))
    return (
        replace(document, domain=solid)
        if len(document)
        else Document.from_points(np.empty((0, 3)), domain=solid)
    )


def _sides(box: Box) -> list[tuple[float, float]]:
    return list(zip(box[: len(box) // 2], box[len(box) // 2 :], strict=True))
