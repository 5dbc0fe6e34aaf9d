"""The scenes of a figure, with whatever they need solved. No Qt."""

from dataclasses import replace

from knothe.drawing.build import build_scene
from knothe.drawing.colour.colour_by import choices
from knothe.drawing.scene import Scene, format_eps
from knothe.export.options import Style
from knothe.model.availability import require
from knothe.model.document import Document
from knothe.model.layers import OVERLAYS
from knothe.model.solutions import Solutions
from knothe.transport.progress import Watch
from knothe.transport.tessellation import Tessellation


def swept(solutions: Solutions, quantity: str, value: float) -> tuple[Solutions, float, float]:
    """What solves the document with one of the `SWEEPS` at `value`, and the ε and the time to show."""
    document = solutions.document
    require(document, quantity, f"A sweep of the {quantity}")
    shown = {"eps": document.view.eps, "time": document.view.time, quantity: value}
    if quantity == "angle" and value != document.angle:
        near, solutions = solutions.near, Solutions(replace(document, angle=value))
        solutions.near = near
    return solutions, shown["eps"], shown["time"]


def scene_at(
    solutions: Solutions, eps: float, style: Style, watch: Watch, time: float | None = None
) -> Scene:
    answer = solutions.answer(eps, watch)
    scene = scene_of(solutions, answer, style, watch, time)
    stopped = f"{solutions.document.solver.title} stopped short of ε = {format_eps(eps)}" * (
        answer.eps != eps
    )
    return replace(scene, warning="; ".join(filter(None, (stopped, scene.warning))))


def scene_of(
    solutions: Solutions,
    answer: Tessellation,
    style: Style,
    watch: Watch,
    time: float | None = None,
    *,
    finished: bool = True,
) -> Scene:
    """By default, at the document's time, and finished as its view asks."""
    document = styled(solutions.document, style)
    document = document if time is None else document.viewed(time=time)
    layers = document.view.layers if style.layers is None else style.layers
    overlays = {
        name: solutions.overlay(name, answer, watch) for name in layers & OVERLAYS if not document.view.time
    }
    return build_scene(
        document,
        (solutions.finished(answer, watch) if finished else None) or answer,
        overlays,
        theme=style.theme,
        layers=layers,
        legend=style.legend,
        caption=style.caption,
    )


def styled(document: Document, style: Style) -> Document:
    return document.viewed(colouring=style.colouring) if style.colouring in choices(document) else document
