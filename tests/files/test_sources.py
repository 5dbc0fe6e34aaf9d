"""Counted sources, recounted with shapely and with PROJ's geodesic areas."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from files.counts import geotiff, held, map_of, pixels
from knothe.files import saved_domain, storage
from knothe.files.assembly import with_source
from knothe.files.domains import parse_features
from knothe.files.formats import parse_document, parse_table, read_document
from knothe.files.sources import (
    atoms_of,
    is_placed_raster,
    numeric_columns,
    raster_of,
    regions,
    regions_of,
)
from knothe.files.storage import write_document
from knothe.files.tables.columns import choose_columns
from knothe.files.tables.points import BadRows
from knothe.model.amounts import amount_inside
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.model.source_rows import SourceRows
from knothe.transport import raster
from knothe.transport.atoms_source import Atoms
from knothe.transport.errors import InputError
from knothe.transport.raster import Raster
from knothe.transport.regions import Regions

SQUARES = [shapely.box(x, 0, x + 1, 1) for x in range(3)]
VALUES = np.random.default_rng(0).integers(0, 50, (6, 8)).astype(np.float32)
NORTH_UP = (2, 0, 10, 0, -1, 56)
AFFINES = {
    "north up": NORTH_UP,
    "south up": (2, 0, 10, 0, 1, 50),
    "mirrored": (-2, 0, 26, 0, -1, 56),
    "turned": (1.6, 0.6, 10, 1.2, -0.8, 52),
}
TRIANGLE = shapely.Polygon([(13.3, 51.2), (19.1, 52.4), (15, 54.7)])


def features_of(counts, shapes=SQUARES, code=None):
    return parse_features(map_of(shapes, code, name=["Ash", "Elm", "Oak"][: len(counts)], pop=counts))


def on_globe(shape):
    """In km²."""
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.002))[0]) / 1e6


def moved(shapes, source, target):
    move = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(shapes, move, interleaved=False)


def test_regions_keep_every_column_and_become_the_domain():
    placed = with_source(Document.from_points(), regions_of(features_of([5, 0, 7]), "POP"), as_domain=True)
    document = placed.document
    assert document.density == Regions(SQUARES, [5, 0, 7])
    assert document.domain.equals(shapely.box(0, 0, 3, 1))
    assert [each.texts for each in document.source.attributes] == [("Ash", "Elm", "Oak"), ("5", "0", "7")]
    assert placed.notes == ("The source holds 12 pop, all within the domain.",)


def test_what_lies_outside_is_told_and_nothing_inside_is_refused():
    counted, document = regions_of(features_of([5, 0, 7]), "pop"), Document.from_points()
    note = with_source(document.with_domain(shapely.box(0, 0, 2.5, 1)), counted, as_domain=False).notes[-1]
    assert note == "The source holds 12 pop: 8.5 within the domain, and 3.5 (29.2%) outside it."
    with pytest.raises(InputError, match="Nothing of the source"):
        with_source(document.with_domain(shapely.box(5, 5, 6, 6)), counted, as_domain=False)


def test_ids_are_not_offered_but_numbers_in_text_are():
    data = map_of(SQUARES, id=["01", "02", "03"], n=[1, 2, None], text=["4", "N/A", "6.5"], name=list("abc"))
    assert numeric_columns(parse_features(data)) == ["n", "text"]


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        (-3, "-3 is negative"),
        (None, "the count is missing"),
        (-9999, "-9999 looks like a code for no data"),
        (3.4e38, "looks like a code for no data"),
        ("many", '"many" is not a number'),
    ],
)
def test_a_bad_count_names_its_feature_by_its_place_in_the_file(count, cause):
    features = features_of([5, 6, count], [None, *SQUARES[1:]])
    with pytest.raises(BadRows, match=rf'Feature 3 \("Oak"\), "pop": .*{cause}'):
        regions_of(features, "pop")
    counted = regions_of(features, "pop", skip_bad_rows=True)
    assert counted.density == Regions(SQUARES[1:2], [6])
    assert counted.rows.attributes[0].texts == ("Elm",)
    assert counted.notes == ("Left out: 1 feature with no geometry.", "Skipped 1 bad row: feature 3.")


def test_polygons_are_repaired_and_one_with_no_area_can_hold_nothing():
    bow, flat = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), shapely.Polygon([(0, 0), (1, 1), (2, 2)])
    counted = regions_of(features_of([4, 0], [bow, flat]), "pop")
    assert shapely.area(counted.density.polygons).tolist() == [2, 0]
    assert "untangled 1 ring" in counted.notes[0]
    with pytest.raises(BadRows, match="its polygon has no area"):
        regions_of(features_of([4, 1], [bow, flat]), "pop")


def test_a_total_of_zero_and_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="add up to zero"):
        regions_of(features_of([0, 0, 0]), "pop")
    for limit, things in (("MAX_SOURCE_VERTICES", "15 vertices"), ("MAX_REGIONS", "3 regions")):
        monkeypatch.setattr(regions, limit, 2)
        with pytest.raises(InputError, match=f"{things}; the limit is 2"):
            regions_of(features_of([1, 2, 3]), "pop")


def test_densities_are_per_square_kilometre_only_in_a_known_system():
    boxes = [shapely.box(10, 40, 10.5, 40.5), shapely.box(10, 60, 11, 60.5)]
    assert regions_of(features_of([2, 3], boxes), "pop", per_area=True).density.counts.tolist() == [0.5, 1.5]
    for code, shapes in ((4326, boxes), (3857, moved(boxes, 4326, 3857))):
        counts = regions_of(features_of([2, 3], shapes, code), "pop", per_area=True).density.counts
        assert counts == pytest.approx([2 * on_globe(boxes[0]), 3 * on_globe(boxes[1])], rel=1e-4)


@pytest.mark.parametrize("affine", AFFINES.values(), ids=AFFINES)
@pytest.mark.parametrize("within", [None, TRIANGLE], ids=["whole", "window"])
def test_a_raster_lies_where_it_says(affine, within):
    counted = raster_of(geotiff(VALUES, affine, 4326), within=within, crs="EPSG:4326")
    expected = held(TRIANGLE, pixels(VALUES.shape, affine), VALUES)
    assert counted.density.amount_within(TRIANGLE) == pytest.approx(expected, rel=1e-11)
    assert (counted.density.total == VALUES.sum()) == (within is None)


def test_a_large_turned_raster_keeps_its_total(monkeypatch):
    monkeypatch.setattr(raster, "MOST_POLYGONS", 5)
    density = raster_of(geotiff(VALUES, AFFINES["turned"])).density
    assert density.total == pytest.approx(VALUES.sum(), rel=1e-12)
    pixel = shapely.box(density.box[0], density.box[1], np.mean(density.box[::2]), np.mean(density.box[1::2]))
    assert density.amount_within(pixel) == pytest.approx(
        held(pixel, pixels((6, 8), AFFINES["turned"]), VALUES)
    )


@pytest.mark.parametrize("west", [-30, -100, 170])
def test_longitudes_may_run_from_0_to_360(west):
    values, domain = np.arange(36.0 * 2).reshape(2, 36), shapely.box(west, 0, west + 60, 10)
    density = raster_of(geotiff(values, (10, 0, 0, 0, -10, 20), 4326), within=domain, crs="EPSG:4326").density
    assert density.amount_within(domain) == pytest.approx(values[1, (np.arange(6) + west // 10) % 36].sum())


def test_no_data_holds_nothing_and_an_undeclared_code_names_its_pixel():
    values = np.array([[1, 2], [-9999, 4]], np.int16)
    assert raster_of(geotiff(values, NORTH_UP, no_data=-9999)).density.total == 7
    with pytest.raises(BadRows, match="row 2, column 1: -9999 looks like a code"):
        raster_of(geotiff(values, NORTH_UP))
    assert raster_of(geotiff(values, NORTH_UP), skip_bad_rows=True).density.total == 7
    scale = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item></GDALMetadata>'
    assert raster_of(geotiff(values, NORTH_UP, no_data=-9999, metadata=scale)).density.total == 3.5


def test_a_raster_needs_a_position_and_something_in_the_domain():
    unplaced = geotiff(VALUES, (0,) * 6)
    assert is_placed_raster(geotiff(VALUES, NORTH_UP))
    assert not any(map(is_placed_raster, (unplaced, b"x,y", b"II*\0", Path("no such file"))))
    with pytest.raises(InputError, match="does not say where it lies"):
        raster_of(unplaced)
    with pytest.raises(InputError, match="lies outside the domain"):
        raster_of(geotiff(VALUES, NORTH_UP), within=SQUARES[0])
    with pytest.raises(InputError, match="holds nothing"):
        raster_of(geotiff(0 * VALUES, NORTH_UP))


@pytest.mark.parametrize(("code", "affine"), [(4326, NORTH_UP), (3857, (1e3, 0, 1e6, 0, -1e3, 8e6))])
def test_a_raster_of_densities_is_weighed_on_the_globe(code, affine):
    areas = list(map(on_globe, moved(pixels(VALUES.shape, affine), code, 4326)))
    total = raster_of(geotiff(VALUES, affine, code), per_area=True).density.total
    assert total == pytest.approx(VALUES.ravel() @ areas, rel=1e-6)


def test_a_source_is_brought_into_the_documents_system():
    affine, domain = (0.01, 0, 9, 0, -0.01, 50), shapely.box(501e3, 5533e3, 504e3, 5537e3)
    document = Document.from_points([[502e3, 5535e3]], domain=domain, crs="EPSG:32632")
    outlines = pixels(VALUES.shape, affine)
    for counted in (
        raster_of(geotiff(VALUES, affine, 4326), within=domain, crs=document.crs),
        regions_of(parse_features(map_of(outlines, 4326, n=VALUES.ravel().tolist())), "n"),
    ):
        placed = with_source(document, counted, as_domain=False).document
        assert placed.density.total == counted.density.total
        assert amount_inside(placed) == pytest.approx(
            held(domain, moved(outlines, 4326, 32632), VALUES), 1e-4
        )


def test_atoms_keep_all_their_columns_as_written():
    table = parse_table(b"id,lon,lat,weight\n007,1.50,2,3\n008,2,1,-9999\n009,3,3,0\n")
    with pytest.raises(BadRows, match="Line 3 has a bad weight: -9999 looks like a code"):
        atoms_of(table, choose_columns(table))
    counted = atoms_of(table, choose_columns(table), skip_bad_rows=True)
    assert counted.density == Atoms([[1.5, 2], [3, 3]], [3, 0])
    assert [each.texts[0] for each in counted.rows.attributes] == ["007", "1.50", "2", "3"]


ROWS = SourceRows("pop", (Attribute("id", ("007", "=é")), Attribute("pop", ("5", "7.5"), True, "real")))
HOLED = shapely.box(0, 0, 1, 1) - shapely.box(0.25, 0.25, 0.5, 0.5)
SAVED = {
    "regions": (
        Regions([HOLED, shapely.MultiPolygon([SQUARES[2], shapely.box(0, 2, 1, 3)])], [5, 7.5]),
        ROWS,
    ),
    "atoms": (Atoms([[0.1, 0.2], [2.5, 0.5]], [5, 7.5]), ROWS),
    "raster": (Raster([[1, 2], [3, 4.5]], (0, 0, 3, 1)), SourceRows()),
}


def saved_document(kind):
    density, source = SAVED[kind]
    settings = {"density": density, "source": source, "crs": "EPSG:4326", "layers": {"cells", "points"}}
    return Document.from_points(
        [[0.5, 0.5], [2, 0.5]], domain=shapely.box(0, 0, 3, 1), **settings
    ).projected()


@pytest.mark.parametrize("kind", SAVED)
def test_a_document_holds_its_source_whole(kind, tmp_path):
    write_document(saved_document(kind), tmp_path / "a.knothe")
    sample = Path(__file__).with_name(f"version-3-{kind}.knothe")
    assert read_document(tmp_path / "a.knothe") == read_document(sample) == saved_document(kind)


def test_a_source_whose_columns_do_not_fit_is_damaged():
    saved = json.loads(Path(__file__).with_name("version-3-atoms.knothe").read_bytes())
    saved["source"]["attributes"][0]["texts"].pop()
    with pytest.raises(InputError, match="exactly one entry"):
        parse_document(json.dumps(saved).encode())


def test_a_large_domain_is_packed_and_a_document_too_large_to_open_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(saved_domain, "_MOST_AS_TEXT", 10)
    document, path = saved_document("regions"), tmp_path / "a.knothe"
    document = replace(document, domain=document.density.own_domain)
    write_document(document, path)
    monkeypatch.setattr(storage, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="could not be opened again"):
        write_document(saved_document("atoms"), path)
    assert read_document(path) == document


@pytest.mark.parametrize("joined", [[], SQUARES, [shapely.Polygon()]], ids=["none", "some", "empty"])
def test_many_islands_have_the_same_union(joined, monkeypatch):
    monkeypatch.setattr("knothe.transport.regions.MANY_ISLANDS", 2)
    shapes = [*(shapely.box(2 * x, 5, 2 * x + 1, 6) for x in range(4)), *joined]
    union = Regions(shapes, shapely.area(shapes)).own_domain
    assert union.is_valid
    assert union.equals(shapely.union_all(shapes))
