"""What a document cannot do, and why. The window, the command line and the exports all ask here."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from knothe.model.bounds import NOT_IN_SPACE
from knothe.model.document import Document
from knothe.transport.atoms_source import Atoms
from knothe.transport.borders import MOST_POINTS_FOR_CHANGES
from knothe.transport.density import UNIFORM
from knothe.transport.errors import InputError
from knothe.transport.methods import METHODS
from knothe.transport.regions import Regions

BOUNDS = ("bounds", "tolerance")


class Restriction(NamedTuple):
    applies: Callable[[Document], bool]
    reasons: Mapping[str, str]
    """A sentence for each feature that it rules out. A layer, method, subject or sweep goes by its name."""


def _of_borders(where: str) -> dict[str, str]:
    """The features that need straight borders across which mass flows."""
    return {
        "by-hand": f"Prices can be set by hand only {where}.",
        "changes": f"The changes of neighbours are found only {where}.",
        "neighbours": f"Neighbours are linked only {where}.",
        "speeds": f"The speeds of borders are drawn only {where}.",
    }


RESTRICTIONS = (
    Restriction(lambda document: document.in_space, _of_borders("in the plane")),
    Restriction(lambda document: document.power != 2, _of_borders("under the power 2")),
    Restriction(
        lambda document: isinstance(document.density, Atoms),
        _of_borders("for a source with no atoms")
        | {"solver": "Atoms are shared out by a linear program, which has no steps to show."},
    ),
    Restriction(
        lambda document: document.in_space,
        {
            "angle": "In three dimensions Knothe's slabs always lie across z.",
            "area": "Areas are measured only in the plane.",
            "connected": "Connected parts are made only in the plane; a polyhedron's cells are in one piece.",
            **dict.fromkeys(BOUNDS, NOT_IN_SPACE),
            "concave": "An outline is flat; in three dimensions the domain is a convex polyhedron.",
            "nonuniform": "In three dimensions the source is uniform.",
            "dots": "A stipple is a picture in the plane.",
            "gis": "GIS files hold cells in the plane; write polyhedra as .vtu, .vti or .obj.",
            "globe": "GIS files hold cells in the plane; write polyhedra as .vtu, .vti or .obj.",
            "mismatch": "The mismatch is shaded only in the plane; use the exact cells or the error colours.",
            "outline": "An outline is flat; in three dimensions the domain is a convex polyhedron.",
            "power": "In three dimensions the power is 2.",
            "projection": "A map projection has no third axis; standardise the axes instead.",
            "stipple": "A stipple is a picture in the plane.",
            "stippling": "A stipple is a picture in the plane.",
            "tikz": "TikZ is written only for the plane; use PDF or SVG.",
            "voronoi": "Voronoi's cells are outlined only in the plane.",
        },
    ),
    Restriction(
        lambda document: document.power != 2,
        {
            **dict.fromkeys(BOUNDS, "Capacities, minimums and a tolerance need the power 2."),
            "concave": "A power other than 2 needs a convex domain in one piece, with no holes.",
            "connected": "Connected parts need the power 2.",
            "nonuniform": "A power other than 2 needs a uniform source.",
            "placing": "Points are relaxed and placed only under the power 2.",
            "stippling": "Points are relaxed and placed only under the power 2.",
            "voronoi": "Voronoi's cells are outlined only under the power 2.",
        },
    ),
    Restriction(
        lambda document: document.has_bounds,
        {
            name: f"{subject} exact shares, and here the masses are free within bounds."
            for name, subject in {
                "by-hand": "Prices by hand need",
                "changes": "The changes of neighbours need",
                "comparison": "The comparison runs Euler's scheme, which needs",
                "connected": "Connected parts need",
                "euler": "Euler's scheme needs",
                "gradient": "Gradient ascent needs",
                "power": "A power other than 2 needs",
            }.items()
        },
    ),
    Restriction(
        lambda document: document.bounds is not None,
        {"tolerance": "A tolerance is a range round each mass, and capacities take the masses' place."},
    ),
    Restriction(
        lambda document: document.density.total is not None,
        {"power": "A power other than 2 needs a uniform source, and this one holds counts."},
    ),
    Restriction(
        lambda document: isinstance(document.density, Atoms),
        {name: method.not_for_atoms for name, method in METHODS.items() if method.not_for_atoms}
        | {
            "comparison": "The comparison runs Euler's scheme, which needs a source with no atoms.",
            "eigenvalue-panel": "A source of atoms has no Hessian, and so no eigenvalue.",
        },
    ),
    Restriction(
        lambda document: isinstance(document.density, Atoms),
        {"connected": "Connected parts need a continuous source, not atoms."},
    ),
    Restriction(
        lambda document: not document.solver.exact,
        {"connected": "Connected parts need exact cells, from the adaptive or Newton's method."},
    ),
    Restriction(
        lambda document: document.density != UNIFORM,
        {"area": "Parts of a given area need a uniform source."},
    ),
    Restriction(
        lambda document: not isinstance(document.density, Atoms | Regions),
        dict.fromkeys(("assign", "whole"), "Only a source of regions or atoms has rows to assign."),
    ),
    Restriction(
        lambda document: not (document.crs or document.coordinates.is_projection),
        {"globe": "KML needs a known coordinate system, and none is stated. --crs names one."},
    ),
    Restriction(
        lambda document: document.prices is not None,
        {
            "connected": "Connected parts need exact cells, and these are of prices set by hand.",
            **dict.fromkeys(BOUNDS, "While the prices are set by hand, no bounds are kept to."),
            "method": "While the prices are set by hand, no method is at work.",
            "power": "The cells of prices set by hand need the power 2.",
            "solver": "While the prices are set by hand, the solver takes no steps.",
        },
    ),
    Restriction(
        lambda document: document.density != UNIFORM,
        {"changes": "The changes of neighbours are found only for a uniform source."},
    ),
    Restriction(
        lambda document: len(document) > MOST_POINTS_FOR_CHANGES,
        {"changes": f"The changes of neighbours are found for at most {MOST_POINTS_FOR_CHANGES} points."},
    ),
    Restriction(
        lambda document: not document.in_space,
        {"space": "It is for three dimensions, and these points lie in the plane."},
    ),
)


def why_not(document: Document, feature: str) -> str:
    """Why the document cannot use the feature; "" if it can."""
    return next(
        (r.reasons[feature] for r in RESTRICTIONS if feature in r.reasons and r.applies(document)), ""
    )


def require(document: Document, feature: str, name: str = "") -> None:
    """Refuse a feature that the document cannot use, by the `name` under which the user asked for it."""
    if reason := why_not(document, feature):
        raise InputError(f"{name} does not apply here. {reason}" if name else reason)
