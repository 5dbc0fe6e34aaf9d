"""The grid of voxels, decoded here by the rules of VTK's format."""

import base64
import io
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

import knothe
from knothe.files.voxels import write_vti
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from transport.space.checks import CUBE, TETRAHEDRON


def written(document, voxels):
    """The materials by x, y and z, the origin and the spacing."""
    write_vti(document, knothe.solve(document.problem()), stream := io.StringIO(), voxels=voxels)
    image = ElementTree.fromstring(stream.getvalue()).find("ImageData")
    text = image.find("Piece/CellData/DataArray[@Name='material']").text.strip()
    blocks = int.from_bytes(base64.b64decode(text[:8])[:4], "little")
    length = 4 * -(-4 * (3 + blocks) // 3)
    header, data = (
        np.frombuffer(base64.b64decode(text[:length]), "<u4"),
        io.BytesIO(base64.b64decode(text[length:])),
    )
    parts = [zlib.decompress(data.read(size)) for size in header[3:]]
    assert [len(part) for part in parts] == [header[1]] * (blocks - 1) + [header[2] or header[1]]
    extent, origin, spacing = (
        np.array(image.get(name).split(), float) for name in ("WholeExtent", "Origin", "Spacing")
    )
    return np.frombuffer(b"".join(parts), "<i4").reshape(extent[1::2].astype(int), order="F"), origin, spacing


def test_counts_approach_the_volumes():
    rng = np.random.default_rng(0)
    document = Document.from_points(rng.random((20, 3)), rng.lognormal(0, 0.5, 20), domain=CUBE)
    errors = []
    for voxels in (8, 24, 64):
        counts = np.bincount(written(document, voxels)[0].ravel(), minlength=20)
        errors.append(np.abs(counts / voxels**3 / document.problem().masses - 1).mean())
    assert errors[0] > 3 * errors[1] > 9 * errors[2] and errors[2] < 0.003


@pytest.mark.parametrize("standardised", [False, True])
def test_each_voxel_holds_its_cheapest_row_in_the_files_coordinates(standardised):
    points = np.random.default_rng(1).random((9, 3)) * (4, 2, 1) + 10
    coordinates = Coordinates.standardised(points) if standardised else Coordinates()
    document = Document.from_points(points, domain=CUBE * (4, 2, 1) + 10, coordinates=coordinates)
    materials, origin, spacing = written(document, 12)
    assert materials.shape == (12, 6, 3) and origin.tolist() == [10] * 3
    centres = coordinates.forward(origin + (np.indices(materials.shape).reshape(3, -1).T + 0.5) * spacing)
    costs = np.square(centres[:, None] - document.working_points).sum(axis=2)
    assert (materials.ravel() == (costs - knothe.solve(document.problem()).prices).argmin(axis=1)).all()


def test_voxels_outside_the_domain_hold_minus_one():
    materials, *_ = written(Document.from_points([(0.1, 0.1, 0.1), (0.3, 0.2, 0.2)], domain=TETRAHEDRON), 10)
    assert ((materials == -1) == (np.indices(materials.shape).sum(axis=0) + 1.5 > 10)).all()
