"""The smoke test: what `bootstrap.py bundle` built, used by someone who has no Python."""

import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import av
import numpy as np
import openpyxl
import pyogrio
import pypdfium2
import pytest
import shapely
import tifffile
from PIL import Image

from bundle.product import DIST, RESOURCES, VERSION, download
from knothe.gui.experiments.examples import OPENING_POINTS
from virtual_screen import VirtualScreen, coloured_box, wait_for

pytestmark = pytest.mark.bundle
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Linux packages and X11")
NOBODY = 65534
WINDOWS_VARIABLES = ("SYSTEMROOT", "PROCESSOR_ARCHITECTURE")  # Every program there is given these.
GRID = "x,y\n0.25,0.25\n0.75,0.25\n0.25,0.75\n0.75,0.75\n"


@pytest.fixture(scope="module")
def public_folder():
    """pytest's own temporary folders are closed to other users."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="module")
def program(public_folder):
    """On Linux, the tarball unpacked where its user cannot write, under a name with spaces and accents."""
    if sys.platform == "win32":
        return DIST / "knothe" / "knothe-cli.exe"
    if sys.platform == "darwin":
        return DIST / "Knothe.app" / "Contents" / "MacOS" / "knothe"
    place = public_folder / "Mes outils d'été"
    place.mkdir()
    subprocess.run(["tar", "-xpf", download("linux", ".tar.xz"), "-C", place], check=True)
    subprocess.run(["chmod", "-R", "a-w,a+X,a+r", place], check=True)
    return place / "knothe" / "knothe"


class User:
    """Not root, with an empty home, nothing on PATH, and a working folder that is not the program's."""

    def __init__(self, program, home):
        self.program, self.home, self.folder = program, home, home / "données à moi"
        self.folder.mkdir()
        (self.folder / "grid.csv").write_text(GRID)
        self.env = {name: os.environ[name] for name in WINDOWS_VARIABLES if name in os.environ}
        self.env |= dict.fromkeys(("HOME", "USERPROFILE", "PATH", "TMPDIR", "TEMP"), str(home))
        self.identity = {}
        if sys.platform == "linux" and os.geteuid() == 0:
            self.identity = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            for folder in (home, self.folder):
                os.chown(folder, NOBODY, NOBODY)

    @contextlib.contextmanager
    def started(self, *arguments, **env):
        command, pipe = [self.program, *arguments], subprocess.PIPE
        options = {"cwd": self.folder, "env": self.env | env, "encoding": "utf-8", **self.identity}
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, **options) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, *arguments, **env):
        """What a successful command prints. It must find every kernel compiled already."""
        with self.started(*arguments, **env) as process:
            printed, complaints = process.communicate(timeout=180)
        assert process.returncode == 0, complaints
        assert self.compiled() == []
        return printed

    def render(self, name, *options):
        self.run("render", "grid.csv", *options, "-o", name)
        return self.folder / name

    def compiled(self):
        return [path.name for path in self.home.glob("**/*kernels*/*/*")]


@pytest.fixture
def user(program, public_folder):
    return User(program, Path(tempfile.mkdtemp(dir=public_folder)))


@linux_only
def test_a_point_is_added_dragged_and_saved(user):
    added, dropped = (0.30, 0.80), (0.15, 0.55)
    with VirtualScreen() as screen, user.started(DISPLAY=screen.display) as process:
        wait_for(lambda: process.poll() is not None or screen.cells(), "the example's cells")
        assert process.poll() is None, process.stderr.read()
        screen.focus("Knothe$")

        def point_at(x, y):
            left, top, right, bottom = wait_for(screen.cells, "the cells")
            screen.xdotool("mousemove", round(left + x * (right - left)), round(bottom - y * (bottom - top)))

        screen.wait_until_still()
        point_at(*added)
        screen.xdotool("click", 1, "sleep", 1)  # or the press that follows would make it a double click
        point_at(*added)
        screen.xdotool("mousedown", 1)
        for position in np.linspace(added, dropped, 5)[1:]:
            point_at(*position)
        screen.xdotool("mouseup", 1, "key", "ctrl+s")
        screen.focus("^Save as")
        screen.xdotool("key", "ctrl+a", "type", "smoke")
        screen.xdotool("key", "Return")
        screen.focus("^smoke.*Knothe$")
        screen.xdotool("key", "ctrl+q")
        _, complaints = process.communicate(timeout=60)
    assert process.returncode == 0, complaints
    assert "Traceback" not in complaints
    assert user.compiled() == []

    (saved,) = user.home.rglob("smoke.knothe")
    points = [[row["x"], row["y"]] for row in json.loads(saved.read_text(encoding="utf-8"))["points"]]
    assert points[:10] == [list(point) for point in OPENING_POINTS]
    assert points[10:] == [pytest.approx(dropped, abs=0.02)]
    rows = csv.DictReader(user.run("solve", saved).splitlines())
    assert [float(row["measured"]) for row in rows] == pytest.approx([1 / 11] * 11, rel=1e-9)


@linux_only
def test_a_file_opens_even_when_nothing_can_be_written(user):
    nowhere = dict.fromkeys(("HOME", "TMPDIR"), str(user.program.parent))
    with VirtualScreen() as screen, user.started("grid.csv", DISPLAY=screen.display, **nowhere):
        wait_for(lambda: screen.window("^grid.csv") and screen.cells(), "the file's cells")


@linux_only
def test_with_no_display_it_points_to_the_command_line(user):
    with user.started() as process:
        assert "knothe solve" in process.communicate(timeout=60)[1]
    assert process.returncode == 2


def test_the_window_stays_open(user):
    """An error dialog keeps the program running too, but whatever raises one is also on standard error."""
    display = {"QT_QPA_PLATFORM": "offscreen"} if sys.platform == "linux" else {}
    with user.started(**display) as process:
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(20)
        process.kill()
        complaints = process.communicate()[1]
    assert "Traceback" not in complaints
    assert list(user.home.rglob("errors.log")) == []
    assert user.compiled() == []


def test_png(user):
    with Image.open(user.render("carré.png", "--size", "800x600")) as image:
        assert image.size == (800, 600)
        left, top, right, bottom = coloured_box(image)
    assert right - left == pytest.approx(bottom - top, abs=4)


def test_svg(user):
    drawing = ElementTree.parse(user.render("a.svg", "--layers", "cells", "--no-legend", "--no-caption"))
    fills = {element.get("fill") for element in drawing.iter()} - {None, "none", "#ffffff", "#000000"}
    assert len(fills) >= 4


def test_pdf(user):
    with contextlib.closing(pypdfium2.PdfDocument(user.render("a.pdf", "--size", "6in"))) as document:
        (page,) = document
        assert page.get_width() == pytest.approx(6 * 72, abs=1)
        assert coloured_box(page.render(scale=2).to_pil())


def test_mp4(user):
    with av.open(user.render("a.mp4", "--duration", "1", "--fps", "5", "--size", "640x480")) as film:
        assert film.streams.video[0].codec_context.name == "h264"
        frames = [frame.to_image() for frame in film.decode(video=0)]
    assert len(frames) == 5
    assert coloured_box(frames[2])


def test_gif(user):
    with Image.open(user.render("a.gif", "--duration", "1", "--fps", "5", "--size", "320")) as film:
        assert film.n_frames > 1


@pytest.mark.parametrize("subject", ["evolution", "comparison", "distance-panel", "eigenvalue-panel"])
def test_every_subject_finds_its_kernels(user, subject):
    shutil.copy(RESOURCES / "examples" / "five.csv", user.folder)
    user.run("render", "five.csv", "--subject", subject, "--size", "600", "-o", "a.png")
    with Image.open(user.folder / "a.png") as image:
        assert image.width == 600


@pytest.mark.parametrize(
    "options",
    [
        ["--eps", "0"],
        ["--eps", "inf"],
        ["--method", "newton"],
        ["--method", "gradient"],
        ["--density", "moon.png"],
        ["--domain", "islands.geojson", "--density", "moon.png"],
    ],
    ids=" ".join,
)
def test_every_source_finds_its_kernels(user, options):
    shutil.copytree(RESOURCES / "examples", user.folder, dirs_exist_ok=True)
    rows = csv.DictReader(user.run("solve", "five.csv", *options).splitlines())
    assert [float(row["measured"]) for row in rows] == pytest.approx([0.2] * 5, rel=1e-9)


def test_a_workbook_gives_the_cost_of_a_grid(user):
    workbook = openpyxl.Workbook()
    for row in [("x", "y"), *np.loadtxt(GRID.splitlines()[1:], delimiter=",").tolist()]:
        workbook.active.append(row)
    workbook.save(user.folder / "grid.xlsx")
    user.run("solve", "grid.xlsx", "-o", "cells.geojson")
    assert json.loads((user.folder / "cells.geojson").read_text())["cost"] == pytest.approx(2 / (12 * 2**2))


def test_a_shapefile_is_brought_into_the_system_of_the_points_and_written_as_a_geopackage(user):
    def write(name, shape, crs):
        path = user.folder / name
        pyogrio.raw.write(path, shapely.to_wkb([shape]), [], [], geometry_type=shape.geom_type, crs=crs)

    write("land.shp", shapely.box(0, 0, 1, 1), "EPSG:4326")
    write("place.gpkg", shapely.Point(500, 500), "EPSG:3857")
    user.run("solve", "place.gpkg", "--domain", "land.shp", "-o", "cells.gpkg")
    about = pyogrio.read_info(user.folder / "cells.gpkg")
    assert about["crs"] == "EPSG:3857"
    assert about["total_bounds"] == pytest.approx((0, 0, 111319.49, 111325.14), abs=0.01)


@pytest.mark.parametrize("compression", ["lzw", "zlib", "zstd", "lzma", "lerc", "packbits", "jpeg"])
def test_every_compression_of_a_tiff_finds_its_decoder(user, compression):
    tifffile.imwrite(user.folder / "ink.tif", np.full((16, 16), 99, np.uint8), compression=compression)
    user.run("solve", "grid.csv", "--density", "ink.tif", "-o", "cells.geojson")
    assert json.loads((user.folder / "cells.geojson").read_text())["exact"]


def test_a_split_and_a_stipple(user):
    shutil.copytree(RESOURCES / "examples", user.folder, dirs_exist_ok=True)
    user.run("solve", "--count", "7", "--domain", "islands.geojson", "-o", "parts.geojson")
    areas = shapely.area(shapely.from_geojson((user.folder / "parts.geojson").read_text()).geoms)
    assert areas / areas.sum() == pytest.approx([1 / 7] * 7, rel=1e-8)
    user.run("render", "--count", "300", "--density", "moon.png", "--subject", "stipple", "-o", "dots.svg")
    assert len(ElementTree.parse(user.folder / "dots.svg").findall("{*}circle")) == 300


def test_three_dimensions(user):
    eighths = (np.indices((2, 2, 2)).reshape(3, -1).T + 0.5) / 2
    np.savetxt(user.folder / "cube.csv", eighths, delimiter=",", header="x,y,z", comments="")
    rows = csv.DictReader(user.run("solve", "cube.csv", "--z", "z", "--path", "path.csv").splitlines())
    assert [float(row["centroid_z"]) for row in rows] == pytest.approx(eighths[:, 2])
    for subject in ("canvas", "distance-panel", "eigenvalue-panel"):
        user.run("render", "cube.csv", "--z", "z", "--subject", subject, "-o", f"{subject}.png")
    with Image.open(user.folder / "canvas.png") as image:
        assert coloured_box(image)


def test_another_power(user):
    user.run("solve", "grid.csv", "--power", "3", "-o", "cells.geojson")
    assert json.loads((user.folder / "cells.geojson").read_text())["cost"] == pytest.approx(2 * 4**-3 / 4)
    with Image.open(user.render("a.png", "--power", "1.5", "--subject", "comparison")) as image:
        assert coloured_box(image)


def solved_rows(user, *arguments):
    return list(csv.DictReader(user.run("solve", *arguments).splitlines()))


def test_regions_a_geotiff_atoms_and_a_capacity(user):
    folder = user.folder
    (folder / "two.csv").write_text("x,y,room\n0.5,0.5,0.6\n1.5,0.5,\n")
    (folder / "blocks.csv").write_text(
        "people,wkt\n" + "".join(f'{n},"{shapely.box(x, 0, x + 1, 1).wkt}"\n' for x, n in enumerate((30, 10)))
    )
    place = [(33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0, 0, 0, 0, 1, 0))]  # A pixel's size, and a corner.
    tifffile.imwrite(folder / "people.tif", np.array([[30, 10]], "f4"), extratags=place)
    (folder / "homes.csv").write_text("x,y,people\n0.1,0.2,15\n0.7,0.9,15\n1.9,0.5,10\n")
    for source in (
        ("blocks.csv", "--amount", "people"),
        ("people.tif",),
        ("homes.csv", "--amount", "people"),
    ):
        rows = solved_rows(user, "two.csv", "--source", *source)
        assert [float(row["amount"]) for row in rows] == pytest.approx([20, 20])
        user.run("render", "two.csv", "--source", *source, "-o", "source.png")
    for source in ("blocks.csv", "homes.csv"):
        user.run(
            "solve", "two.csv", "--source", source, "--amount", "people", "--whole", "--assign", "zones.csv"
        )
        assert len((folder / "zones.csv").read_text().splitlines()) > 2
    rows = solved_rows(user, "two.csv", "--box", "0,0,2,1", "--capacity", "room")
    assert [float(row["measured"]) for row in rows] == pytest.approx([0.3, 0.7])


def test_connected_parts_in_every_format(user):
    (user.folder / "comb.wkt").write_text("POLYGON ((0 0, 9 0, 9 6, 8 6, 8 1, 1 1, 1 9, 0 9, 0 0))")
    for name in ("parts.shp", "parts.kml", "parts.dxf"):
        user.run(
            "solve", "--count", "3", "--domain", "comb.wkt", "--crs", "EPSG:27700", "--connected", "-o", name
        )
        assert (user.folder / name).stat().st_size


def test_the_downloads_are_under_200_mb():
    sizes = {path.name: path.stat().st_size for path in DIST.glob(f"*{VERSION}*")}
    assert sizes
    assert max(sizes.values()) < 200e6, sizes


@linux_only
def test_the_licences_are_shipped(program):
    licences = program.parent / "licences"
    assert "GNU GENERAL PUBLIC LICENSE" in (licences / "PyQt6" / "LICENSE").read_text()
    shipped = {path.name.lower() for path in licences.iterdir()}
    assert {"python", "dejavu", "av", "llvmlite", "numpy", "pyqt6-qt6", "scipy", "shapely"} <= shipped
    assert {"pyogrio", "pyproj", "gdal", "imagecodecs", "tifffile"} <= shipped
    assert "x264" in (licences / "FFmpeg" / "x264.txt").read_text("utf-8")
    assert "Lesser General Public" in (licences / "GDAL" / "libiconv.txt").read_text("utf-8")


@linux_only
@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg")
def test_the_debian_package(tmp_path):
    (package,) = DIST.glob("*.deb")
    subprocess.run(["dpkg-deb", "--extract", package, tmp_path], check=True)
    share = tmp_path / "usr" / "share"
    assert subprocess.check_output(["desktop-file-validate", share / "applications/knothe.desktop"]) == b""
    assert (
        ElementTree.parse(share / "mime/packages/knothe.xml").find(".//{*}glob").get("pattern") == "*.knothe"
    )
    assert (share / "icons/hicolor/scalable/apps/knothe.svg").is_file()
    installed = tmp_path / (tmp_path / "usr/bin/knothe").readlink().relative_to("/")
    assert VERSION in subprocess.check_output([installed, "--version"], text=True)
    assert "libfontconfig1" in subprocess.check_output(["dpkg-deb", "--field", package, "Depends"], text=True)
    shutil.rmtree(tmp_path / "opt")  # pytest keeps its folders, and this one is large
