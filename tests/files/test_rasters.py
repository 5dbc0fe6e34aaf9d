"""TIFFs as GIS programs write them."""

import io

import imagecodecs
import numpy as np
import pyproj
import pytest
import tifffile
from PIL import Image

from knothe.files.formats import parse_density
from knothe.files.images import image_notes
from knothe.files.rasters import read_header, read_window
from knothe.transport.errors import InputError

VALUES = np.array([[0, 1, 2], [3, 4, 50]])
PLACE = [(33550, "d", 3, (10, 20, 0)), (33922, "d", 6, (0, 0, 0, 500, 900, 0))]


def tiff(values, no_data=None, tags=(), **options):
    stream = io.BytesIO()
    tags = [*tags, *([] if no_data is None else [(42113, "s", 0, str(no_data))])]
    tifffile.imwrite(stream, values, extratags=tags, **{"photometric": "minisblack", **options})
    return stream.getvalue()


def geokeys(keys):
    numbers = [value for value in keys.values() if isinstance(value, float)]
    rows = [
        (key, 34736, 1, numbers.index(value)) if isinstance(value, float) else (key, 0, 1, value)
        for key, value in keys.items()
    ]
    directory = np.ravel([(1, 1, 0, len(rows)), *rows]).tolist()
    return [(34735, "H", len(directory), directory), (34736, "d", len(numbers) + 1, [*numbers, 0.0])]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "i2", "i4", "u4", "i8"])
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "zstd", "lzma", "packbits"])
def test_measurements_are_read_as_they_are(dtype, byteorder, compression):
    data = tiff(VALUES.astype(dtype), byteorder=byteorder, compression=compression)
    assert parse_density(data).tolist() == VALUES.tolist()


@pytest.mark.parametrize("options", [{"compression": "lerc"}, {"compression": "zlib", "predictor": 3}])
def test_compressions_made_for_floats(options):
    assert parse_density(tiff(VALUES.astype("f4"), **options)).tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    ("dtype", "no_data"),
    [("u2", 0), ("u1", 255), ("u4", 4294967295), ("i1", -128), ("f4", -3.4028234663852886e38), ("f4", 1e20)],
)
@pytest.mark.parametrize("invert", [False, True])
def test_no_data_weighs_nothing(dtype, no_data, invert):
    density = parse_density(tiff(np.array([[no_data, 1, 2, 3]], dtype), no_data), invert)
    assert density[0, 0] == 0 < density[0, 2]


def test_no_data_weighs_nothing_in_a_palette():
    data = tiff(np.uint8([[0, 1]]), 0, photometric="palette", colormap=np.zeros((3, 256), "u2"))
    assert parse_density(data).tolist() == [[0, 1]]


def test_the_mask_of_lerc_marks_missing_pixels():
    packed = imagecodecs.lerc_encode(VALUES.astype("f4"), masks=VALUES != 2)
    data = tiff(iter([packed]), shape=VALUES.shape, dtype="f4", compression="lerc")
    assert parse_density(data, invert=True).tolist() == [[50, 49, 0], [47, 46, 0]]


def test_a_mask_marks_missing_pixels():
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(VALUES.astype("f4"))
        writer.write(VALUES < 4, subfiletype=4, photometric="mask")
    assert parse_density(stream.getvalue()).tolist() == [[0, 1, 2], [3, 0, 0]]


@pytest.mark.parametrize("bits", [2, 4, 12, 16])
def test_white_weighs_nothing_at_any_depth(bits):
    levels = np.array([[0, 2**bits - 1]], "u2" if bits > 8 else "u1")
    assert parse_density(tiff(levels, bitspersample=bits)).tolist() == [[1, 0]]
    assert parse_density(tiff(levels, bitspersample=bits, photometric="miniswhite")).tolist() == [[0, 1]]


def test_lab_is_read_by_its_lightness():
    colours = np.uint8([[(0, 9, 9), (51, 90, 0), (255, 0, 0)]])
    assert parse_density(tiff(colours, photometric="cielab")).tolist() == [[1, 0.8, 0]]


@pytest.mark.parametrize("mode", ["1", "L", "LA", "RGB", "RGBA", "P"])
def test_a_picture_weighs_the_same_as_its_png(mode):
    image = Image.fromarray(np.random.default_rng(0).integers(0, 256, (9, 11, 4), np.uint8))
    image, densities = image.convert(mode) if "A" in mode else image.convert("RGB").convert(mode), []
    for kind in ("PNG", "TIFF"):
        image.save(stream := io.BytesIO(), kind)
        densities.append(parse_density(stream.getvalue()))
    assert np.array_equal(*densities)


def test_what_a_density_leaves_out_is_noted():
    data = tiff(np.float32([VALUES, 2 * VALUES]), tags=PLACE, planarconfig="separate")
    assert parse_density(data).tolist() == VALUES.tolist()
    bands, place = image_notes(data)
    assert "2 bands" in bands and "where it lies" in place
    assert image_notes(tiff(np.uint8(VALUES))) == []


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize(
    "layout", [{}, {"byteorder": ">"}, {"rowsperstrip": 7, "compression": "lzw"}, {"tile": (16, 32)}]
)
def test_a_window_is_that_part_of_the_whole(layout, planar, tmp_path):
    bands = np.random.default_rng(0).integers(0, 999, (2, 45, 70), np.int16)
    stored = bands if planar == "separate" else np.moveaxis(bands, 0, 2)
    (path := tmp_path / "a.tif").write_bytes(tiff(stored, planarconfig=planar, **layout))
    for window in (np.s_[:, :], np.s_[15:33, 31:65], np.s_[44:99, 69:], np.s_[3:3, :]):
        assert np.array_equal(read_window(path, *window)[0], bands[:, *window])


def test_a_raster_past_the_limit_gives_its_header_and_a_window():
    tiles = (np.full((512, 512), 7, "i2") if at == 0 else None for at in range(40 * 40))
    data = tiff(tiles, -1, shape=(20_000, 20_000), dtype="i2", tile=(512, 512), compression="zlib")
    header = read_header(data)
    assert (header.shape, header.no_data, header.transform, header.crs) == ((20_000, 20_000), -1, None, "")
    values, missing = read_window(data, slice(1), slice(511, 513))
    assert (values.tolist(), missing.tolist()) == ([[[7, -1]]], [[False, True]])
    with pytest.raises(InputError, match="400,000,000 pixels"):
        parse_density(data)


@pytest.mark.parametrize(
    ("tags", "transform", "crs"),
    [
        (PLACE + geokeys({1024: 1, 3072: 27700}), (10, 0, 500, 0, -20, 900), "EPSG:27700"),
        (PLACE + geokeys({1024: 2, 1025: 2, 2048: 4326}), (10, 0, 495, 0, -20, 910), "EPSG:4326"),
        ([(34264, "d", 16, (1, 2, 0, 3, 4, 5, 0, 6, *[0] * 7, 1))], (1, 2, 3, 4, 5, 6), ""),
    ],
)
def test_the_header_says_where_it_lies(tags, transform, crs):
    header = read_header(tiff(np.uint8(VALUES), tags=tags))
    assert (header.transform, header.crs) == (transform, crs)


def test_a_projection_without_a_code_is_built_from_its_parameters():
    albers = {1024: 1, 2048: 4269, 3072: 32767, 3075: 11, 3078: 29.5, 3079: 45.5, 3080: -96.0, 3081: 23.0}
    system = read_header(tiff(np.uint8(VALUES), tags=PLACE + geokeys(albers))).crs
    assert pyproj.Proj(system)(-80, 30) == pytest.approx(pyproj.Proj(5070)(-80, 30))


def test_no_sidecar_is_read(tmp_path):
    (path := tmp_path / "a.tif").write_bytes(tiff(np.uint8(VALUES)))
    (tmp_path / "a.tfw").write_text("1\n0\n0\n-1\n5\n5\n")
    assert read_header(path).transform is None


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_cut_file_is_refused_in_silence(compression, capsys):
    data = tiff(np.random.default_rng(0).random((9, 9)), compression=compression)
    for size in (4, 20, 150, len(data) - 20):
        with pytest.raises(InputError, match="damaged"):
            parse_density(data[:size])
    assert capsys.readouterr().err == ""
