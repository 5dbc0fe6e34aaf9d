"""From a document and its answers to the scene that shows them. No Qt."""

from collections.abc import Mapping, Set
from dataclasses import replace
from functools import cache
from typing import Any

from knothe.drawing.colour.colour_by import chosen
from knothe.drawing.colour.theme import LIGHT, Theme
from knothe.drawing.contours import Contours, Floats
from knothe.drawing.scene import Scene, format_eps, inexactness
from knothe.drawing.space.scene import projected_scene
from knothe.drawing.wording import format_angle
from knothe.model.availability import why_not
from knothe.model.document import Document
from knothe.model.layers import LAYERS, OVERLAYS, Overlay, answer_in, shows_source
from knothe.model.loads import extra_cost
from knothe.transport.tessellation import Polygons, Tessellation


def build_scene(
    document: Document,
    current: Tessellation | None = None,
    overlays: Mapping[str, Overlay | None] | None = None,
    *,
    theme: Theme = LIGHT,
    layers: Set[str] | None = None,
    legend: bool = True,
    caption: bool = True,
) -> Scene:
    """The picture of `document`, with its own layers unless others are given.

    It copies no geometry, so it is cheap at any size. An answer for another number of points is left out.
    """
    solved = {
        name: found
        for name, found in {"cells": current, **(overlays or {})}.items()
        if found is not None and _suits(found, document)
    }
    current = current if solved.pop("cells", None) is not None else None
    has = {
        "cells": current is not None,
        "points": len(document),
        "bounds": current is not None and document.has_bounds and not document.view.time,
    }
    wanted, time = frozenset(document.view.layers if layers is None else layers), document.view.time
    wanted = frozenset(name for name in wanted if not why_not(document, name))
    if time > 0:  # The overlays show where the mass starts.
        wanted -= OVERLAYS
    if time == 1 and "cells" in wanted:  # All of it has arrived.
        wanted |= {"points"}
    shown = frozenset(
        name
        for name in wanted
        if name in solved or has.get(LAYERS[name].needs) or shows_source(name, document)
    )
    turned = answer_in((overlays or {}).get("strips")) or current
    angle = turned.problem.angle if turned else document.angle
    make = projected_scene if document.in_space else _plane_scene
    return make(
        theme=_in_black(theme) if chosen(document) == "none" else theme,
        layers=shown,
        document=document,
        answer=current,
        time=time,
        angle=angle,
        density=document.working_density,
        masses=document.posed.weights,
        labels=document.labels,
        overlays={name: solved[name] for name in shown & solved.keys()},
        centroids=None if current is None else _carried(current, time),
        errors=current.relative_errors if current is not None and "errors" in shown else None,
        legend=legend,
        caption=None if not caption else "" if current is None else describe(current, time, angle),
        warning="" if current is None else inexactness(current),
    )


def _suits(found: Overlay, document: Document) -> bool:
    answer = answer_in(found)
    return answer is None or answer.centroids.shape == document.points.shape


def _plane_scene(document: Document, answer: Any, overlays: Mapping[str, Any], **common: Any) -> Scene:
    def rings(found: Overlay) -> Contours:
        return Contours(*(found if isinstance(found, Polygons) else found.drawn))

    nearest = overlays.get("voronoi")
    return Scene(
        remarks={"voronoi": f"the answer costs {extra_cost(answer, nearest)}"} if answer and nearest else {},
        document=document,
        answer=answer,
        domain=document.working_domain,
        points=document.working_points,
        cells=None if answer is None else rings(answer),
        overlays={name: rings(found) for name, found in overlays.items()},
        **common,
    )


@cache
def _in_black(theme: Theme) -> Theme:
    """One pen draws every line. On a dark background it is white."""
    ink = "#ffffff" if theme.dark else "#000000"
    return replace(theme, ink=ink, muted=ink, strips=ink, brenier=ink, exact=ink)


def _carried(answer: Tessellation, time: float) -> Floats:
    return answer.centroids + time * (answer.problem.points - answer.centroids) if time else answer.centroids


def describe(answer: Tessellation, time: float, angle: float) -> str:
    """The caption, which leaves out a time or an angle of 0, and a power of 2."""
    parts = (
        f"ε = {format_eps(answer.eps)}",
        f"p = {answer.problem.power:g}" * (answer.problem.power != 2),
        f"angle {format_angle(angle)}" * bool(angle),
        f"time {time:.2f}" * bool(time),
    )
    return ",  ".join(filter(None, parts))
