from dataclasses import replace

import numpy as np
import pytest
import shapely

import knothe
from knothe.charts.bars import cell_bar
from knothe.charts.curves import price_curve
from knothe.charts.plots import ink_of
from knothe.drawing.axes import lay_out_axes
from knothe.drawing.build import build_scene
from knothe.drawing.colour.colour_by import choices, chosen, colour_rows
from knothe.drawing.colour.colouring import by_category, by_place, by_rank, by_value
from knothe.drawing.colour.palettes import MISSING, PLANE_SIDE, RAMP_STEPS
from knothe.drawing.colour.theme import DARK
from knothe.drawing.legend import legend_entries
from knothe.drawing.paint import fit_scene
from knothe.model.attributes import Attribute
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.model.results import Results

TOP = RAMP_STEPS - 1


def cloud(count, **settings):
    return Document.from_points(np.random.default_rng(0).random((count, 2)), **settings)


@pytest.mark.parametrize("saved", ["auto", "plaid", "column:gone", ""])
def test_the_default_and_the_unknown_go_by_the_number_of_points(saved):
    """Saved documents rely on this rule."""
    assert [chosen(cloud(count, colouring=saved)) for count in (20, 21)] == ["distinct", "position"]
    assert chosen(cloud(500, colouring="distinct")) == "distinct"


def test_position_goes_by_rank_with_two_coordinates_or_three():
    points = np.array([(0, 1e6, 5), (1, 2, 5), (1, 1, 0), (1e9, 0, 1.0)])
    for given in (points, points[:, :2]):
        up, across = np.divmod(by_rank(given, "").places, PLANE_SIDE)
        assert (across / PLANE_SIDE).tolist() == [1 / 8, 1 / 2, 1 / 2, 7 / 8]
        assert (up / PLANE_SIDE).tolist() == [7 / 8, 5 / 8, 3 / 8, 1 / 8]
    assert by_place(points[1:3], (0, 0, 0, 2, 2, 9), "").places.tolist() == [31 * 32 + 16, 16 * 32 + 16]


def test_origin_and_distance_go_by_the_centroid():
    """The cells are the halves of the square, and the third is empty."""
    document = Document.from_points(
        [(0.55, 0.1), (2.75, 0.1), (0, 0)], [1, 1, 0], domain=shapely.box(0, 0, 1, 0.2)
    )
    answer = knothe.solve(document.problem())
    origin = colour_rows(document.viewed(colouring="origin"), answer).places
    assert origin[:2] % PLANE_SIDE == pytest.approx([7.5, 23.5], abs=0.5) and origin[2] == MISSING
    distance = colour_rows(document.viewed(colouring="distance"), answer)
    assert distance.limits == pytest.approx((0.3, 2)) and distance.places.tolist() == [0, TOP, MISSING]


def test_prices_that_differ_by_rounding_take_one_colour(quarters):
    colouring = colour_rows(quarters.viewed(colouring="price"), knothe.solve(quarters.problem(), 0.3))
    assert len(set(colouring.places)) == 1 and colouring.key[0].after.endswith("all 0")


def test_a_bar_has_round_ends_and_is_logarithmic_for_skewed_values():
    even = by_value(np.array([4.03, np.nan, 5.2, 6.39]), "mag")
    assert (even.key[0].before, even.key[0].after, even.key[1].after) == ("mag  4", "6.4", "no value")
    assert even.places == pytest.approx([1, MISSING, RAMP_STEPS / 2, TOP], abs=1)
    skewed = by_value(np.array([10.0, 1e3, 1e5]), "pop")
    assert skewed.key[0].after == "100,000  (log scale)"
    assert skewed.places == pytest.approx([0, RAMP_STEPS / 2, TOP], abs=1)


@pytest.mark.parametrize("values", [(-1.7e308, 1.7e308), (1e-320, 1.79e308), (1e9, 1e9 + 1), (-3e-9, -1e-9)])
def test_any_two_numbers_lie_at_the_two_ends_of_a_bar(values):
    assert by_value(np.array(values), "").places == pytest.approx([0, TOP], abs=4)


def test_the_commonest_categories_have_a_colour_each():
    texts = (*"abcdefghij" * 2, "rare", "odd", "")
    colouring = by_category(texts, "kind\x00")
    assert colouring.places.tolist() == [*range(10)] * 2 + [MISSING] * 3
    assert [item.after for item in colouring.key] == [*"abcdefghij", "2 others, or no value"]
    assert colouring.key[0].before.strip() == "kind"


@pytest.mark.parametrize("count", [0, 1, 30])
def test_every_choice_has_a_key_with_or_without_an_answer_and_the_panels_agree(qapp, count):
    columns = (
        Attribute("mass", ("",) * count, True),
        Attribute("b", ("",) * count),
        Attribute("c", ("x",) * count),
    )
    document = cloud(count, attributes=columns)
    for answer in (None, knothe.solve(document.problem())) if count else (None,):
        for name in choices(document):
            scene = build_scene(document.viewed(colouring=name), answer, theme=DARK)
            assert scene.colouring.places.shape == (count,)
            if answer is not None:
                assert legend_entries(scene)[0].layer == "cells"
                results = Results(scene.document, current=answer)
                inks = {
                    ink_of(of_row(results, count - 1).colour, scene.theme)
                    for of_row in (cell_bar, price_curve)
                }
                assert inks == {scene.mark(count - 1)}


@pytest.mark.parametrize("zoom", [1, 7])
@pytest.mark.parametrize("kind", ["identity", "standardised", "projected"])
def test_ticks_are_in_the_files_own_units(qapp, kind, zoom):
    points = np.random.default_rng(0).uniform((-120, 25), (-70, 50), (30, 2))
    document = Document.from_points(points, axis_names=("lon", "lat"), layers={"axes"})
    coordinates = {
        "identity": Coordinates(),
        "standardised": Coordinates.standardised(points),
        "projected": Coordinates.equal_area(points, document.domain),
    }[kind]
    scene = build_scene(replace(document, coordinates=coordinates))
    viewport = fit_scene(scene, 700, 500).zoomed(zoom, (300, 200))
    axes = lay_out_axes(scene, viewport)
    (left, _), (_, bottom) = axes.segments[0, 0], axes.segments[1, 0]
    *numbers, x_name, y_name = axes.texts
    assert (x_name.text, y_name.text) == ("lon", "lat")
    assert all(0 < text.x < 700 and 0 <= text.y < 500 for text in axes.texts)
    for axis, anchor in enumerate((0.5, 1)):
        ticks = [text for text in numbers if text.anchor == anchor]
        places = [(left, text.y) if axis else (text.x, bottom) for text in ticks]
        values = [float(text.text.replace("−", "-")) for text in ticks]
        assert len(ticks) > 2
        assert coordinates.inverse(viewport.to_world(places))[:, axis] == pytest.approx(values, abs=1e-3)
    assert bool(len(axes.graticule)) == (kind == "projected")
