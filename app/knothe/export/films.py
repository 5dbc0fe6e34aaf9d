"""The sweep of ε as a film, every frame solved at its own ε."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtGui import QImage

from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Bounds
from knothe.export import encoders
from knothe.export.figures import Report, SceneFigure, unreported
from knothe.export.options import MAX_FILM_SIDE, MAX_GIF_FPS, Size, Style, Sweep
from knothe.export.page import Page
from knothe.export.scenes import scene_at
from knothe.export.subjects import watching
from knothe.export.sweep import film_eps
from knothe.files.atomic import check_writable
from knothe.model.solutions import Solutions
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.progress import Watch


@dataclass(frozen=True)
class Film:
    kind: str
    """One of `FILM_WIDTHS`."""
    sweep: Sweep
    style: Style
    size: Size
    view: Bounds | None = None

    def __post_init__(self) -> None:
        if self.style.transparent and self.kind != "sequence":
            raise InputError("GIF and MP4 films cannot be transparent; a PNG sequence can.")
        if self.kind == "gif" and self.sweep.fps > MAX_GIF_FPS:
            raise InputError(f"Browsers play a GIF at no more than {MAX_GIF_FPS} frames a second.")

    def pixels(self, page: Page) -> tuple[int, int]:
        width, height = page.pixels()
        if self.kind != "sequence" and max(width, height) > MAX_FILM_SIDE:
            raise InputError(f"A film may be {MAX_FILM_SIDE:,} pixels a side, not {width:,} × {height:,}.")
        # H.264 keeps one colour for each square of four pixels.
        return (width + width % 2, height + height % 2) if self.kind == "mp4" else (width, height)

    def framing(self, solutions: Solutions, watch: Watch) -> Scene:
        """The scene whose layout all frames share: the middle one, with room for any later warning."""
        solutions.expect_many = True
        stop = solutions.stop_before(max(self.sweep.start, self.sweep.end), watch)
        if stop is not None:
            raise ConvergenceError(f"{stop.reason} The film cannot go past ε = {stop.eps:.3g}.")
        values = sorted(film_eps(self.sweep, solutions.problem.span))
        scene = scene_at(solutions, values[len(values) // 2], self.style, watch)
        return scene if solutions.document.solver.exact else replace(scene, caption=scene.caption or "")

    def page(self, solutions: Solutions, eps: float, framing: Scene, watch: Watch) -> Page:
        scene = replace(scene_at(solutions, eps, self.style, watch), least_error_scale=framing.error_scale)
        return Page(SceneFigure(scene, self.view, framing), self.style, self.size)


def write_film(solutions: Solutions, film: Film, path: Path, report: Report = unreported) -> None:
    """`path` is the file, or the folder of a sequence."""
    if film.kind != "sequence":
        check_writable(path)
    values, fps = film_eps(film.sweep, solutions.problem.span), film.sweep.fps
    preparing = watching(report, 0, len(values), "Solving")
    framing = film.framing(solutions, preparing)
    middle = Page(SceneFigure(framing, film.view), film.style, film.size)
    size = film.pixels(middle)

    def frames() -> Iterator[QImage]:
        for number, eps in enumerate(values):
            watch = watching(report, number, len(values), f"Frame {number + 1:,} of {len(values):,}")
            yield film.page(solutions, eps, framing, watch).image(size)
        report(1, "Writing")

    if film.kind == "sequence":
        encoders.write_sequence(frames(), path, len(values))
    elif film.kind == "mp4":
        encoders.write_mp4(frames(), path, size, fps)
    else:
        early = film.page(solutions, values[len(values) // 8], framing, preparing)
        encoders.write_gif(frames(), path, size, fps, [early.image(size), middle.image(size)])
