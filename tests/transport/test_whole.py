"""Districts of whole regions."""

import numpy as np
import pytest
import shapely

import knothe
from knothe.transport.whole import whole_rows


def squares(columns, rows):
    x, y = np.divmod(np.arange(columns * rows), rows)
    return shapely.box(x, y, x + 1, y + 1)


def check(regions, answer, tolerance):
    """From the assignment alone: every region once, and each district near its share and in one piece."""
    unit, row, amount = answer.assign(whole=True)
    assert unit.tolist() == list(range(len(regions))) and amount.tolist() == regions.counts.tolist()
    errors = np.bincount(row, amount) / (answer.problem.masses * regions.total) - 1
    assert np.abs(errors).max() < tolerance
    whole = whole_rows(answer)
    assert whole.worst_imbalance == pytest.approx(np.abs(errors).max()) and whole.in_pieces == 0
    for index, shape in enumerate(whole.shapes):
        union = shapely.union_all(regions.polygons[row == index])
        assert union.geom_type == "Polygon" and union.equals(shape)


@pytest.mark.parametrize("metres_a_degree", [(1, 1), (83_000, 111_000)])
def test_providence_in_fifteen_wards(shared, metres_a_degree):
    from pyogrio.raw import read

    _, _, shapes, (people,) = read(shared / "data" / "providence_blocks.zip", columns=["TOTPOP"])
    blocks = knothe.Regions(
        shapely.transform(shapely.from_wkb(shapes), lambda xy: xy * metres_a_degree), people
    )
    check(blocks, knothe.solve(knothe.place(15, density=blocks)), 0.01)


@pytest.mark.parametrize("seed", range(3))
def test_unequal_districts_of_a_grid_with_empty_squares(seed):
    random = np.random.default_rng(seed)
    regions = knothe.Regions(squares(20, 20), random.integers(1, 99, 400) * (random.random(400) > 0.3))
    check(regions, knothe.solve(knothe.place([1, 1, 2, 3, 1], density=regions)), 0.01)


def test_a_cell_that_crosses_a_bay_becomes_one_piece():
    grid = squares(7, 12)
    x, y = shapely.get_coordinates(shapely.centroid(grid)).T
    shore = grid[(np.abs(x - 3.5) > 1) | (y < 3)]
    regions = knothe.Regions(shore, np.ones(len(shore)))
    answer = knothe.solve(knothe.Problem([(3.4, 2), (3.5, 10)], density=regions))
    assert answer.cells[1].geom_type == "MultiPolygon"
    check(regions, answer, 0.04)


def test_an_island_is_counted_and_what_lies_outside_is_left_out():
    regions = knothe.Regions(
        [*squares(4, 1), shapely.box(5, 0, 7, 1), shapely.box(8, 0, 9, 1)], [1, 1, 1, 1, 4, 9]
    )
    whole = whole_rows(knothe.solve(knothe.Problem([(1, 0), (5, 0)], None, shapely.box(0, 0, 6, 1), regions)))
    assert whole.rows.tolist() == [0, 0, 0, 1, 1, -1] and whole.amounts == pytest.approx([3, 3])
    assert whole.in_pieces == 1 and shapely.area(whole.shapes).tolist() == [3, 2]


def test_more_points_than_regions_leave_some_with_nothing():
    regions = knothe.Regions(squares(2, 1), [1, 1])
    whole = whole_rows(
        knothe.solve(knothe.Problem([(0, 0), (1, 0), (2, 0), (2, 1)], [1, 1, 1, 0], density=regions))
    )
    assert sorted(whole.imbalances) == pytest.approx([-1, 0, 0.5, 0.5])
    assert sorted(shapely.area(whole.shapes)) == [0, 0, 1, 1]


def test_a_source_with_no_rows_is_refused():
    with pytest.raises(knothe.InputError, match="regions or atoms"):
        knothe.solve(knothe.Problem([(0, 0)])).assign(whole=True)
