import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageOps

from knothe.files.formats import parse_density, read_density
from knothe.transport.errors import InputError

GREYS = np.array([[0, 51, 255], [102, 204, 153]], np.uint8)


@pytest.fixture
def saved(tmp_path):
    def save(image, name="d.png", **options):
        image.save(tmp_path / name, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA"])
def test_dark_is_heavy_and_the_top_row_comes_first(mode, saved):
    path = saved(Image.fromarray(GREYS).convert(mode))
    assert read_density(path).tolist() == [[1, 0.8, 0], [0.6, 0.2, 0.4]]
    assert read_density(path, invert=True).tolist() == [[0, 0.2, 1], [0.4, 0.8, 0.6]]


def test_one_bit(saved):
    assert read_density(saved(Image.fromarray(np.array([[True, False]])))).tolist() == [[0, 1]]


def test_sixteen_bits_are_all_kept(saved):
    levels = np.array([[0, 1, 300], [40_000, 65_534, 65_535]], np.uint16)
    assert np.array_equal(read_density(saved(Image.fromarray(levels)), invert=True), levels / 65_535)
    clear = read_density(saved(Image.fromarray(levels), transparency=300))
    assert np.array_equal(clear == 0, [[False, False, True], [False, False, True]])


def test_a_transparent_pixel_is_empty_either_way_round(saved):
    pixels = np.array([[[51, 51, 51, 255], [51, 51, 51, 51], [0, 0, 0, 0], [255, 255, 255, 0]]], np.uint8)
    path = saved(Image.fromarray(pixels))
    assert read_density(path).tolist() == [[0.8, 0.16, 0, 0]]
    assert read_density(path, invert=True).tolist() == [[0.2, 0.04, 0, 0]]


@pytest.mark.parametrize("mode", ["L", "P"])
def test_a_transparent_colour_is_empty(mode, saved):
    assert read_density(saved(Image.fromarray(GREYS).convert(mode), transparency=0))[0].tolist() == [
        0,
        0.8,
        0,
    ]


@pytest.mark.parametrize("name", ["d.jpg", "d.png"])
@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, -1), (8, 1)])
def test_a_photograph_is_turned_upright(name, orientation, turns, saved):
    stored = np.kron(GREYS, np.ones((8, 8), np.uint8))
    exif = Image.Exif()
    exif[0x0112] = orientation
    density = read_density(saved(Image.fromarray(stored), name, exif=exif, quality=100))
    assert density == pytest.approx(np.rot90(1 - stored / 255, turns), abs=0.005)


def test_a_print_jpeg(saved):
    stored = np.kron(GREYS, np.ones((8, 8), np.uint8))
    path = saved(Image.fromarray(stored).convert("CMYK"), "d.jpg", quality=100)
    assert read_density(path) == pytest.approx(1 - stored / 255, abs=0.01)


def test_an_array_is_taken_as_it_is(tmp_path):
    np.save(tmp_path / "d.npy", [[0.7, 0.8], [1.5, 1.0]])
    assert read_density(tmp_path / "d.npy").tolist() == [[0.7, 0.8], [1.5, 1.0]]
    for array, message in (([[1, -2]], "Row 1, column 2"), ([[1], [np.nan]], "Row 2"), ([1, 2], "2-D")):
        np.save(tmp_path / "d.npy", array)
        with pytest.raises(InputError, match=message):
            read_density(tmp_path / "d.npy")


def test_blank_damaged_and_foreign_files_are_refused(saved):
    with pytest.raises(InputError, match="zero everywhere"):
        read_density(saved(Image.new("L", (4, 4), 255)))
    with pytest.raises(InputError, match="must be an image"):
        read_density(saved(Image.new("L", (4, 4)), "d.tga"))
    for name in ("d.png", "d.jpg"):
        path = saved(Image.effect_noise((64, 64), 50), name)
        path.write_bytes(path.read_bytes()[:900])
        with pytest.raises(InputError, match="damaged"):
            read_density(path)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_agrees_with_pillow(orientation, saved):
    exif = Image.Exif()
    exif[0x0112] = orientation
    path = saved(Image.fromarray(GREYS), exif=exif)
    with Image.open(path) as image:
        assert np.array_equal(read_density(path, invert=True), np.array(ImageOps.exif_transpose(image)) / 255)


def deep_png(path, samples, **extra):
    """A PNG of 16 bits a channel, which Pillow cannot write."""
    height, width, channels = samples.shape
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", width, height, 16, {2: 4, 3: 2, 4: 6}[channels]),
        **{kind.encode(): body for kind, body in extra.items()},
        b"IDAT": zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in samples)),
        b"IEND": b"",
    }
    return png(path, chunks)


def png(path, chunks):
    packed = (
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(packed))
    return path


@pytest.mark.parametrize("channels", ["LA", "LLL", "LLLA"])
def test_sixteen_bits_are_kept_in_colour_and_with_alpha(channels, tmp_path):
    grey, alpha = np.random.default_rng(0).integers(0, 65_536, (2, 5, 7))
    path = deep_png(tmp_path / "d.png", np.dstack([grey if name == "L" else alpha for name in channels]))
    opacity = alpha / 65_535 if "A" in channels else 1
    assert read_density(path) == pytest.approx((1 - grey / 65_535) * opacity, abs=1e-15)
    assert read_density(path, invert=True) == pytest.approx(grey / 65_535 * opacity, abs=1e-15)


def test_sixteen_bit_colour_is_reduced_to_its_luma(tmp_path):
    path = deep_png(tmp_path / "d.png", 1000 * np.eye(3)[None])
    assert 65_535 * read_density(path, invert=True)[0] == pytest.approx([299, 587, 114])


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_a_transparent_grey_is_empty_at_every_depth(depth, tmp_path):
    white = 2**depth - 1
    bits = "".join(f"{level:0{depth}b}" for level in (white, 1, 0, white)).ljust(8, "0")
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", 4, 1, depth, 0),
        b"tRNS": struct.pack(">H", white),
        b"IDAT": zlib.compress(b"\0" + int(bits, 2).to_bytes(len(bits) // 8)),
        b"IEND": b"",
    }
    density = parse_density(png(tmp_path / "d.png", chunks).read_bytes(), invert=True)
    assert density[0] == pytest.approx([0, 0 if depth == 1 else 1 / white, 0, 0])


def test_a_transparent_colour_of_sixteen_bits_is_empty(tmp_path):
    samples = np.array([[[500, 600, 700], [65_535] * 3]])
    path = deep_png(tmp_path / "d.png", samples, tRNS=struct.pack(">3H", 500, 600, 700))
    assert read_density(path, invert=True).tolist() == [[0, 1]]


@pytest.mark.parametrize("name", ["d.tif", "d.webp", "d.bmp", "d.gif"])
def test_other_kinds_of_image(name, saved):
    path = saved(Image.fromarray(GREYS), name, lossless=True)
    assert read_density(path).tolist() == [[1, 0.8, 0], [0.6, 0.2, 0.4]]
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match="damaged"):
        read_density(path)


@pytest.mark.parametrize("name", ["d.tif", "d.webp"])
def test_other_kinds_are_turned_upright_once(name, saved):
    exif = Image.Exif()
    exif[0x0112] = 6
    path = saved(Image.fromarray(GREYS), name, exif=exif, lossless=True)
    assert np.array_equal(read_density(path, invert=True), np.rot90(GREYS, -1) / 255)


def test_a_tiff_of_measurements_is_taken_as_it_is(saved):
    values = np.array([[2.5, -9999], [np.nan, 700]], np.float32)
    path = saved(Image.fromarray(values), "d.tif", tiffinfo={42113: "-9999"})
    assert read_density(path).tolist() == [[2.5, 0], [0, 700]]
    assert read_density(path, invert=True).tolist() == [[697.5, 0], [0, 0]]
    levels = np.array([[1, 40_000]], np.uint16)
    assert np.array_equal(read_density(saved(Image.fromarray(levels), "d.tif"), invert=True), levels / 65_535)
