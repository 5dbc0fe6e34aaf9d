"""--source, --assign and --whole, recounted from the files that they write."""

import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

from files.counts import geotiff, held, map_of, pixels
from knothe.cli import main
from knothe.files.storage import write_document
from knothe.model.document import Document
from knothe.transport.regions import Regions

AFFINE = (0.1, 0, 10, 0, -0.1, 50.4)
COUNTS = np.random.default_rng(1).integers(1, 90, (4, 5)) * (np.arange(20).reshape(4, 5) % 7 > 0)
BLOCKS = pixels(COUNTS.shape, AFFINE)
OUTLINE = shapely.box(10, 50, 10.35, 50.4)
NAMES = ["007", 'say "é", twice', "two\nlines", *map("block {}".format, range(17))]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    counts = COUNTS.ravel().tolist()
    Path("blocks.geojson").write_bytes(map_of(BLOCKS, 4326, name=NAMES, pop=counts, point=[True] * 20))
    Path("houses.geojson").write_bytes(map_of(shapely.centroid(BLOCKS), 4326, name=NAMES, pop=counts))
    Path("people.tif").write_bytes(geotiff(COUNTS.astype(np.uint8), AFFINE, 4326))
    Path("town.geojson").write_bytes(map_of([OUTLINE]))
    Path("depots.csv").write_text("name,lon,lat\nA,10.1,50.1\nB,10.3,50.15\nC,10.2,50.3\n")
    Path("shops.csv").write_text("id,a,b,c,weight\n01,9,10.1,50.1,8\n02,7,10.4,50.2,1\n03,5,10.2,50.3,1\n")

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def read_map(path):
    if path.endswith(".geojson"):  # Knothe takes that driver out of GDAL.
        features = json.loads(Path(path).read_bytes())["features"]
        rows = [feature["properties"] for feature in features]
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return np.array([shapely.geometry.shape(feature["geometry"]) for feature in features]), columns
    about, _, shapes, columns = pyogrio.raw.read(path)
    return shapely.from_wkb(shapes), dict(zip(about["fields"], columns, strict=True))


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("source", ["blocks.geojson --amount pop", "people.tif"])
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ("depots.csv -o out.geojson", 1e-8),
        ("depots.csv --relax --angle 30 --eps 0.1 -o out.shp", 1e-8),
        (
            "--count 3 --equal-area -o out.gpkg",
            2e-3,
        ),  # A pixel's edges are not quite straight in the projection.
    ],
)
def test_the_parts_hold_equal_counts(run, source, options, tolerance):
    said = run(f"solve {options} --source {source} --domain town.geojson").err
    cells, columns = read_map(options.split()[-1])
    share = held(OUTLINE, BLOCKS, COUNTS) / 3
    assert [held(cell, BLOCKS, COUNTS) for cell in cells] == pytest.approx([share] * 3, rel=tolerance)
    assert columns["amount"] == pytest.approx([share] * 3, rel=tolerance)
    assert "outside it" in said
    assert "differ on the globe" not in said


def test_amount_follows_the_other_columns_only_with_a_source(run):
    plain = run("solve depots.csv").out.splitlines()[0]
    assert run("solve depots.csv --source people.tif").out.splitlines()[0] == plain.replace(
        "exact", "exact,amount"
    )


def test_a_document_keeps_its_source_or_takes_another(run):
    document = Document.from_points([[10.1, 50.1]], domain=OUTLINE, density=Regions(BLOCKS[:1], [12]))
    write_document(document, "a.knothe")
    assert ",true,12.0," in run("solve a.knothe").out.splitlines()[1]
    run("solve a.knothe --source people.tif -o out.csv")
    assert float(read_csv("out.csv")[0]["amount"]) == pytest.approx(held(OUTLINE, BLOCKS, COUNTS))
    assert "holds counts" in run("solve a.knothe --power 3", 2).err
    write_document(replace(document, density=Regions([OUTLINE], [12])), "a.knothe")
    assert "all within the domain" in run("solve a.knothe --source people.tif").err


def test_points_count_one_each_unless_a_column_is_named(run):
    start = "solve depots.csv --source shops.csv"
    assert "--source-x and --source-y" in run(start, 2).err
    assert "holds 3, all" in run(f"{start} --source-x b --source-y c").err
    assert "holds 21 a, all" in run(f"{start} --source-x b --source-y c --amount a").err


def test_atoms_on_both_sides_of_the_180th_meridian(run):
    Path("fiji.csv").write_text("lon,lat\n178,-17\n179,-18\n-179,-17\n-178,-16\n")
    assert "--equal-area joins them up" in run("solve --count 2 --source fiji.csv").err
    assert "all within" in run("solve --count 2 --source fiji.csv --equal-area -o out.csv").err
    assert sorted(float(row["x"]) for row in read_csv("out.csv")) == pytest.approx([-178.5, 178.5], abs=0.05)


def test_one_layer_of_several_may_be_named(run):
    for layer in ("fine", "again"):
        wkb, counts = shapely.to_wkb(BLOCKS), [COUNTS.ravel()]
        pyogrio.raw.write(
            "two.gpkg", wkb, counts, ["pop"], layer=layer, geometry_type="Polygon", crs="EPSG:4326"
        )
    start = "solve depots.csv --source two.gpkg --amount pop"
    assert '"fine", "again" are all counted' in run(start).err
    assert f"holds {COUNTS.sum()} pop" in run(f"{start} --source-worksheet fine").err


def test_a_geotiff_as_a_density_warns_even_when_quiet(run):
    assert "--source" in run("solve depots.csv --density people.tif -q").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--source blocks.geojson", 'with --amount: "pop"'),
        ("--source town.geojson", "Give it to --domain"),
        ("--source blocks.geojson --amount people", 'There is no column "people"'),
        ("--source people.tif --amount pop", "--amount does not apply"),
        ("--source houses.geojson --per-area", "--per-area does not apply"),
        (
            "--source houses.geojson --method euler",
            "--method euler does not apply here. Euler's scheme needs",
        ),
        ("--source people.tif --power 3", "--source does not apply here"),
        ("--source people.tif --density people.tif", "Choose one of"),
        ("--amount pop", "--amount needs --source"),
        ("--source blocks.geojson --amount pop -o blocks.geojson", "already uses that file"),
        ("--source houses.geojson --assign houses.geojson", "already uses that file"),
        ("--source houses.geojson --assign out.shp", "must end in .csv"),
        ("--source people.tif --assign out.csv", "--assign does not apply here"),
        ("--whole", "--whole does not apply here"),
    ],
)
def test_refusals_name_their_cause(run, options, message):
    assert message in run(f"solve depots.csv {options}", 2).err


@pytest.mark.parametrize("source", ["blocks.geojson", "houses.geojson"])
def test_the_assignment_accounts_for_every_row(run, source):
    said = run(
        f"solve depots.csv --source {source} --amount pop --domain town.geojson --assign a.csv -o b.csv"
    ).err
    lines, sent, fractions = read_csv("a.csv"), dict.fromkeys(["1", "2", "3", ""], 0.0), {}
    assert list(lines[0])[-3:] == ["point", "label", "fraction"]
    for line in lines:
        sent[line["point"]] += float(line["fraction"]) * int(line["pop"])
        fractions[line["name"]] = fractions.get(line["name"], 0) + float(line["fraction"])
        assert line["label"] == {"1": "A", "2": "B", "3": "C", "": ""}[line["point"]]
    assert list(fractions) == NAMES
    assert list(fractions.values()) == pytest.approx([1] * 20)
    assert [sent[row["row"]] for row in read_csv("b.csv")] == pytest.approx(
        [(COUNTS.sum() - sent[""]) / 3] * 3
    )
    assert [line["point"] for line in lines if line["name"] in (NAMES[0], NAMES[14])] == [
        "3",
        "",
    ]  # Empty ones.
    assert "outside the domain, and that part has no point" in said


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_the_assignment_as_a_map_keeps_types_and_agrees_with_the_cells(run, suffix):
    said = run(f"solve depots.csv --source blocks.geojson --amount pop --assign a.{suffix} -o b.gpkg").err
    (shapes, columns), (cells, _) = read_map(f"a.{suffix}"), read_map("b.gpkg")
    assert "point is written as point_2" in said
    assert [values.dtype.kind.replace("U", "O") for values in columns.values()] == list("OibiOf")
    assert list(dict.fromkeys(columns["name"])) == NAMES
    parts = shapely.area(shapely.intersection(shapes, cells[columns["point"] - 1])) / shapely.area(shapes)
    assert columns["fraction"][columns["pop"] > 0] == pytest.approx(parts[columns["pop"] > 0], abs=1e-9)


def test_whole_regions_make_up_the_cells_and_are_never_called_exact(run):
    said = run(
        "solve depots.csv --source blocks.geojson --amount pop --whole --assign a.gpkg -o b.geojson"
    ).err
    (shapes, columns), (cells, about) = read_map("a.gpkg"), read_map("b.geojson")
    assert columns["name"].tolist() == NAMES
    assert (columns["fraction"] == 1).all()
    amounts = np.bincount(columns["point"] - 1, columns["pop"])
    assert about["amount"] == pytest.approx(amounts)
    for point, cell in enumerate(cells, 1):
        assert (cell ^ shapely.union_all(shapes[columns["point"] == point])).area < 1e-12
    assert f"worst imbalance {100 * np.abs(amounts / amounts.mean() - 1).max():.3g}%" in said
    assert "in pieces" in said
    assert "Exact" not in said
    assert json.loads(Path("b.geojson").read_bytes())["exact"] is False
    with closing(sqlite3.connect("a.gpkg")) as package:
        assert '"exact">false' in package.execute("SELECT metadata FROM gpkg_metadata").fetchone()[0]


@pytest.mark.parametrize(
    ("points", "source", "amount", "cost"),
    [
        ("soho_pumps.shp", "soho_people.shp", "Count", 123362.6986),
        ("sf_stores.csv", "sf_tracts.csv", "POP2000", 0.0003311621338),
    ],
)
def test_atoms_cost_what_a_linear_program_found(run, shared, points, source, amount, cost):
    run(f"solve {shared}/data/{points} --source {shared}/data/{source} --amount {amount} -o out.geojson")
    assert json.loads(Path("out.geojson").read_bytes())["cost"] == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize(
    ("source", "people"), [("count.tif", "131,864"), ("density.tif --per-area", "145,348")]
)
def test_the_people_within_the_coast_of_sao_miguel(run, shared, source, people):
    island = f"{shared}/data/sao_miguel"
    assert f"{people} within" in run(f"solve --count 1 --domain {island}.gpkg --source {island}_{source}").err
