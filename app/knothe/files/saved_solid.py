"""The members that only a document in three dimensions has."""

import math
from dataclasses import asdict
from typing import Any

from knothe.files.limits import MAX_SOLID_VERTICES, check_limit
from knothe.files.members import array_of, member, number
from knothe.model.camera import MOST_SHRINK, Camera
from knothe.model.document import Document
from knothe.model.solid import Solid
from knothe.transport.errors import InputError


def space_members(document: Document) -> dict[str, object]:
    assert isinstance(document.domain, Solid)
    view = {key: value for key, value in asdict(document.view.camera).items() if key != "isolated"}
    return {"view": view, "domain": {"type": "Polyhedron", "vertices": document.domain.vertices.tolist()}}


def parse_space(saved: dict[str, Any]) -> tuple[Solid, Camera]:
    from knothe.transport.space.hull import hull_of

    solid, view = (
        array_of(member(saved, "domain", dict), "vertices", (None, 3)),
        member(saved, "view", dict, {}),
    )
    check_limit(len(solid), MAX_SOLID_VERTICES, "vertices")
    hull_of(solid)
    x, y, z = array_of(view, "normal", (3,)).tolist() if "normal" in view else Camera.normal
    if not 0.5 < math.hypot(x, y, z) < 2:
        raise InputError('The view\'s "normal" must have length 1.')
    camera = Camera(
        number(view, "azimuth", Camera.azimuth),
        min(number(view, "elevation", Camera.elevation, least=-90), 90.0),
        min(number(view, "shrink", Camera.shrink, least=0), MOST_SHRINK),
        min(number(view, "cut", Camera.cut, least=0), 1.0),
        (x, y, z),
    )
    return Solid(solid), camera
