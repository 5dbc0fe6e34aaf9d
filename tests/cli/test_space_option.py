"""--z, from the table to the polyhedra, the figures and a document."""

import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import av
import meshio
import numpy as np
import pypdfium2
import pytest
from PIL import Image
from scipy.spatial import ConvexHull

from knothe.cli import main
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.model.camera import Camera
from knothe.model.document import Document
from transport.space.checks import TETRAHEDRON, lattice

POINTS = np.random.default_rng(5).random((9, 3))
MASSES = np.array([3, 1, 0, 2, 2, 5, 1, 1, 5])


def write(name, rows, header):
    np.savetxt(name, rows, delimiter=",", header=header, comments="")


@pytest.fixture
def run(qapp, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("nine.csv", np.column_stack([POINTS, MASSES, np.arange(9) ** 2]), "x,y,z,mass,a<b")
    write("solid.csv", TETRAHEDRON, "x,y,z")
    write("flat.csv", [(0, 0, 1), (1, 0, 1), (0, 1, 1), (1, 1, 1)], "x,y,z")
    Path("outline.wkt").write_text("POLYGON((0 0, 1 0, 0 1, 0 0))")
    Image.new("L", (2, 2)).save("black.png")

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def test_a_lattice_gets_its_boxes(run):
    write("grid.csv", lattice(3, 3, 3), "x,y,depth")
    said = run("solve grid.csv --z depth --eps 0.3")
    rows = list(csv.DictReader(io.StringIO(said.out)))
    assert np.array([[float(row[f"centroid_{axis}"]) for axis in "xyz"] for row in rows]) == pytest.approx(
        lattice(3, 3, 3)
    )
    assert f"{(0.09 + 0.3 + 1) / 108:.6f}"[:-1] in said.err


def test_without_the_option_the_table_is_flat_and_a_hint_is_given(run):
    said = run("solve nine.csv")
    assert "centroid_z" not in said.out and "--z z" in said.err
    said = run("solve --count 2 --domain solid.csv")
    assert "centroid_z" not in said.out and "With --z COL" in said.err


@pytest.mark.parametrize("more", ["", "--standardise", "--eps 0", "--domain solid.csv"])
def test_another_library_reads_the_polyhedra_back(run, more):
    run(f"solve nine.csv --z z {more} -o cells.vtu")
    mesh = meshio.read("cells.vtu")
    rows, squares = (np.concatenate(mesh.cell_data[name]) for name in ("row", "a<b"))
    cells = [cell for block in mesh.cells for cell in block.data]
    volumes = np.array([ConvexHull(mesh.points[np.unique(np.concatenate(cell))]).volume for cell in cells])
    whole = 1 / 6 if "solid" in more else 1
    assert sorted(rows) == [1, 2, 4, 5, 6, 7, 8, 9] and (squares == (rows - 1) ** 2).all()
    assert volumes == pytest.approx(whole * MASSES[rows - 1] / 20, rel=1e-9)
    assert np.concatenate(mesh.cell_data["volume"]) == pytest.approx(volumes, rel=1e-9)
    table = list(csv.DictReader(io.StringIO(run(f"solve nine.csv --z z {more}").out)))
    assert [float(table[row - 1]["volume"]) for row in rows] == pytest.approx(volumes, rel=1e-9)
    assert [int(table[row - 1]["faces"]) for row in rows] == list(map(len, cells))
    assert (table[2]["volume"], table[2]["faces"]) == ("0.0", "0")


def test_the_faces_of_the_obj_enclose_each_share(run):
    run("solve nine.csv --z z --eps 5 -o cells.obj")
    vertices, volumes = [], {}
    for kind, *words in map(str.split, Path("cells.obj").read_text().splitlines()):
        if kind == "o":
            volumes[name := words[0]] = 0
        elif kind == "v":
            vertices.append(list(map(float, words)))
        elif kind == "f":
            corners = np.array(vertices)[np.array(words, int) - 1]
            volumes[name] += corners[0] @ np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0) / 6
    assert volumes == pytest.approx({f"cell_{i + 1}": mass / 20 for i, mass in enumerate(MASSES) if mass})


@pytest.mark.parametrize(
    ("words", "whole"),
    [
        ("--count 12 --spread 0.6 --box -1,0,0,1,1,3", 6),
        ("--count 12 --spread 0.6 --domain solid.csv --z z", 1 / 6),
        ("sizes.csv --relax --box 0,0,0,1,1,2", 2),
        ("sizes.csv --relax --domain solid.csv --z z", 1 / 6),
        ("nine.csv --z z --relax", 1),
    ],
)
def test_grains_are_placed_with_their_volumes(run, words, whole):
    write("sizes.csv", MASSES, "mass")
    table = np.genfromtxt(io.StringIO(run(f"solve {words}").out), delimiter=",", names=True)
    table = table[table["mass"] > 0]
    assert table["volume"] == pytest.approx(whole * table["mass"], rel=1e-9) and np.ptp(table["mass"]) > 0.05
    assert all(table[axis] == pytest.approx(table[f"centroid_{axis}"], abs=0.01) for axis in "xyz")


def test_the_spread_is_for_the_plane_too_and_follows_the_seed(run):
    first, again, other = (run(f"solve --count 5 --spread 1 --seed {seed}").out for seed in (1, 1, 2))
    masses = [{row["mass"] for row in csv.DictReader(io.StringIO(text))} for text in (first, other)]
    assert first == again and len(masses[0] | masses[1]) == 10


def test_the_number_of_voxels_is_that_of_the_longest_side(run):
    run("solve nine.csv --z z --box 0,0,0,1,2,1 --voxels 10 -o a.vti")
    assert ElementTree.parse("a.vti").find("ImageData").get("WholeExtent") == "0 5 0 10 0 5"


def test_the_view_shrink_and_cut_are_those_that_a_document_saves(run):
    camera = Camera(azimuth=-130, elevation=-20, shrink=0.05, cut=0.4, normal=(0, 0, -1))
    write_document(Document.from_points(POINTS, MASSES, camera=camera), "seen.knothe")
    write_document(Document.from_points(POINTS, MASSES), "plain.knothe")
    run("render seen.knothe --size 300 -o a.png")
    run("render plain.knothe --view -130,-20 --shrink 0.05 --cut z:0.4 --size 300 -o b.png")
    run("render plain.knothe --view top --size 300 -o c.png")
    assert Image.open("a.png").tobytes() == Image.open("b.png").tobytes() != Image.open("c.png").tobytes()


def test_the_path_has_three_correlations(run):
    run("solve nine.csv --z z --path path.csv")
    steps = list(csv.DictReader(io.StringIO(Path("path.csv").read_text())))
    along_z = [float(step["correlation_z"]) for step in steps]
    assert along_z[0] == max(along_z) > along_z[-1] and steps[-1]["eps"] == "inf"


def colours(image):
    return len(image.convert("RGB").point(lambda level: level // 16).getcolors(16**3))


def test_figures_sheets_and_films_are_drawn(run):
    write_document(Document.from_points(POINTS, MASSES), "nine.knothe")
    for name in ("a.png", "a.svg", "a.pdf"):
        run(f"render nine.knothe --time 0.2 --colour z -o {name}")
    for subject in ("evolution", "comparison", "knothe-brenier"):
        run(f"render nine.knothe --subject {subject} -o {subject}.png")
        assert colours(Image.open(f"{subject}.png")) > 30
    assert colours(Image.open("a.png")) > 30
    assert colours(pypdfium2.PdfDocument("a.pdf")[0].render().to_pil()) > 30
    assert len(ElementTree.parse("a.svg").findall(".//{*}polygon")) > 8 * 2
    run("render nine.knothe --sweep time --duration 1 --fps 5 --size 320 -o a.mp4")
    with av.open("a.mp4") as film:
        frames = [frame.to_ndarray(format="gray").astype(int) for frame in film.decode(video=0)]
    assert len(frames) == 5 and np.abs(frames[0] - frames[2]).mean() > 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve nine.csv --z z --angle 30", "--angle"),
        ("solve nine.csv --z z --power 3", "--power"),
        ("solve nine.csv --z z --voxels 8 -o a.vtu", "--voxels"),
        ("solve nine.csv -o a.vti", "three dimensions"),
        ("solve nine.csv --spread 1", "--count"),
        ("solve --count 3 --spread 4", "from 0 to 3"),
        ("solve --count 3 --spread 1 --each --domain outline.wkt -o a.gpkg", "--spread"),
        ("solve --count 3 --domain solid.csv --z height", "height"),
        ("solve --count 3 --domain outline.wkt --z z", "flat"),
        ("render nine.csv --cut 0.5 -o a.png", "--cut"),
        ("render nine.csv --z z --cut w:0.5 -o a.png", "x, y, z or view"),
        ("render nine.csv --z z --shrink 1 -o a.png", "--shrink"),
        ("render nine.csv --z z --view 0,100 -o a.png", "elevation"),
        ("render nine.csv --z z --view below -o a.png", "--view"),
        ("solve nine.csv --z z --equal-area", "--equal-area"),
        ("solve nine.csv --z z --density black.png", "--density"),
        ("solve nine.csv --z z --domain outline.wkt", "flat"),
        ("solve nine.csv --z z --domain flat.csv", "flat"),
        ("solve nine.csv --z x --x x", "cannot both be"),
        ("solve nine.csv --z height", "height"),
        ("solve --count 3 --z z", "--z"),
        ("solve nine.csv --z z -o a.geojson", ".vtu"),
        ("solve nine.csv -o a.vtu", "three dimensions"),
        ("render nine.csv --z z -o a.tex", "TikZ"),
        ("render nine.csv --z z --sweep angle -o a.gif", "--sweep angle"),
        ("render nine.csv --z z --subject stipple -o a.svg", "stipple"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(run, words, cause):
    assert cause in run(words, status=2).err and not list(Path().glob("a.*"))


def test_the_sample_document_opens_whole():
    document = read_document(Path(__file__).parents[1] / "files" / "version-2-space.knothe")
    assert document.points.tolist() == [[0.1, 0.2, 0.3], [0.5, 0.1, 0.2]] and document.labels == ("a", "b")
    assert document.domain.vertices.tolist() == TETRAHEDRON.tolist() and document.axis_names == (
        "x",
        "y",
        "depth",
    )
    assert (document.view.camera.azimuth, document.view.camera.shrink, document.view.camera.cut) == (
        30,
        0.1,
        0.25,
    )
