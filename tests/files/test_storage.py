"""Documents: exact round trips, the saved sample of each version, damage, and saves that fail."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import knothe
from knothe.files.atomic import atomic_path, check_writable
from knothe.files.formats import parse_document, read_document
from knothe.files.storage import write_document
from knothe.model.attributes import Attribute
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.transport.density import Gaussian, Grid
from knothe.transport.errors import Cancelled, InputError
from knothe.transport.raster import Raster
from knothe.transport.regions import Regions

SAMPLE = Path(__file__).with_name("version-1.knothe")
RANDOM = np.random.default_rng(0)
DENSITIES = {
    "uniform": None,
    "gaussian": Gaussian([0.1, 1 / 3], [[0.3, 0.1], [0.1, 1 / 7]]),
    "small": RANDOM.random((3, 4)),
    "small, in a box": Grid(RANDOM.random((3, 4)), (-1, 0.1, 1 / 3, 7)),
    "raster": Raster(RANDOM.random((3, 4)) * 900, (0, 0, 4, 3)),
    "regions": Regions(
        [
            shapely.Point(0.5, 0.5).buffer(0.5, 200) - shapely.box(0.4, 0.4, 0.6, 0.6),
            shapely.Polygon(),
            shapely.box(0, 0, 0.1, 0.1) | shapely.box(0.2, 0, 0.3, 0.1),
        ],
        [7.5, 0, 2],
    ),
    "packed, in a box": Grid(RANDOM.random((40, 50)), (0, 0, 50, 40)),
    "8-bit": RANDOM.integers(256, size=(600, 500)) / 255,
    "translucent": RANDOM.integers(255 * 255, size=(40, 50)) / (255 * 255),
    "16-bit": RANDOM.integers(65536, size=(40, 50)) / 65535,
    "floats": RANDOM.random((40, 50)) * 1e300,
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and limits")


def run_saver(path, preparation):
    """Save a large document over `path` in another process."""
    script = f"""
import os, resource, signal, sys, numpy
from knothe.files import storage
from knothe.model.document import Document
document = Document.from_points(numpy.random.default_rng(0).random((10_000, 2)))
{preparation}
storage.write_document(document, sys.argv[1])
"""
    environment = os.environ | {"PYTHONPATH": str(Path(knothe.__file__).parents[1])}
    return subprocess.run(
        [sys.executable, "-c", script, path], env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("density", DENSITIES)
def test_everything_comes_back_to_the_last_bit(density, tmp_path):
    random = np.random.default_rng(1)
    points = random.normal(size=(4100, 2)) * 10.0 ** random.integers(-300, 100, (4100, 2))
    points[0] = -0.0, 5e-324
    labels = ['<b>& "50%_$" \\', "Zoë 東京 🙂", "two\nlines\r\0", "\ud800", "\u2028```"] + [""] * 4095
    domain = shapely.Point(0.1, 0.2).buffer(1 / 3).difference(shapely.box(0, -1, 0.1, 1))
    document = Document.from_points(
        points,
        random.random(4100),
        labels,
        domain,
        colours=random.integers(50, size=4100),
        density=DENSITIES[density],
        coordinates=Coordinates("standardised", (0.1, 1 / 3), (math.pi, 1e-7)),
        method="euler",
        steps=1234,
        eps=math.inf if density == "uniform" else 1 / 3,
        layers=frozenset({"arrows", "cells"}),
        attributes=[Attribute('a "b"', tuple(labels[::-1])), Attribute("n", ("1.50", "") * 2050, True)],
        axis_names=("Länge", ""),
        angle=-100 / 3,
        colouring="position",
        time=1 / 7,
        crs="EPSG:27700",
        title="Té",
        note="a\nb",
    )
    write_document(document, tmp_path / "d.knothe")
    back = read_document(tmp_path / "d.knothe")
    assert back == document
    assert back.points.tobytes() == points.tobytes()
    assert back != replace(document, masses=np.nextafter(document.masses, 2))
    assert json.loads((tmp_path / "d.knothe").read_bytes())["points"][1]["label"] == "Zoë 東京 🙂"


def test_an_empty_document(tmp_path):
    write_document(Document.from_points(), tmp_path / "d.knothe")
    assert read_document(tmp_path / "d.knothe") == Document.from_points()


def test_the_sample_of_version_1_still_opens():
    document = read_document(SAMPLE)
    assert document.points.tolist() == [[0.1, 0.2], [2 / 3, 0.75], [1.5, 0.25]]
    assert document.masses.tolist() == [1, 2.5, 0.5]
    assert document.labels == ("Café", "", "東京")
    assert document.colours.tolist() == [4, 0, 2]
    assert document.domain.equals(shapely.box(0, 0, 2, 1).difference(shapely.box(0.25, 0.25, 0.5, 0.5)))
    assert np.array_equal(document.density.values, np.arange(33 * 32).reshape(33, 32) % 256 / 255)
    assert document.coordinates == Coordinates("standardised", (1, 0.5), (2, 0.25))
    assert (document.view.method, document.view.steps, document.view.eps) == ("euler", 3000, 0.01)
    assert (document.view.layers, document.title, document.note) == (
        {"cells", "labels"},
        "Sample",
        "Three points.",
    )


def test_version_1_gets_none_of_what_came_later_and_keeps_its_sphere():
    document = read_document(SAMPLE)
    assert (document.attributes, document.axis_names, document.crs) == ((), ("", ""), "")
    assert (document.angle, document.view.colouring, document.view.time, document.density.box) == (
        0,
        "distinct",
        0,
        None,
    )
    saved = json.loads(SAMPLE.read_bytes()) | {
        "frame": {"kind": "cylindrical", "centre": [0, 0], "scale": [1, 1]}
    }
    projected = parse_document(json.dumps(saved).encode())
    assert projected.coordinates.forward([0, 30])[1] == pytest.approx(6371.0072 / 2, rel=1e-14)
    assert not projected.with_domain(shapely.box(0, 0, 3, 3)).coordinates.on_ellipsoid


def test_the_sample_of_version_2_still_opens():
    assert read_document(SAMPLE.with_name("version-2.knothe")) == Document.from_points(
        [[178.5, -17], [-178.5, -16.5]],
        [1, 2.5],
        ["West", ""],
        shapely.box(178, -18, 182, -16),
        density=Grid([[1, 2], [3, 4]], (170, -20, 190, -10)),
        coordinates=Coordinates("azimuthal", (180, -17), on_ellipsoid=True, is_joined=True),
        attributes=[Attribute("id", ("007", "")), Attribute("stock", ("1.50", "9"), True)],
        layers={"cells", "points"},
        axis_names=("lon", "lat"),
        angle=30,
        colouring="position",
        time=0.25,
        crs="EPSG:4326",
    )


@pytest.mark.parametrize(
    "damage",
    [
        {"attributes": [{"name": "a", "texts": ["1"]}]},
        {"attributes": [{"name": "a", "texts": ["1", 2]}]},
        {"attributes": [{"name": "a", "numeric": True, "texts": ["1", "=1+1"]}]},
        {"attributes": [7]},
        {"axis_names": ["a", 1]},
        {"angle": "steep"},
        {"power": "high"},
        {"power": 9},
        {"time": -1},
        {"crs": "+init=./other:1"},
        {"density": {"kind": "grid", "rows": [[1]], "box": [0, 0, 0, 1]}},
    ],
    ids=str,
)
def test_damage_to_what_version_2_adds(damage):
    saved = json.loads(SAMPLE.with_name("version-2.knothe").read_bytes())
    with pytest.raises(InputError, match="damaged"):
        parse_document(json.dumps(saved | damage).encode())


def test_a_newer_version_says_so():
    with pytest.raises(InputError, match="version 99, from a newer Knothe"):
        parse_document(b'{"format": "knothe", "version": 99, "anything": "else"}')


@pytest.mark.parametrize("data", [b"[]", b'{"x": [1], "y": [2]}'])
def test_other_json_is_not_a_document(data):
    with pytest.raises(InputError, match="not a Knothe document"):
        parse_document(data)


def test_a_document_cut_short_anywhere_is_damaged():
    data = SAMPLE.read_bytes().rstrip()
    for length in range(1, len(data), 7):
        with pytest.raises(InputError, match="damaged"):
            parse_document(data[:length])


def test_a_wrong_value_anywhere_is_refused_or_harmless():
    saved = json.loads(SAMPLE.read_bytes())

    def slots(value):
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        for key in keys:
            yield value, key
            yield from slots(value[key])

    refused = 0
    for owner, key in list(slots(saved)):
        right = owner[key]
        for owner[key] in (None, True, "text", -1, math.nan, math.inf, [], [[]], {}):
            try:
                document = parse_document(json.dumps(saved).encode())
            except InputError:
                refused += 1
            else:
                assert len(document) == 0 or len(document.problem()) == 3
        owner[key] = right
    assert refused > 500


def test_damage_is_placed():
    with pytest.raises(InputError, match=r'damaged\. Point 2: "mass" cannot be -2\.5'):
        parse_document(SAMPLE.read_bytes().replace(b"2.5", b"-2.5"))


@posix
def test_a_full_disk_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "d.knothe"
    path.write_bytes(SAMPLE.read_bytes())
    # Past this limit the kernel refuses a write part-way, as it does on a full disk.
    saver = run_saver(path, "resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))")
    assert f"InputError: Cannot write {path}" in saver.stderr
    assert path.read_bytes() == SAMPLE.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_kill_mid_save_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "d.knothe"
    path.write_bytes(SAMPLE.read_bytes())
    saver = run_saver(path, "storage.density_pieces = lambda _: os.kill(os.getpid(), signal.SIGKILL)")
    assert saver.returncode == -9
    assert [part.stat().st_size > 100_000 for part in tmp_path.glob(".d.*")] == [True]
    assert path.read_bytes() == SAMPLE.read_bytes()


def test_a_cancelled_write_leaves_nothing(tmp_path):
    with pytest.raises(Cancelled), atomic_path(tmp_path / "film.mp4") as temporary:
        assert temporary.suffix == ".mp4"
        temporary.write_text("half")
        raise Cancelled
    assert not list(tmp_path.iterdir())


def test_an_unwritable_path_is_named(tmp_path):
    for path, cause in (
        (tmp_path / "absent" / "d.knothe", "folder does not exist"),
        (tmp_path, "is a folder"),
    ):
        with pytest.raises(InputError, match=cause):
            check_writable(path)
        with pytest.raises(InputError, match=cause):
            write_document(Document.from_points(), path)


@posix
def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.knothe", tmp_path / "link.knothe"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_document(Document.from_points([[0, 1]]), link)
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o600
    assert len(read_document(real)) == 1
