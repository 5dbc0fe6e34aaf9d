"""The figure of each subject: the canvas, a panel, the paper's sheets, Knothe beside Brenier, a stipple."""

from collections.abc import Callable
from dataclasses import replace

from knothe.charts.catalogue import CHARTS
from knothe.charts.curves import correlation_plot
from knothe.drawing.build import build_scene
from knothe.drawing.colour.colour_by import widest
from knothe.drawing.colour.colouring import Limits
from knothe.drawing.scene import EXACT, Scene, format_eps, format_error
from knothe.drawing.steps import step_layers
from knothe.drawing.wording import format_angle
from knothe.export.figures import Figure, PlotFigure, Report, SceneFigure, Sheet, unreported
from knothe.export.options import SWEEPS, Style, Subject
from knothe.export.scenes import scene_at, scene_of, styled, swept
from knothe.export.steps import StepFigure, sheet_steps
from knothe.export.stipple import StippleFigure
from knothe.export.sweep import sheet_values
from knothe.model.availability import require
from knothe.model.layers import OVERLAYS
from knothe.model.results import Results
from knothe.model.solutions import Solutions, as_far_as
from knothe.model.wording import worded
from knothe.paper.error_table import usual_steps
from knothe.transport.progress import Watch
from knothe.transport.tessellation import Tessellation

EVOLUTION_TILE = 190.0
PAIR_TILE = 340.0
PAIR = {"Knothe": 0.0, "{brenier}": 1.0}
COMPARISON_COLUMNS = (250.0, 250.0, 330.0)


def compose(solutions: Solutions, subject: Subject, style: Style, report: Report = unreported) -> Figure:
    """Solve what the subject shows, and lay it out."""
    require(solutions.document, subject.name, f"The subject {subject.name}")
    if subject.name == "evolution":
        return (_steps if subject.sweep == "solver" else _evolution)(solutions, subject, style, report)
    if subject.name == "comparison":
        counts = subject.step_counts or usual_steps(len(solutions.document), solutions.document.view.steps)
        return _comparison(solutions, counts, style, report)
    if subject.name == "stipple":
        return StippleFigure(build_scene(solutions.document, theme=style.theme), subject.dot)
    watch = watching(report, 0, 1, "Solving")
    if subject.name == "knothe-brenier":
        return side_by_side(pair_scenes(solutions, solutions.document.view.time, style, watch), style)
    if subject.name == "canvas":
        return SceneFigure(scene_at(solutions, solutions.document.view.eps, style, watch), subject.view)
    return _panel(solutions, subject.name.removesuffix("-panel"), style, watch)


def usual_layers(subject: str, canvas: frozenset[str], sweep: str = "eps") -> frozenset[str]:
    """The canvas's layers, less those that a sheet shows as pictures of their own or has no room for."""
    left_out = {
        "evolution": {"axes"} | ({"strips", "brenier"} if sweep == "eps" else set()),
        "comparison": OVERLAYS | {"axes"},
        "knothe-brenier": OVERLAYS,
    }
    canvas = step_layers(canvas) if sweep == "solver" else canvas
    # Overlays belong to time 0, and would flash up in that one frame.
    return canvas - left_out.get(subject, set()) - (OVERLAYS if sweep == "time" else set())


def with_usual_layers(style: Style, subject: str, solutions: Solutions, sweep: str = "eps") -> Style:
    if style.layers is not None:
        return style
    return replace(style, layers=usual_layers(subject, solutions.document.view.layers, sweep))


def pair_scenes(solutions: Solutions, time: float, style: Style, watch: Watch) -> list[Scene]:
    """The exact cells at ε = 0 and 1."""
    style = with_usual_layers(style, "knothe-brenier", solutions)
    scenes = {
        name: scene_of(solutions, solutions.exact(eps, watch, name), style, watch, time)
        for name, eps in PAIR.items()
    }
    return [
        replace(scene, caption=worded(name, scene.document) + f",  {scene.caption}" * style.caption)
        for name, scene in scenes.items()
    ]


def side_by_side(scenes: list[Scene], style: Style, limits: Limits | None = None) -> Sheet:
    tiles, key = _as_tiles(scenes, style, limits)
    return Sheet(tuple(tiles), (PAIR_TILE,) * len(tiles), key)


def watching(report: Report, done: int, count: int, text: str) -> Watch:
    """Report that `done` of `count` like tasks are over, and return the solver's `Watch` for the next."""
    report(done / count, text)
    return lambda progress: report((done + (progress.fraction if count == 1 else 0)) / count, text)


def _panel(solutions: Solutions, name: str, style: Style, watch: Watch) -> PlotFigure:
    """With no cursor. The supporting line is more than one, and comes with the caption that explains it."""
    chart = CHARTS[name]
    results = solutions.results(chart.needs | ({"current"} if chart.of_row else set()), watch)
    results = replace(results, document=styled(results.document, style))
    supported = style.caption and name == "correlation"
    plot = chart.plot(results) if supported else chart.curves(results)
    at_one_eps = supported or name == "cells" or plot.x_label in ("iteration", "step")
    if style.caption and at_one_eps and results.current is not None:
        note = f"ε = {format_eps(results.current.eps)}"
        plot = replace(plot, note="; ".join(filter(None, (note, plot.note))))
    return PlotFigure(plot, style.theme, style.legend)


def _evolution(whole: Solutions, subject: Subject, style: Style, report: Report) -> Sheet:
    (rows, columns), quantity = subject.grid, subject.sweep
    style = with_usual_layers(style, "evolution", whole, quantity)
    whole.expect_many |= quantity == "eps"
    values = sheet_values(quantity, rows * columns, whole.problem.span)
    written: dict[str, Callable[[float], str]] = {
        "eps": format_eps,
        "time": "{:.2f}".format,
        "angle": format_angle,
    }
    scenes = []
    solved = whole.ahead(values, watching(report, 0, len(values), "Solving"))
    for index, value in enumerate(values):
        if quantity == "eps" and whole.document.solver.exact:
            next(solved)
        name = f"{SWEEPS[quantity].title} = {written[quantity](value)}"
        watch = watching(report, index, len(values), f"Solving at {name}")
        solutions, eps, time = swept(whole, quantity, value)
        answer = solutions.answer(eps, watch)
        if answer.eps == eps:
            scene = scene_of(solutions, answer, style, watch, time)
            if not answer.exact and answer.max_relative_error > EXACT:
                scene = replace(scene, warning=f"{format_error(answer.max_relative_error)} off")
        else:
            layers = (style.layers or frozenset()) & {"points"}
            empty = build_scene(styled(solutions.document, style), theme=style.theme, layers=layers)
            scene = replace(empty, warning="Euler stopped")
        name = name if quantity == "eps" else f"ε = {format_eps(eps)},  {name}"
        scenes.append(replace(scene, caption=name if style.caption else None))
    solved.close()
    tiles, key = _as_tiles(scenes, style)
    return Sheet(tuple(tiles), (EVOLUTION_TILE,) * columns, key)


def _steps(solutions: Solutions, subject: Subject, style: Style, report: Report) -> Sheet:
    (rows, columns), watch = subject.grid, watching(report, 0, 1, "Solving")
    style = with_usual_layers(style, "evolution", solutions, "solver")
    scenes, titles = zip(*sheet_steps(solutions, rows * columns, style, watch), strict=True)
    pictures, key = _as_tiles(list(scenes), style)
    tiles = (StepFigure(picture, title, 1) for picture, title in zip(pictures, titles, strict=True))
    return Sheet(tuple(tiles), (EVOLUTION_TILE,) * min(columns, len(scenes)), key)


def _comparison(solutions: Solutions, counts: tuple[int, ...], style: Style, report: Report) -> Sheet:
    layers = (with_usual_layers(style, "comparison", solutions).layers or frozenset()) - OVERLAYS
    scenes, plots = [], []
    for index, steps in enumerate((None, *counts)):
        watch = watching(report, index, len(counts) + 1, f"Running {steps:,} steps" if steps else "Solving")
        name, answer, results = _comparison_row(solutions, steps, watch)
        overlays = {"strips"} if steps is None else {"exact", "mismatch"}
        alone = scene_of(solutions, answer, replace(style, layers=layers), watch)
        overlaid = scene_of(solutions, answer, replace(style, layers=layers | overlays), watch, time=0)
        stopped = "" if answer.eps == 1 else f"stopped at ε = {format_eps(answer.eps)}"
        name = f"{name}, ε = 1" if style.caption and not stopped else name
        scenes += [replace(alone, caption=name, warning=stopped), replace(overlaid, caption="")]
        plots.append(PlotFigure(replace(correlation_plot(results), title=""), style.theme, style.legend))
    tiles, key = _as_tiles(scenes, style)
    rows = zip(tiles[::2], tiles[1::2], plots, strict=True)
    return Sheet(tuple(tile for row in rows for tile in row), COMPARISON_COLUMNS, key, least_height=220)


def _comparison_row(
    solutions: Solutions, steps: int | None, watch: Watch
) -> tuple[str, Tessellation, Results]:
    """Euler's scheme with so many steps from ε = 0 to 1, or for None the exact path."""
    document = solutions.document.viewed(method="newton" if steps is None else "euler")
    results = Results(document, samples=solutions.samples_to_brenier(watch))
    if steps is None:
        return "Exact", solutions.exact(1.0, watch), results
    answer = as_far_as(run := solutions.run("euler", steps), 1.0, watch)
    taken = tuple(step for step in run.steps if step.eps <= 1)
    return f"Euler, {steps:,} step" + "s" * (steps > 1), answer, replace(results, steps=taken)


def _as_tiles(
    scenes: list[Scene], style: Style, limits: Limits | None = None
) -> tuple[list[SceneFigure], Scene]:
    """The scenes with one layout and one colour bar, and the scene whose legend covers them all."""
    scale = max(scene.error_scale for scene in scenes)
    limits = widest([limits, *(scene.colouring.limits for scene in scenes)])
    scenes = [replace(scene, least_limits=limits) for scene in scenes]
    blank = "" if any(scene.warning for scene in scenes) else None
    tiles = []
    for scene in scenes:
        caption = blank if scene.caption is None else scene.caption
        tiles.append(SceneFigure(replace(scene, legend=False, least_error_scale=scale, caption=caption)))
    # The cells are what each caption names, so they need an entry only if their colours mean something.
    layers = frozenset().union(*(scene.layers for scene in scenes))
    layers -= set() if scenes[0].colouring.key else {"cells"}
    return tiles, replace(scenes[0], layers=layers, legend=style.legend, least_error_scale=scale)
