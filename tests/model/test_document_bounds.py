"""A document's bounds through edits and files, and Voronoi's cells beside its own."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from knothe.charts.catalogue import CHARTS
from knothe.drawing.build import build_scene
from knothe.drawing.hatching import SPACING, full_hatching
from knothe.drawing.viewport import Viewport
from knothe.files.formats import parse_document, read_document
from knothe.files.storage import write_document
from knothe.gui.canvas.edits import with_point_added, with_points_removed
from knothe.gui.editing.scatter import with_points_generated
from knothe.model.document import Document
from knothe.model.placing import Parts, placed, relaxed
from knothe.model.results import Results
from knothe.model.solutions import Solutions
from knothe.transport.atoms_source import Atoms
from knothe.transport.density import Gaussian
from knothe.transport.errors import InputError
from knothe.transport.progress import unwatched

BOUNDS = [[0, 0.1], [0.5, math.inf], [0, math.inf]]
THREE = Document.from_points([(0.2, 0.3), (0.8, 0.4), (0.5, 0.8)], bounds=BOUNDS)
SAMPLE = Path(__file__).parents[1] / "files" / "version-3-bounds.knothe"


def test_bounds_follow_their_rows():
    assert with_point_added(THREE, np.array([0.1, 0.9])).bounds.tolist() == [*BOUNDS, [0, math.inf]]
    assert with_points_removed(THREE, np.array([0])).bounds.tolist() == BOUNDS[1:]
    assert with_points_generated(THREE, "Uniform", 1, 0, add=True).bounds.tolist() == [*BOUNDS, BOUNDS[2]]
    assert not with_points_generated(THREE, "Uniform", 3, 0, add=False).has_bounds
    assert relaxed(THREE, lambda *_: None)[0].bounds.tolist() == BOUNDS
    assert placed(THREE, Parts.of(THREE), 0, lambda *_: None)[0].bounds.tolist() == BOUNDS
    assert not placed(THREE, Parts.equal(3), 0, lambda *_: None)[0].has_bounds


def test_documents_keep_them(tmp_path):
    assert read_document(SAMPLE) == THREE
    empty = with_points_removed(THREE, np.arange(3))
    for document in (THREE, empty, *(replace(THREE, bounds=None, tolerance=t) for t in (0.05, math.inf))):
        write_document(document, tmp_path / "a.knothe")
        assert read_document(tmp_path / "a.knothe") == document


@pytest.mark.parametrize("damage", [{"capacities": [1]}, {"minimums": [-1, 0, 0]}, {"tolerance": "5%"}])
def test_damaged_bounds_are_refused(damage):
    with pytest.raises(InputError, match=next(iter(damage))):
        parse_document(json.dumps(json.loads(SAMPLE.read_bytes()) | damage).encode())


@pytest.mark.parametrize("eps", [1.0, 0.04])
@pytest.mark.parametrize(
    "density",
    [None, Gaussian(np.full(2, 0.5), 0.1 * np.eye(2)), Atoms(np.random.default_rng(1).random((99, 2)))],
)
def test_the_voronoi_overlay_is_shapelys(density, eps):
    points, squeeze = np.random.default_rng(0).random((15, 2)), (math.sqrt(eps), 1)
    solutions = Solutions(Document.from_points(points, np.arange(15), density=density))
    overlay = solutions.overlay("voronoi", solutions.answer(eps, unwatched), unwatched)
    box = shapely.box(0, 0, *squeeze)
    expected = shapely.voronoi_polygons(shapely.multipoints(points * squeeze), extend_to=box, ordered=True)
    for cell, other in zip(overlay.cells, expected.geoms, strict=True):
        assert shapely.transform(cell, lambda xy: xy * squeeze).hausdorff_distance(other & box) < 1e-9


@pytest.mark.parametrize("density", [None, Atoms(np.random.default_rng(1).random((99, 2)))])
@pytest.mark.parametrize("bounds", [BOUNDS, [(0, 0.2), (0, 0.3), (0, 0.5)]])
def test_the_panels_plot_the_parts_of_the_cost_and_the_loads(density, bounds):
    document = replace(THREE, density=density, bounds=np.multiply(bounds, 99 if density else 1))
    results = Solutions(document).results({"current", "steps"}, unwatched)
    for node in (results.current, *results.steps[:-1]):
        assert np.dot(node.cost_parts, (node.eps, 1)) == pytest.approx(node.cost)
    assert CHARTS["correlation"].plot(results).title == "Parts of the cost"
    assert CHARTS["cells"].plot(results).series[0].y[0] == pytest.approx(100)


def test_a_known_overlay_is_not_taken_for_the_answer():
    nearest = Solutions(THREE).voronoi(1.0, unwatched)
    again = Solutions(THREE, Results(THREE, overlays={"voronoi": nearest}))
    assert again.answer(1.0, unwatched).masses[0] == pytest.approx(0.1)


def test_the_hatching_covers_the_full_cells_within_the_domain():
    ring = shapely.box(0, 0, 1, 1) - shapely.box(0.1, 0.2, 0.2, 0.3)
    document = replace(THREE, domain=ring, bounds=[(0, 0.2), (0, 0.2), (0, math.inf)])
    answer, viewport = Solutions(document).answer(1.0, unwatched), Viewport.fit(ring.bounds, 2000, 2000, 10)
    lines = shapely.linestrings(full_hatching(build_scene(document, answer), viewport))
    full = shapely.transform(answer.cells[0] | answer.cells[1], viewport.to_device)
    assert shapely.contains(full.buffer(1e-6), lines).all()
    assert shapely.length(lines).sum() * SPACING / math.sqrt(2) == pytest.approx(full.area, rel=0.01)
