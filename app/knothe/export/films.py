"""A sweep of ε, the time or the angle as a film, every frame solved at its own value."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtGui import QImage

from knothe.drawing.colour.colour_by import follows_answer, widest
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Bounds
from knothe.export import encoders
from knothe.export.figures import Report, SceneFigure, unreported
from knothe.export.options import MAX_FILM_SIDE, MAX_GIF_FPS, Size, Style, Sweep
from knothe.export.page import Page
from knothe.export.scenes import scene_at, swept
from knothe.export.steps import iterate_at, step_frame, step_scene
from knothe.export.subjects import pair_scenes, side_by_side, watching, with_usual_layers
from knothe.export.sweep import film_values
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
    subject: str = "canvas"
    """One of `FILM_SUBJECTS`."""

    def __post_init__(self) -> None:
        if self.subject != "canvas" and self.sweep.quantity in ("eps", "solver"):
            raise InputError("Knothe beside Brenier fixes ε at 0 and 1: sweep the time or the angle.")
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
        sweep = self.sweep
        solutions.expect_many |= sweep.quantity == "eps"
        furthest = max(sweep.start, sweep.end) if sweep.quantity == "eps" else solutions.document.view.eps
        stepping = sweep.quantity == "solver"  # Such a film shows how the method came to stop.
        if self.subject == "canvas" and not stepping and (stop := solutions.stop_before(furthest, watch)):
            raise ConvergenceError(f"{stop.reason} The film cannot go past ε = {stop.eps:.3g}.")
        values = sorted(film_values(sweep, solutions.problem.span))
        seen = self._scenes(solutions, values[len(values) // 2], watch)
        scene = seen[0]
        if follows_answer(scene.document):  # One colour bar should serve the whole film.
            for quarter in (0, 1, 3, 4):
                seen += self._scenes(solutions, values[quarter * (len(values) - 1) // 4], watch)
            scene = replace(scene, least_limits=widest(one.colouring.limits for one in seen))
        return scene if solutions.document.solver.exact else replace(scene, caption=scene.caption or "")

    def page(self, solutions: Solutions, value: float, framing: Scene, watch: Watch) -> Page:
        scenes = self._scenes(solutions, value, watch)
        if len(scenes) > 1:
            return Page(side_by_side(scenes, self.style, framing.least_limits), self.style, self.size)
        if self.sweep.quantity == "solver":
            picture = SceneFigure(scenes[0], self.view, replace(framing, caption=framing.caption or ""))
            iterate = iterate_at(solutions.iterates(watch), value)
            return Page(step_frame(picture, iterate, self.style), self.style, self.size)
        scene = replace(scenes[0], least_error_scale=framing.error_scale, least_limits=framing.least_limits)
        return Page(SceneFigure(scene, self.view, framing), self.style, self.size)

    def _scenes(self, solutions: Solutions, value: float, watch: Watch) -> list[Scene]:
        style = with_usual_layers(self.style, self.subject, solutions, self.sweep.quantity)
        if self.sweep.quantity == "solver":
            return [step_scene(solutions, iterate_at(solutions.iterates(watch), value), style, watch)]
        solutions, eps, time = swept(solutions, self.sweep.quantity, value)
        if self.subject == "canvas":
            return [scene_at(solutions, eps, style, watch, time)]
        return pair_scenes(solutions, time, style, watch)


def write_film(solutions: Solutions, film: Film, path: Path, report: Report = unreported) -> None:
    """`path` is the file, or the folder of a sequence."""
    if film.kind != "sequence":
        check_writable(path)
    values, fps = film_values(film.sweep, solutions.problem.span), film.sweep.fps
    preparing = watching(report, 0, len(values), "Solving")
    framing = film.framing(solutions, preparing)
    middle = film.page(solutions, sorted(values)[len(values) // 2], framing, preparing)
    size = film.pixels(middle)

    def frames() -> Generator[QImage, None, None]:
        exact = film.sweep.quantity == "eps" and solutions.document.solver.exact
        stepping, image = film.sweep.quantity == "solver", None
        painted: object = None
        with closing(solutions.ahead(values, lambda progress: watch(progress))) as solved:
            for number, value in enumerate(values):
                watch = watching(report, number, len(values), f"Frame {number + 1:,} of {len(values):,}")
                if exact:
                    next(solved)
                # A step of the solver stays for many frames, and is painted once.
                wanted = iterate_at(solutions.iterates(watch), value) if stepping else value
                if image is None or wanted != painted:
                    painted, image = wanted, film.page(solutions, value, framing, watch).image(size)
                yield image
        report(1, "Writing")

    with closing(frames()) as images:
        if film.kind == "sequence":
            encoders.write_sequence(images, path, len(values))
        elif film.kind == "mp4":
            encoders.write_mp4(images, path, size, fps)
        else:
            early = film.page(solutions, values[len(values) // 8], framing, preparing)
            encoders.write_gif(images, path, size, fps, [early.image(size), middle.image(size)])
