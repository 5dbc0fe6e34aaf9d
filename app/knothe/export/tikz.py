"""A scene as a TikZ picture that can be edited: a named style for each layer, a line for each cell."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise, product

import numpy as np
import shapely
from PyQt6.QtCore import QRectF

from knothe.drawing import atoms, axes, legend, markers, source, styles
from knothe.drawing.contours import Contours, Floats, clip_segments
from knothe.drawing.dots import dots_in_view
from knothe.drawing.glyphs import GLYPHS, Glyphs
from knothe.drawing.paint import overflows
from knothe.drawing.primitives import runs
from knothe.drawing.scene import Scene
from knothe.drawing.shading import SHADES, RegionShading
from knothe.drawing.viewport import Viewport
from knothe.export import latex
from knothe.export.figures import SceneFigure
from knothe.export.page import Page
from knothe.transport.errors import InputError

MAX_CELLS = 1500  # With every layer, 2,000 nearly exhaust pdfLaTeX's memory.
MAX_ATOMS = 5000
MAX_CORNERS = 40_000  # Of the source's regions, or of their borders.
CORNER_STEP = 0.4  # Corners of regions that are closer than this are merged.
DENSITY_SIDE = 48
POINTS_PER_CM = 72.27 / 2.54


def check_tikz(canvas: bool, cells: int) -> None:
    if not canvas:
        raise InputError("TikZ is for the canvas alone; write panels and sheets as PDF or SVG.")
    if cells > MAX_CELLS:
        raise InputError(
            f"TeX cannot hold {cells:,} cells: the limit for TikZ is {MAX_CELLS:,}. Write a PDF."
        )


def _check_source(count: int, most: int, things: str, layer: str) -> None:
    if count > most:
        raise InputError(
            f"TeX cannot hold {count:,} {things}: the limit for TikZ is {most:,}. "
            f"Leave out the layer {layer}, or write a PDF."
        )


def tikz_document(page: Page) -> str:
    width, height = page.paper()
    return latex.document(_picture(page), 2.54 * width + 0.01, 2.54 * height + 0.01)


def tikz_picture(page: Page) -> str:
    return latex.fragment(_picture(page))


def _picture(page: Page) -> str:
    figure = page.figure
    check_tikz(isinstance(figure, SceneFigure), 0)
    assert isinstance(figure, SceneFigure)
    check_tikz(True, len(figure.scene.points))
    width, height = page.extent
    picture = _Picture(figure.scene, figure.viewport(width, height), 2.54 * page.paper()[0] / width)
    return "\n".join(picture.lines(page.style.transparent)) + "\n"


class _Picture:
    """Takes positions as the painter does, and writes them in cm from the bottom left corner."""

    def __init__(self, scene: Scene, viewport: Viewport, cm: float) -> None:
        self.scene, self.viewport, self.cm = scene, viewport, cm
        self.low, self.high = (-5.0, -5.0), (viewport.width + 5, viewport.height + 5)
        self.names: dict[str, str] = {}
        theme = scene.theme
        for name in ("background", "ink", "muted", "warning", "strips", "exact", "mismatch"):
            self.names.setdefault(getattr(theme, name), f"knothe{name}")

    def lines(self, transparent: bool) -> list[str]:
        scene = self.scene
        page = f"(0,0) rectangle {self.at(self.viewport.width, 0)}"
        outline = " ".join(path for _, path in self.polygons(scene.outline))
        body = [rf"\clip {page};"]
        if not transparent:
            body.append(rf"\fill[{self.colour(scene.theme.background)}] {page};")
        if outline:
            body += [r"\begin{scope}[even odd rule]", rf"\clip {outline};", *self.areas(), r"\end{scope}"]
        body += [*self.moved_cells(), *self.atoms()]
        if outline:
            body.append(rf"\draw[knothe outline] {outline};")
        body += [*self.marks(), *self.axes(), *self.caption(), *self.key()]
        options = ",\n".join(f"  knothe {name}/.style={{{style}}}" for name, style in self.layer_styles())
        return [
            r"% Drawn by Knothe. Needs \usepackage{tikz}.",
            r"\begin{tikzpicture}[line join=round,",
            options + "]",
            *(rf"\definecolor{{{name}}}{{HTML}}{{{code[1:].upper()}}}" for code, name in self.names.items()),
            *body,
            r"\end{tikzpicture}%",
        ]

    def layer_styles(self) -> Iterator[tuple[str, str]]:
        scene, theme = self.scene, self.scene.theme
        yield "outline", self.stroke(styles.Stroke(theme.ink, styles.OUTLINE_WIDTH))
        yield "cell", f"fill opacity={styles.fill_opacity(scene)}"
        for layer in self.ruled():
            room = styles.spacing(scene, scene.contours(layer), self.viewport)
            yield layer, self.stroke(styles.stroke(scene, layer, room * styles.figure_stride(scene, layer)))
        rim = styles.point_rim(scene, styles.point_radii(scene, self.viewport))
        yield "point", self.stroke(rim)
        if "axes" in scene.layers:
            yield "axis", self.stroke(styles.Stroke(theme.muted, axes.LINE_WIDTH))
            yield "tick", f"inner sep=0pt, text={self.colour(theme.muted)}, {self.font(axes.TEXT_SIZE)}"
        yield "text", f"inner sep=0pt, text={self.colour(theme.ink)}, {self.font(legend.LEGEND_SIZE)}"
        backing = f"fill={self.colour(theme.background)}, fill opacity=0.72, text opacity=1"
        yield "label", f"knothe text, inner sep={self.pt(2)}, rounded corners={self.pt(2)}, {backing}"

    def ruled(self) -> list[str]:
        return ["cells"] * self.scene.filled + styles.shown(self.scene, "lines")

    def areas(self) -> Iterator[str]:
        scene = self.scene
        if "density" in scene.layers:
            yield from self.regions() or self.density()
        if scene.filled and scene.time == 0:
            yield from self.fills()
        for layer in styles.shown(scene, "fill"):
            ink = self.colour(styles.sample_stroke(scene, layer).colour)
            paths = (path for _, path in self.polygons(scene.overlays[layer]))
            yield from _in_runs(rf"\fill[{ink}, opacity={styles.OVERLAY_OPACITY}]", paths)
        if scene.filled and scene.time == 0:
            cells = scene.contours("cells")
            usual = styles.stroke(scene, "cells", styles.spacing(scene, cells, self.viewport))
            for segments, stroke in styles.cell_borders(scene, cells, self.viewport):
                style = "knothe cells" if stroke == usual else self.stroke(stroke)
                yield from self.segments(style, self.viewport.to_device(segments))
        if "borders" in scene.layers:
            yield from self.borders()
        for layer in styles.shown(scene, "lines"):
            segments = styles.overlay_lines(scene, scene.contours(layer), styles.figure_stride(scene, layer))
            yield from self.segments(f"knothe {layer}", self.viewport.to_device(segments))

    def fills(self) -> Iterator[str]:
        if self.scene.inked:
            return
        (colours, places), pieces = self.scene.fills, self.scene.pieces
        for row, rings in groupby(self.polygons(pieces.rings), lambda ring: pieces.owners[ring[0]]):
            path = " ".join(path for _, path in rings)
            yield rf"\fill[knothe cell, {self.colour(colours[places[row]])}] {path}; % cell {row + 1}"

    def moved_cells(self) -> Iterator[str]:
        scene = self.scene
        if not (scene.filled and 0 < scene.time < 1):
            return
        yield from (r"\begin{scope}[even odd rule]", *self.fills(), r"\end{scope}")
        if scene.inked:
            edges = np.stack(scene.pieces.rings.edges(), axis=1)
            yield from self.segments("knothe cells", self.viewport.to_device(edges))

    def axes(self) -> Iterator[str]:
        if "axes" not in self.scene.layers:
            return
        segments, texts, backing, graticule = axes.lay_out_axes(self.scene, self.viewport)
        for box in backing:
            yield self.box(self.scene.theme.background, 0.92, QRectF(*box))
        yield from self.segments(f"knothe axis, draw opacity={axes.GRATICULE_OPACITY}", graticule)
        yield from self.segments("knothe axis", segments)
        for text in texts:
            options = ", anchor=east" * (text.anchor == 1) + ", rotate=90" * text.upright
            yield self.text(text.x, text.y, text.text, "knothe tick" + options)

    def box(self, name: str, opacity: float, box: QRectF) -> str:
        corners = f"{self.at(box.left(), box.bottom())} rectangle {self.at(box.right(), box.top())}"
        return rf"\fill[{self.colour(name)}, opacity={opacity}] {corners};"

    def regions(self) -> list[str]:
        """The source's own polygons; nothing if it has none, or more than TeX can hold."""
        shading, theme = self.scene.shading, self.scene.theme
        if not isinstance(shading, RegionShading):
            return []
        pieces = shading.pieces
        rings = Contours(self.viewport.to_device(pieces.rings.vertices), pieces.rings.starts)
        seen = source.rings_in_view(rings, self.viewport)
        seen = seen[shading.steps[pieces.owners[seen]] > 0]
        rings, owners = rings.take(seen).coarsened(CORNER_STEP), pieces.owners[seen]
        if len(rings.vertices) > MAX_CORNERS:
            return []
        shades, ink = SHADES[shading.steps] * styles.density_opacity(self.scene), self.colour(theme.ink)
        paths = self.polygons(Contours(self.viewport.to_world(rings.vertices), rings.starts))
        return [
            rf"\fill[{ink}, opacity={shades[row]:.2f}] {' '.join(path for _, path in own)};"
            for row, own in groupby(paths, lambda ring: owners[ring[0]])
        ]

    def borders(self) -> Iterator[str]:
        assert isinstance(self.scene.shading, RegionShading)
        segments = source.border_lines(self.scene.shading, self.viewport, CORNER_STEP)
        _check_source(len(segments), MAX_CORNERS, "edges of regions", "borders")
        yield from self.segments(self.stroke(styles.sample_stroke(self.scene, "borders")), segments)

    def atoms(self) -> Iterator[str]:
        if "atoms" not in self.scene.layers:
            return
        found = atoms.in_view(self.scene, self.viewport)
        _check_source(len(found.rows), MAX_ATOMS, "atoms", "atoms")
        discs, places = found.discs()
        for place, first, last in runs(places):
            circles = (f"{self.at(x, y)} circle ({self.pt(r)})" for x, y, r in discs[first:last].tolist())
            yield from _in_runs(rf"\fill[{self.colour(found.colours[place])}]", circles)
        yield from self.split_marks(found.split)

    def split_marks(self, segments: Floats) -> Iterator[str]:
        return self.segments(self.stroke(styles.Stroke(self.scene.theme.ink, atoms.SPLIT_WIDTH)), segments)

    def density(self) -> Iterator[str]:
        found = self.scene.shades(self.viewport.window, DENSITY_SIDE)
        if found is None:
            return
        grid, (x0, y0, x1, y1) = found
        grid = grid * styles.density_opacity(self.scene)
        (left, top), (right, bottom) = self.viewport.to_device([(x0, y1), (x1, y0)])
        xs = np.linspace(left, right, grid.shape[1] + 1).clip(self.low[0], self.high[0])
        ys = np.linspace(top, bottom, grid.shape[0] + 1).clip(self.low[1], self.high[1])
        ink, paper = self.colour(self.scene.theme.ink), self.colour(self.scene.theme.background)
        # Each square reaches under the next, so that no seam shows between them.
        for i, j in product(range(len(ys) - 1), range(len(xs) - 1)):
            far = self.at(xs[min(j + 2, len(xs) - 1)], ys[min(i + 2, len(ys) - 1)])
            yield rf"\fill[{ink}!{100 * grid[i, j]:.0f}!{paper}] {self.at(xs[j], ys[i])} rectangle {far};"

    def marks(self) -> Iterator[str]:
        scene, viewport = self.scene, self.viewport
        for layer in (name for name in GLYPHS if name in scene.layers):
            yield from self.glyphs(GLYPHS[layer].in_view(scene, viewport, False))
        if "dots" in scene.layers:
            centres, radius = dots_in_view(scene, viewport)
            discs = (f"{self.at(x, y)} circle ({self.pt(radius)})" for x, y in centres.tolist())
            yield from _in_runs(rf"\fill[{self.colour(scene.theme.ink)}]", discs)
        if "points" in scene.layers:
            centres, radii = viewport.to_device(scene.points), styles.point_radii(scene, viewport)
            rows = viewport.shows(centres)
            for row in rows[np.argsort(-radii[rows], kind="stable")]:
                disc = f"{self.at(*centres[row])} circle ({self.pt(radii[row])})"
                yield rf"\filldraw[knothe point, fill={self.colour(scene.mark(row))}] {disc};"
        if "labels" in scene.layers:
            centres = viewport.to_device(scene.points)
            for row, text, box in markers.place_labels(scene, viewport, markers.FIGURE_LABELS):
                # TeX's letters are narrower than those that the box was measured with.
                x = min(max(centres[row, 0], box.left()), box.right())
                anchor = {box.left(): "west", box.right(): "east"}.get(x, "center")
                yield self.text(x, box.center().y(), text, f"knothe label, anchor={anchor}")

    def caption(self) -> Iterator[str]:
        scene = self.scene
        parts = [latex.escape(scene.caption)] if scene.caption else []
        if scene.warning:
            small = self.font(legend.LEGEND_SIZE).removeprefix("font=")
            parts.append(
                rf"\textcolor{{{self.colour(scene.theme.warning)}}}{{{small} {latex.escape(scene.warning)}}}"
            )
        if parts:
            place, text = (
                self.at(self.viewport.width / 2, legend.CAPTION_HEIGHT / 2 + 4),
                r"\quad".join(parts),
            )
            yield rf"\node[knothe label, {self.font(legend.CAPTION_SIZE)}] at {place} {{{text}}};"

    def key(self) -> Iterator[str]:
        scene, viewport = self.scene, self.viewport
        for x, y, line in legend.lay_out(legend.legend_entries(scene), viewport.width, viewport.height):
            if overflows(scene, viewport):
                half, right = legend.LINE_HEIGHT / 2, x + legend.line_width(line)
                backing = f"{self.at(x - 8, y + half)} rectangle {self.at(right + 8, y - half)}"
                yield rf"\fill[{self.colour(scene.theme.background)}, opacity=0.88] {backing};"
            for entry in line:
                left, width = x + entry.swatch[0], entry.swatch[1]
                if entry.before:
                    yield self.text(left - 3, y, entry.before, "knothe label, anchor=mid east")
                yield from self.swatch(entry, left, y)
                yield self.text(left + width + 3, y, entry.after, "knothe label, anchor=mid west")
                x += entry.width + legend.GAP

    def swatch(self, entry: legend.Entry, left: float, y: float) -> Iterator[str]:
        ends = np.array([[[left, y], [left + entry.size[0], y]]])
        if entry.patches:
            yield from (self.box(*patch) for patch in entry.boxes(left, y))
        elif entry.layer == "atoms":
            yield from self.split_marks(legend.split_sample(ends))
        elif entry.layer in GLYPHS:
            yield from self.glyphs(GLYPHS[entry.layer].sample(ends[:, 0], ends[:, 1]))
        else:
            yield from self.segments(self.stroke(styles.sample_stroke(self.scene, entry.layer)), ends)

    def glyphs(self, glyphs: Glyphs) -> Iterator[str]:
        ink = glyphs.ink or self.scene.theme.ink
        triangles = (self.path(one) + " -- cycle" for one in glyphs.triangles)
        for segments, width in ((glyphs.segments, glyphs.width), *glyphs.others):
            yield from self.segments(self.stroke(styles.Stroke(ink, width)), segments)
        yield from _in_runs(rf"\fill[{self.colour(ink)}]", triangles)

    def segments(self, style: str, segments: Floats) -> Iterator[str]:
        return _in_runs(rf"\draw[{style}]", map(self.path, clip_segments(segments, self.low, self.high)))

    def polygons(self, rings: Contours) -> Iterator[tuple[int, str]]:
        """Each ring's row and path, cut to the page: TeX has no lengths over about 5 metres."""
        vertices = self.viewport.to_device(rings.vertices)
        for row, (start, end) in enumerate(pairwise(rings.starts.tolist())):
            ring = vertices[start:end]
            if len(ring) < 3:
                continue
            pieces = [ring]
            if ((ring < self.low) | (ring > self.high)).any():
                cut = shapely.Polygon(ring).buffer(0).intersection(shapely.box(*self.low, *self.high))
                pieces = [shapely.get_coordinates(part)[:-1] for part in shapely.get_parts(cut) if part.area]
            if pieces:
                yield row, " ".join(self.path(piece) + " -- cycle" for piece in pieces)

    def path(self, vertices: Floats) -> str:
        """In short lines, since TeX reads a line at a time into a buffer of fixed size."""
        corners = [self.at(x, y) for x, y in vertices.tolist()]
        return " --\n  ".join(
            " -- ".join(corners[first : first + 12]) for first in range(0, len(corners), 12)
        )

    def text(self, x: float, y: float, text: str, style: str) -> str:
        return rf"\node[{style}] at {self.at(x, y)} {{{latex.escape(text)}}};"

    def stroke(self, stroke: styles.Stroke) -> str:
        style = f"draw={self.colour(stroke.colour)}, line width={self.pt(stroke.width)}"
        if stroke.opacity < 1:
            style += f", draw opacity={stroke.opacity:.2f}"
        if stroke.dashes:
            style += f", dash pattern=on {self.pt(stroke.dashes[0])} off {self.pt(stroke.dashes[1])}"
        return style

    def colour(self, code: str) -> str:
        return self.names.setdefault(code, f"knothe{len(self.names)}")

    def font(self, size: float) -> str:
        return rf"font=\fontsize{{{self.pt(1.08 * size)}}}{{{self.pt(1.3 * size)}}}\selectfont"

    def at(self, x: float, y: float) -> str:
        return f"({x * self.cm:.4f},{(self.viewport.height - y) * self.cm:.4f})"

    def pt(self, length: float) -> str:
        return f"{length * self.cm * POINTS_PER_CM:.3f}pt"


def _in_runs(command: str, paths: Iterable[str]) -> Iterator[str]:
    """Few paths to a command: TikZ takes time that grows as the square of a command's length."""
    every = list(paths)
    for first in range(0, len(every), 20):
        yield command + "\n  " + "\n  ".join(every[first : first + 20]) + ";"
