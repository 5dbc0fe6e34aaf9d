"""The scenes of a figure, with whatever they need solved. No Qt."""

from dataclasses import replace

from knothe.drawing.scene import Scene, build_scene, format_eps
from knothe.export.options import Style
from knothe.model.layers import OVERLAYS
from knothe.model.solutions import Solutions
from knothe.transport.progress import Watch
from knothe.transport.tessellation import Tessellation


def scene_at(solutions: Solutions, eps: float, style: Style, watch: Watch) -> Scene:
    answer = solutions.answer(eps, watch)
    scene = scene_of(solutions, answer, style, watch)
    stopped = f"{solutions.document.solver.title} stopped short of ε = {format_eps(eps)}" * (
        answer.eps != eps
    )
    return replace(scene, warning="; ".join(filter(None, (stopped, scene.warning))))


def scene_of(solutions: Solutions, answer: Tessellation, style: Style, watch: Watch) -> Scene:
    document = solutions.document
    layers = document.layers if style.layers is None else style.layers
    overlays = {name: solutions.overlay(name, answer, watch) for name in layers & OVERLAYS}
    return build_scene(
        document,
        answer,
        overlays,
        theme=style.theme,
        layers=layers,
        legend=style.legend,
        caption=style.caption,
    )
