"""A coordinate system that the user declares for inputs which state none."""

from dataclasses import replace

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.numbers import quoted
from knothe.model.document import Document
from knothe.model.systems import system_of
from knothe.transport.errors import InputError


def parse_system(text: str) -> str:
    """From a code, a bare EPSG number or WKT, to the form that a document keeps."""
    text = text.strip()
    system = crs.tidied(f"EPSG:{text}" if text.isdecimal() else text)
    if not system:
        raise InputError(f"{quoted(text)} is not a coordinate system. Give a code like EPSG:27700, or WKT.")
    crs.definition(system)  # This refuses a code that PROJ does not have.
    system_of(system)
    return system


def with_system(document: Document, system: str) -> Document:
    """The same numbers, taken to be in `system`. A projection is fitted afresh."""
    if system and not (known := system_of(system)).is_projected:
        has_outline = not (document.in_space or document.has_default_domain)
        outline = shapely.get_coordinates(document.outline if has_outline else None)
        places = known.to_degrees(np.vstack([document.points[:, :2], outline]))
        if not (np.abs(places) <= (540, 100)).all():
            raise InputError(f"{known.name} is in longitude and latitude, and these coordinates are not.")
    declared = replace(document, crs=system)
    return declared.with_domain(document.outline) if document.coordinates.is_projection else declared
