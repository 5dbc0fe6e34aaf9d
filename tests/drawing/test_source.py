"""A counted source in pictures, and the cells of whole rows."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from knothe import Atoms, Regions
from knothe.drawing import source
from knothe.drawing.build import build_scene
from knothe.drawing.legend import legend_entries
from knothe.drawing.shading import STEPS, shading_of
from knothe.drawing.viewport import Viewport
from knothe.export.formats import export_figure
from knothe.export.options import Size, Style, Subject
from knothe.files.storage import parse_document, write_document
from knothe.gui.canvas.picture import render
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.model.source_rows import SourceRows
from knothe.transport.progress import unwatched
from knothe.transport.raster import Raster

COUNTS = np.array([30.0, 0, 400, 2000])
SQUARES = [shapely.box(i, 0, i + 1, 1) for i in range(4)]
VIEW = Viewport.fit((0, 0, 4, 1), 400, 100)
SOURCES = {
    "regions": Regions(SQUARES, COUNTS),
    "raster": Raster(COUNTS[None], (0, 0, 4, 1)),
    "atoms": Atoms([(0.5, 0.5), (1.5, 0.2), (2.5, 0.7), (3.5, 0.5)], COUNTS),
}


def on(density, **settings):
    return Document.from_points(
        [(1, 0.5), (3, 0.5)],
        domain=shapely.box(0, 0, 4, 1),
        density=density,
        source=SourceRows("people"),
        **settings,
    )


def lightness(document, xs):
    image = render(build_scene(document, layers={"density"}), VIEW, 1)
    return [image.pixelColor(x, 50).lightness() for x in xs]


def test_regions_and_pixels_are_shaded_alike_and_crisply(qapp):
    xs = (50, 150, 198, 201, 250, 350)
    thin, empty, before, after, middling, dense = shades = lightness(on(SOURCES["regions"]), xs)
    assert empty == before > thin > after == middling > dense
    assert lightness(on(SOURCES["raster"]), xs) == shades


def test_a_hole_is_empty_and_a_region_within_another_shows(qapp):
    ring = shapely.box(0, 0, 4, 1).difference(shapely.box(1, 0.2, 2, 0.8))
    document = on(Regions([shapely.box(3, 0.2, 3.5, 0.8), ring], [1000, 100]))
    outer, hole, inner = lightness(document, (50, 150, 325))
    assert hole > outer > inner


def test_the_key_is_in_the_unit_of_the_source(qapp):
    (entry,) = legend_entries(build_scene(on(SOURCES["regions"]), layers={"density"}))
    assert (entry.before, entry.after) == ("people per unit of area  ≤ 20", "≥ 2000  (log scale)")
    assert len(set(entry.patches[0])) == STEPS


@pytest.mark.parametrize("kind", ["regions", "raster"])
def test_on_the_globe_densities_are_per_km2_whether_projected_or_not(kind):
    document = on(SOURCES[kind], crs="EPSG:4326")
    # A square degree at the equator is 12,300 km², so the densest holds 0.16 people to each.
    for each in (document, document.projected()):
        scale = shading_of(each).scale
        assert (scale.per, scale.low, scale.high) == ("km²", 0.002, 0.2)


def test_a_shared_border_is_drawn_once():
    assert len(source.border_lines(shading_of(on(SOURCES["regions"])), VIEW, 0.5)) == 13


def test_a_projected_source_is_kept_when_the_domain_changes():
    document = on(SOURCES["regions"]).projected()
    projected = document.working_density
    assert replace(document, domain=shapely.box(0, 0, 3, 1)).working_density is projected


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("suffix", ["png", "svg", "tikz"])
def test_every_format_shows_the_source(qapp, tmp_path, kind, suffix):
    files = []
    for layers in ({"points"}, {"points", "density", "borders", "atoms"}):
        path = tmp_path / f"{len(layers)}.{suffix}"
        style = Style(layers=frozenset(layers), legend=False)
        export_figure(Solutions(on(SOURCES[kind])), Subject("canvas"), style, Size(), path)
        files.append(path.read_bytes())
    assert files[1] != files[0]
    assert (b"<image" in files[1]) == (suffix == "svg" and kind == "raster")


def test_whole_rows_are_saved(tmp_path):
    write_document(on(SOURCES["atoms"], whole=True), tmp_path / "whole.knothe")
    assert parse_document((tmp_path / "whole.knothe").read_bytes(), 10).view.whole


@pytest.mark.parametrize("angle", [0, 30])
def test_whole_rows_that_are_the_optimum_have_its_figures(angle):
    document = on(Regions(SQUARES, [1, 3, 2, 2]), angle=angle, whole=True)
    solutions = Solutions(document)
    exact, whole = solutions.answer(1.0, unwatched), solutions.shown(1.0, unwatched)
    assert not whole.exact
    assert whole.cost == pytest.approx(exact.cost)
    assert whole.correlation == pytest.approx(exact.correlation)
    assert whole.centroids == pytest.approx(np.array([(1.25, 0.5), (3, 0.5)]))
    assert whole.locate([(1.9, 0.5), (2.1, 0.5)]).tolist() == [0, 1]
