"""Points behind cells in space, checked against rays that are cut by each cell's half-spaces."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import knothe
from knothe.drawing.build import build_scene
from knothe.drawing.paint import fit_scene
from knothe.drawing.space.scene import DIMMED, MOST_DIMMED
from knothe.gui.canvas.picking import point_at
from knothe.model.camera import Camera
from knothe.model.document import Document
from transport.space.checks import CUBE


def scene_of(count, camera, **options):
    document = Document.from_points(np.random.default_rng(0).random((count, 3)), domain=CUBE, camera=camera)
    return build_scene(document, knothe.solve(document.problem()), **options)


def blocked(scene):
    """Whether the ray from each point to the eye meets a shrunk cell."""
    points, eye, answer = scene.document.points, scene.projection.eye, scene.answer
    found = np.zeros(len(points), bool)
    for cell, centroid in zip(answer.cells, answer.centroids, strict=True):
        planes = ConvexHull(
            cell.vertices + scene.document.view.camera.shrink * (centroid - cell.vertices)
        ).equations
        rates = planes[:, :3] @ eye
        times = -(points @ planes[:, :3].T + planes[:, 3]) / rates
        found |= times[:, rates < 0].max(axis=1).clip(0) < times[:, rates > 0].min(axis=1)
    return found


@pytest.mark.parametrize(("count", "opacity"), [(40, DIMMED), (MOST_DIMMED + 20, 0)])
def test_points_behind_cells_are_dimmed_or_left_out(qapp, count, opacity):
    scene = scene_of(count, Camera(shrink=0.55))
    behind = blocked(scene)
    assert 5 < behind.sum() < count - 5
    assert np.array_equal(scene.point_opacities, np.where(behind, opacity, 1))
    viewport = fit_scene(scene, 4000, 4000)
    grabbed = [
        point_at(scene, viewport, at) == row for row, at in enumerate(viewport.to_device(scene.points))
    ]
    assert np.array_equal(grabbed, scene.point_opacities > 0)


def test_no_point_floats_before_the_cut_and_all_show_without_cells(qapp):
    camera = Camera(shrink=0, cut=0.5)
    assert not scene_of(120, camera).point_opacities.any()
    assert (scene_of(120, camera, layers={"points"}).point_opacities == 1).all()
