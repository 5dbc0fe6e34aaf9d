"""The solver's iterates as the frames of a film, and as the pictures of a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtGui import QPainter

from knothe.drawing.primitives import draw_text, text_width
from knothe.drawing.scene import EXACT, Scene, format_error
from knothe.drawing.steps import account, with_step
from knothe.export.figures import Report, SceneFigure
from knothe.export.options import Style
from knothe.export.scenes import scene_of
from knothe.model.solutions import Solutions
from knothe.transport.iterates import Iterate
from knothe.transport.progress import Watch

TEXT_SIZE = 12
LINE = 17.0
SIDE = 14.0  # The room left and right of the text.
SENTENCE_LINES = 2


@dataclass(frozen=True)
class StepFigure:
    """A picture over a fixed number of lines of text, so that a film's frames all share one layout."""

    picture: SceneFigure
    text: str
    lines: int

    @property
    def width(self) -> float:
        return self.picture.width

    def height_for(self, width: float) -> float:
        return self.picture.height_for(width) + self._room

    @property
    def _room(self) -> float:
        return (self.lines + 0.5) * LINE if self.text else 0.0

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None:
        top, room, ink = height - self._room, width - 2 * SIDE, self.picture.scene.theme.ink
        self.picture.paint(painter, width, top, report)
        lines = [""]
        for word in self.text.split():
            if len(lines) < self.lines and text_width(lines[-1] + word, TEXT_SIZE) > room:
                lines.append("")
            lines[-1] += word + " "
        for place, line in enumerate(lines if self.text else ()):
            draw_text(painter, width / 2, top + (place + 0.4) * LINE, line.strip(), TEXT_SIZE, ink, 0.5, room)


def iterate_at(iterates: Sequence[Iterate], share: float) -> Iterate:
    """Each has an equal part of the range from 0 to 1."""
    return iterates[min(int(share * len(iterates)), len(iterates) - 1)]


def step_scene(solutions: Solutions, iterate: Iterate, style: Style, watch: Watch) -> Scene:
    return with_step(scene_of(solutions, iterate.cells, style, watch, finished=False), iterate)


def step_frame(picture: SceneFigure, iterate: Iterate, style: Style) -> StepFigure:
    sentence = account(iterate, picture.scene.document).sentence
    return StepFigure(picture, sentence * style.caption, SENTENCE_LINES)


def sheet_steps(solutions: Solutions, count: int, style: Style, watch: Watch) -> list[tuple[Scene, str]]:
    """Every iterate, or `count` evenly spaced ones from the first to the last, each with its title."""
    iterates, found = solutions.iterates(watch), []
    for place in np.linspace(0, len(iterates) - 1, min(count, len(iterates))).round().astype(int).tolist():
        iterate = iterates[place]
        scene, error = step_scene(solutions, iterate, style, watch), iterate.cells.max_relative_error
        scene = replace(scene, warning=f"{format_error(error)} off" if error > EXACT else scene.warning)
        title = f"{iterate.number + 1:,}.  {account(iterate, scene.document).title}"
        found.append((scene, title * style.caption))
    # The sheet has one scale, which a single wild prediction must not stretch until the rest are blank.
    scales = sorted({scene.error_scale for scene, _ in found if scene.errors is not None}) or [EXACT]
    return [(_on_scale(scene, scales[(len(scales) - 1) // 2]), title) for scene, title in found]


def _on_scale(scene: Scene, scale: float) -> Scene:
    errors = None if scene.errors is None else scene.errors.clip(-scale, scale)
    return replace(scene, errors=errors, least_error_scale=scale)
