"""The table of layers: all that a picture can show, in the order of their switches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from knothe.model.document import Document
from knothe.transport.tessellation import Polygons, Tessellation


@dataclass(frozen=True)
class Layer:
    title: str
    """A template for `worded`, as is the text in the legend."""
    about: str
    kind: Literal["fill", "lines", "marks"]
    needs: Literal["cells", "points", "density", "regions", "atoms", "bounds", "exact"]
    """What it is drawn from. A layer that needs an exact answer solved for it is an overlay."""
    depth: int
    """The least is painted first."""
    legend: tuple[int, str] | None = None
    """Its place and its text in the legend."""
    eps: float | None = None
    """That of an overlay's answer; by default, that of the cells."""
    derive: Callable[[Tessellation, Tessellation], Polygons | None] | None = None
    """What an overlay shows of the cells and its answer, if not the answer itself."""
    stroke: tuple[str, float, tuple[float, ...]] = ("ink", 1.0, ())
    """An overlay's colour in the theme, and the width and dashes of its lines."""
    offered: Callable[[Document], bool] | None = None
    """For which documents its switch is shown, if not for all."""


_SOURCES: dict[str, Callable[[Document], bool]] = {
    "density": lambda document: document.density.given is not None and document.density.kind != "atoms",
    "regions": lambda document: document.density.kind == "regions",
    "atoms": lambda document: document.density.kind == "atoms",
}
"""Whether a document has the source that a layer needs."""


def _mismatch(cells: Tessellation, exact: Tessellation) -> Polygons | None:
    return None if cells.exact else cells.mismatch(exact)


LAYERS = {
    "cells": Layer("Cells", "Fill the method's cells at the slider's ε.", "fill", "cells", 1, (0, "Cells")),
    "strips": Layer(
        "Knothe {strips}", "Dash the strips of ε = 0.",
        "lines", "exact", 3, (2, "Knothe {strips}"), eps=0.0, stroke=("strips", 0.9, (5, 4)),
    ),
    "brenier": Layer(
        "{brenier} cells", "Outline the exact cells of ε = 1.",
        "lines", "exact", 4, (3, "{brenier} cells"), eps=1.0, stroke=("brenier", 1.3, ()),
    ),
    "voronoi": Layer(
        "Voronoi cells", "Outline the cells of the nearest point at the slider's ε, and compare the costs.",
        "lines", "exact", 4, (3, "Voronoi cells"), stroke=("mismatch", 1.5, (7, 2.5)),
        offered=lambda document: "voronoi" in document.view.layers or document.has_bounds,
    ),
    "full": Layer(
        "Full cells", "Hatch the cells that hold all they may.",
        "marks", "bounds", 7, (1, "Full"), offered=lambda document: document.has_bounds,
    ),
    "exact": Layer(
        "Exact cells", "Outline the exact cells at the slider's ε, to judge a method by.",
        "lines", "exact", 5, (4, "Exact cells"), stroke=("exact", 1.9, (2.2, 2.2)),
    ),
    "mismatch": Layer(
        "Mismatch", "Shade where the method's cells differ from the exact ones.",
        "fill", "exact", 2, (5, "Differs from exact"), derive=_mismatch, stroke=("mismatch", 0, ()),
    ),
    "errors": Layer(
        "Error colours", "Colour each cell by its relative mass error.", "fill", "cells", 1, (1, "Mass error")
    ),
    "points": Layer("Points", "Show the points, larger for more mass.", "marks", "points", 9),
    "dots": Layer(
        "Stipple dots", "Show the points as equal dots of ink.", "marks", "points", 9,
        offered=lambda document: "dots" in document.view.layers or document.density.is_picture,
    ),
    "labels": Layer("Labels", "Write each point's label beside it.", "marks", "points", 10),
    "centroids": Layer(
        "Centroids", "Mark each cell's centre of mass.", "marks", "cells", 8, (7, "Centroids")
    ),
    "arrows": Layer(
        "Arrows", "Draw an arrow from each cell's centroid to its point.",
        "marks", "cells", 7, (8, "Centroid to point"),
    ),
    "neighbours": Layer(
        "Neighbours", "Link the points of cells that share a border, as thickly as the pair weighs in M.",
        "marks", "cells", 7, (9, "Neighbours, by weight in M"),
        offered=lambda document: "neighbours" in document.view.layers or document.prices is not None,
    ),
    "speeds": Layer(
        "Border speeds", "In the solver's steps, draw an arrow for how fast each border moves.",
        "marks", "cells", 7, (9, "Border's speed"), offered=lambda document: False,
    ),
    "density": Layer(
        "Density", "Draw the source's density under the cells, if it has one.",
        "fill", "density", 0, (6, "Density"),
    ),
    "axes": Layer("Axes", "Show the axes' names, and ticks in the file's own units.", "marks", "points", 11),
    "borders": Layer(
        "Region borders", "Outline the regions of the source.",
        "lines", "regions", 2, stroke=("ink", 0.5, ()), offered=_SOURCES["regions"],
    ),
    "atoms": Layer(
        "Atoms", "Show each atom in the colour of its point, and mark those that are split.",
        "marks", "atoms", 2, (6, "Split atom"), offered=_SOURCES["atoms"],
    ),
}  # fmt: skip
OUTLINE_DEPTH = 6  # That of the domain's outline, which is always painted.
OVERLAYS = frozenset(name for name, layer in LAYERS.items() if layer.needs == "exact")
SOURCE_LAYERS = frozenset(name for name, layer in LAYERS.items() if layer.needs in _SOURCES)
Overlay: TypeAlias = Tessellation | Polygons


def shows_source(layer: str, document: Document) -> bool:
    """Whether the layer draws a source of the kind that the document has."""
    needs = LAYERS[layer].needs
    return needs in _SOURCES and _SOURCES[needs](document)


def answer_in(overlay: Overlay | None) -> Tessellation | None:
    """The overlay, if it is a whole answer."""
    return None if isinstance(overlay, Polygons) else overlay
