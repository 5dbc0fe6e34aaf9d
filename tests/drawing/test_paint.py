from dataclasses import replace

import numpy as np
import pytest
import shapely
from PyQt6.QtGui import QColor, QImage, QPainter

import knothe
from knothe.drawing.build import build_scene
from knothe.drawing.colour.palettes import palette
from knothe.drawing.colour.theme import DARK, LIGHT, coloured
from knothe.drawing.contours import Contours, borders, clip_segments
from knothe.drawing.legend import legend_entries
from knothe.drawing.markers import place_labels
from knothe.drawing.paint import PARTS, fit_scene, paint_scene
from knothe.drawing.scene import format_eps
from knothe.drawing.steps import with_step
from knothe.drawing.styles import overlay_lines, point_radii
from knothe.drawing.viewport import Viewport
from knothe.model.document import Document
from knothe.model.layers import LAYERS
from knothe.model.solutions import Solutions
from knothe.transport.progress import unwatched

HOLED = shapely.union_all(
    [shapely.box(0, 0, 1, 1).difference(shapely.box(0.3, 0.3, 0.6, 0.6)), shapely.box(1.2, 0, 1.6, 0.5)]
)


@pytest.fixture
def picture(qapp, rgb):
    def paint(scene, viewport=None, passes=(PARTS,), screen=False):
        viewport = viewport or fit_scene(scene, 500, 500)
        image = QImage(int(viewport.width), int(viewport.height), QImage.Format.Format_RGB32)
        image.fill(QColor(scene.theme.background))
        for parts in passes:
            with QPainter(image) as painter:
                paint_scene(painter, scene, viewport, parts=parts, screen=screen)
        return rgb(image), viewport

    return paint


def solved_scene(document, eps=1.0, **options):
    return build_scene(document, knothe.solve(document.problem(), eps), **options)


def at(pixels, viewport, xy):
    x, y = np.floor(viewport.to_device(xy)).astype(int).T
    return pixels[y, x]


@pytest.mark.parametrize("screen", [False, True])
@pytest.mark.parametrize(
    ("origin", "side", "domain"),
    [
        ((0, 0), 1, shapely.box(0, 0, 1, 1)),
        ((470000, 5100000), 30, HOLED),
        ((5, 5), 1e-3, shapely.segmentize(HOLED, 1e-3)),
    ],
)
def test_each_place_has_the_colour_of_the_point_it_goes_to(picture, rgb, origin, side, domain, screen):
    random = np.random.default_rng(0)
    domain = shapely.transform(domain, lambda xy: origin + side * xy)
    document = coloured(Document.from_points(origin + side * random.random((25, 2)), domain=domain))
    answer = knothe.solve(document.problem(), 0.3)
    pixels, viewport = picture(
        build_scene(document.viewed(colouring="distinct"), answer, layers={"cells"}, theme=DARK),
        screen=screen,
    )

    xy = origin + side * random.random((600, 2)) * (1.6 if len(shapely.get_parts(domain)) > 1 else 1, 1)
    clear = shapely.distance(shapely.union_all(shapely.boundary(answer.cells)), shapely.points(xy))
    xy = xy[clear > 3 / viewport.scale]
    # The definition of a cell, not the polygons that were painted.
    rows = ((((xy[:, None] - document.points) ** 2) @ (0.3, 1)) - answer.prices).argmin(axis=1)
    expected = np.array([rgb(DARK.fill(slot)) for slot in document.colours[rows]])
    expected[~shapely.contains_xy(domain, *xy.T)] = rgb(DARK.background)
    assert len(xy) > 300
    assert np.array_equal(at(pixels, viewport, xy), expected)


@pytest.mark.parametrize("eps", [0, 1e-3, np.inf])
def test_slivers_finer_than_pixels_leave_no_gaps_on_screen(picture, rgb, eps):
    document = coloured(Document.from_points(np.random.default_rng(0).random((2000, 2))))
    pixels, viewport = picture(solved_scene(document, eps, layers={"cells"}), screen=True)
    inside = at(pixels, viewport, np.random.default_rng(1).uniform(0.02, 0.98, (5000, 2)))
    assert not (inside == rgb(LIGHT.background)).all(axis=1).any()


def test_a_deep_zoom_keeps_the_border_where_it_is(picture, quarters, rgb):
    scene = solved_scene(quarters, layers={"cells"})
    pixels, _ = picture(scene, Viewport(300, 300, (0.5, 0.5), 1e9), screen=True)
    corners = [pixels[153, 146], pixels[153, 153], pixels[146, 146], pixels[146, 153]]
    assert np.array_equal(corners, [rgb(LIGHT.fill(slot)) for slot in range(4)])


def everything(document):
    problem = document.problem()
    euler, exact = knothe.euler(problem, steps=300).at(0.5), knothe.solve(problem, 0.5)
    others = {"strips": knothe.solve(problem, 0), "brenier": knothe.solve(problem, 1), "exact": exact}
    return lambda layers: build_scene(
        document, euler, {"mismatch": euler.mismatch(exact), **others}, layers=layers
    )


def test_every_layer_shows_and_parts_add_up_to_the_whole(picture, seven):
    scene_with = everything(replace(seven, density=np.array([[1.0, 1.2], [1.1, 1.0]])))
    bare, viewport = picture(replace(scene_with(set()), legend=False))
    counted = {
        "borders": knothe.Regions([[(0.1, 0.1), (0.9, 0.2), (0.5, 0.8)]], [1]),
        "atoms": knothe.Atoms([(0.3, 0.3), (0.6, 0.7)]),
    }
    for layer in LAYERS:
        scene = scene_with({layer})
        if layer in counted:
            assert not scene.layers
            scene = build_scene(replace(seven, density=counted[layer]), scene.answer, layers={layer})
        if layer in ("full", "voronoi"):
            bounded = Solutions(replace(seven, tolerance=0.01))
            nearest = {"voronoi": bounded.voronoi(1.0, unwatched)}
            scene = build_scene(bounded.document, bounded.answer(1.0, unwatched), nearest, layers={layer})
        if layer == "speeds":
            scene = with_step(scene, Solutions(seven.viewed(method="newton")).iterates(unwatched)[1])
        assert (picture(replace(scene, legend=False), viewport)[0] != bare).any(), layer
    whole = scene_with(set(LAYERS))
    assert np.array_equal(picture(whole)[0], picture(whole, passes=[[part] for part in PARTS])[0])


def test_errors_are_red_for_too_much_and_blue_for_too_little(picture, seven):
    euler = knothe.euler(seven.problem(), steps=300).at(1)
    pixels, viewport = picture(build_scene(seven, euler, layers={"errors"}))
    areas = shapely.area(euler.cells)
    (red, _, blue), (red2, _, blue2) = at(pixels, viewport, euler.centroids[[areas.argmax(), areas.argmin()]])
    assert red > blue
    assert blue2 > red2


def test_an_uncorrected_answer_says_so_even_with_no_caption(picture, seven, rgb):
    euler = knothe.euler(seven.problem(), steps=300).at(1)
    warned = build_scene(seven, euler, layers=set(), caption=False, legend=False)
    assert warned.warning.startswith("not exact")
    assert (np.ptp(picture(warned)[0][:30], axis=2) > 60).any()
    assert not (np.ptp(picture(solved_scene(seven, layers=set()))[0][:30], axis=2) > 60).any()


def test_the_density_is_darker_where_it_is_heavier(picture, quarters):
    for density in (np.array([[4.0, 1.0], [0.0, 2.0]]), knothe.Gaussian((0.2, 0.6), np.diag([0.2, 0.02]))):
        pixels, viewport = picture(build_scene(replace(quarters, density=density), layers={"density"}))
        north_west, north_east, south_west = at(pixels, viewport, quarters.points[[2, 3, 0]]).sum(axis=1)
        assert north_west < north_east < south_west


def test_the_legend_owns_up_to_strips_that_the_screen_leaves_out(qapp):
    document = Document.from_points(np.random.default_rng(0).random((1000, 2)))
    scene = build_scene(
        document.viewed(colouring="distinct"), None, {"strips": knothe.solve(document.problem(), 0)}
    )
    viewport = Viewport.fit(scene.bounds, 500, 500)
    assert [entry.after for entry in legend_entries(scene, viewport)] == ["Knothe strips (1 in 50)"]
    assert [entry.after for entry in legend_entries(scene, viewport.zoomed(40, (0, 0)))] == ["Knothe strips"]
    assert [entry.after for entry in legend_entries(scene)] == ["Knothe strips (1 in 50)"]


@pytest.mark.parametrize("screen", [False, True])
def test_many_points_each_show_their_colour_at_their_place(picture, rgb, screen):
    lattice = (np.argwhere(np.ones((12, 12))) + 0.5) / 12
    document = coloured(Document.from_points(lattice))
    pixels, viewport = picture(build_scene(document.viewed(colouring="distinct")), screen=screen)
    assert np.array_equal(at(pixels, viewport, lattice), [rgb(LIGHT.mark(slot)) for slot in document.colours])


def test_area_of_a_point_goes_with_its_mass(quarters):
    scene = build_scene(replace(quarters, masses=np.array([1.0, 4, 2, 0])))
    radii = point_radii(scene, Viewport.fit(scene.bounds, 500, 500))
    assert radii[1] == pytest.approx(2 * radii[0])
    assert radii[3] > 1


def test_labels_never_overlap(qapp):
    scene = build_scene(Document.from_points(np.random.default_rng(0).random((400, 2))))
    boxes = [box for _, _, box in place_labels(scene, Viewport.fit(scene.bounds, 400, 400), 400)]
    assert 50 < len(boxes) < 400
    assert not any(a.intersects(b) for index, a in enumerate(boxes) for b in boxes[:index])


def test_no_points_and_stale_answers_paint_only_the_outline(picture, seven):
    empty = build_scene(Document.from_points(), knothe.solve(seven.problem()), layers=set(LAYERS))
    assert not empty.layers
    assert np.ptp(picture(empty, screen=True)[0], axis=2).max() < 20


@pytest.mark.parametrize("eps", [0, 0.01, 1])
def test_borders_hold_each_inner_edge_once(seven, eps):
    answer = knothe.solve(seven.problem(), eps)
    square = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
    segments, _ = borders(Contours(answer.polygons.vertices, answer.polygons.starts), square)
    length = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()
    assert length == pytest.approx((shapely.length(answer.cells).sum() - 4) / 2)


def test_clipped_segments_agree_with_shapely():
    segments = np.random.default_rng(0).integers(-8, 16, (300, 2, 2)) + 0.5
    clipped = shapely.linestrings(clip_segments(segments, (0, 0), (8, 6)))
    expected = shapely.intersection(shapely.linestrings(segments), shapely.box(0, 0, 8, 6))
    assert shapely.length(clipped).sum() == pytest.approx(shapely.length(expected).sum())


def test_zooming_holds_the_point_under_the_cursor():
    view = Viewport.fit((470000, 5100000, 470030, 5100020), 800, 600, 10, 20, 40)
    under = view.to_world((123, 456))
    assert view.zoomed(7, (123, 456)).panned(5, -3).to_device(under) == pytest.approx((128, 453), abs=1e-5)


@pytest.mark.parametrize(
    ("eps", "text"),
    [(0, "0"), (0.012345, "0.0123"), (1.0004, "1.0004"), (2000, "2000"), (1e-6, "10⁻⁶"), (2.5e7, "2.5×10⁷")],
)
def test_eps_in_a_caption(eps, text):
    assert format_eps(eps) == text


def test_labels_in_a_crowd_leave_most_of_the_cells_in_view(qapp):
    points = np.random.default_rng(0).random((2000, 2))
    scene = build_scene(Document.from_points(points, labels=["Springfield"] * 2000), layers={"labels"})
    boxes = [box for _, _, box in place_labels(scene, Viewport.fit(scene.bounds, 500, 500), 2000)]
    assert 0.1 < sum(box.width() * box.height() for box in boxes) / 500**2 < 0.45


@pytest.mark.parametrize("screen", [False, True])
@pytest.mark.parametrize("domain", [shapely.box(0, 0, 1, 1), HOLED], ids=["square", "holed"])
@pytest.mark.parametrize("count", [2, 30])
def test_moved_cells_are_painted_where_they_have_got_to(picture, rgb, domain, count, screen):
    """Of two cells, one holds the hole and the other comes in pieces. Some points lie off the domain."""
    random = np.random.default_rng(5)
    points = [(0.4, 0.5), (2, 0.3)] if count == 2 else random.uniform(-0.2, 1.5, (count, 2))
    document = Document.from_points(points, [3] + [1] * (count - 1), domain=domain, time=0.4)
    answer = knothe.solve(document.problem())
    scene = build_scene(document, answer, layers={"cells"}, legend=False, caption=False)
    pixels, viewport = picture(scene, passes=[["cells"]], screen=screen)
    cells, places = answer.cells_at(0.4), viewport.to_world(random.uniform(0, 500, (3000, 2)))
    places = places[
        shapely.distance(shapely.union_all(shapely.boundary(cells)), shapely.points(places))
        > 2 / viewport.scale
    ]
    expected = np.tile(rgb(LIGHT.background), (len(places), 1))
    for row, cell in enumerate(cells):
        expected[shapely.contains_xy(cell, places)] = rgb(scene.colouring.shade(row).fill(LIGHT))
    assert len(np.unique(expected, axis=0)) > count / 2
    assert np.array_equal(at(pixels, viewport, places), expected)


@pytest.mark.parametrize("screen", [False, True])
@pytest.mark.parametrize("eps", [0, 1])
def test_borders_never_hide_the_colours(picture, rgb, eps, screen):
    """Half the square is shared among thousands, and the other half goes to one point."""
    points = np.random.default_rng(0).random((3000, 2))
    document = Document.from_points(points, [3000] + [1] * 2999, colouring="mass")
    answer = knothe.solve(document.problem(), eps)
    pixels, viewport = picture(build_scene(document, answer, layers={"cells"}), screen=screen)
    places = np.random.default_rng(1).uniform(0.02, 0.98, (2000, 2))
    seen, fill = at(pixels, viewport, places[answer.locate(places) > 0]), rgb(palette("ramp", LIGHT).fills[0])
    assert np.abs(seen.mean(axis=0) - fill).max() < 0.05 * 255


@pytest.mark.parametrize("time", [0, 0.5])
def test_no_colour_is_black_on_white(picture, seven, time):
    document = seven.viewed(colouring="none", time=time)
    pixels, _ = picture(solved_scene(document, theme=replace(LIGHT, background="#ffffff")))
    assert not np.ptp(pixels, axis=2).any()
    assert pixels.min() == 0 and (pixels == 255).mean() > 0.9


@pytest.mark.parametrize("angle", [0, 33])
def test_thinned_strips_follow_the_turned_axis(angle):
    document = Document.from_points(np.random.default_rng(0).random((1000, 2)), angle=angle)
    scene = build_scene(document, None, {"strips": knothe.solve(document.problem(), 0)})
    run, rise = np.diff(overlay_lines(scene, scene.overlays["strips"], 50), axis=1)[:, 0].T
    assert np.degrees(np.arctan2(rise, run)) == pytest.approx([angle] * 19, abs=1e-6)
