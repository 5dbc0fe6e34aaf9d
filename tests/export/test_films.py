import math
import struct
from dataclasses import replace

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence
from PyQt6.QtGui import QImage

from knothe.drawing.colour.theme import LIGHT
from knothe.export.encoders import write_sequence
from knothe.export.films import Film, write_film
from knothe.export.options import Size, Style, Subject, Sweep
from knothe.export.subjects import compose
from knothe.export.sweep import film_values, sheet_eps
from knothe.files.atomic import discard_unfinished
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.transport.errors import Cancelled, ConvergenceError, InputError
from knothe.transport.progress import unwatched

PLAIN = Style(layers=frozenset({"cells"}), legend=False, caption=False)
NINE = Sweep(duration=0.9, fps=10)
NAMES = {"gif": "a.gif", "mp4": "a.mp4", "sequence": "frames"}


@pytest.fixture
def pair(qapp):
    """Two points on the diagonal. Their border has slope −ε, so it turns from level to upright."""
    return Solutions(Document.from_points([(0.3, 0.3), (0.7, 0.7)]))


def read_frames(kind, path):
    if kind == "mp4":
        with av.open(str(path)) as film:
            return [frame.to_ndarray(format="rgb24") for frame in film.decode(video=0)]
    frames = []
    for file in sorted(path.iterdir()) if kind == "sequence" else [path]:
        with Image.open(file) as image:
            frames += [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]
    return frames


@pytest.mark.parametrize(("kind", "tolerance"), [("gif", 0), ("mp4", 5), ("sequence", 0)])
def test_every_frame_shows_the_cells_at_its_own_eps(pair, rgb, tmp_path, kind, tolerance):
    path = tmp_path / NAMES[kind]
    write_film(pair, Film(kind, NINE, PLAIN, Size(280, 280)), path)
    frames = read_frames(kind, path)
    assert np.shape(frames) == (9, 280, 280, 3)
    columns, rows = np.random.default_rng(0).integers(20, 260, (2, 400))
    for frame, eps in zip(frames, film_values(NINE, pair.problem.span), strict=True):
        angle = math.atan(eps)
        side = math.sin(angle) * (columns - 140) + math.cos(angle) * (140 - rows)
        expected = np.where(side[:, None] > 0, rgb(LIGHT.fill(1)), rgb(LIGHT.fill(0)))
        assert np.abs(frame[rows, columns] - expected)[np.abs(side) > 8].max() <= tolerance
    assert list(tmp_path.iterdir()) == [path]


def test_mp4_is_the_kind_that_browsers_play(pair, tmp_path):
    path = tmp_path / "a.mp4"
    write_film(pair, Film("mp4", NINE, PLAIN, Size(201, 151)), path)
    with av.open(str(path)) as film:
        video = film.streams.video[0]
        assert (video.codec.name, video.pix_fmt, video.width, video.height) == ("h264", "yuv420p", 202, 152)
        assert (video.average_rate, film.duration) == (10, 900_000)
    data, boxes = path.read_bytes(), []
    while data:
        size, name = struct.unpack(">I4s", data[:8])
        data, boxes = data[size:], [*boxes, name]
    assert boxes.index(b"moov") < boxes.index(b"mdat")


def test_a_bouncing_gif_loops_and_lasts_as_long_as_asked(pair, tmp_path):
    path = tmp_path / "a.gif"
    write_film(pair, Film("gif", Sweep(0.1, 10, 1, 30, bounce=True), Style(), Size(200)), path)
    with Image.open(path) as image:
        assert image.info["loop"] == 0
        assert sum(frame.info["duration"] for frame in ImageSequence.Iterator(image)) == pytest.approx(
            1000, abs=10
        )
    frames = read_frames("gif", path)
    assert np.array_equal(frames[1:15], frames[:15:-1])
    assert not np.array_equal(frames[0], frames[15])


@pytest.mark.parametrize("kind", NAMES)
def test_a_cancelled_film_leaves_things_as_they_were(pair, tmp_path, kind):
    def report(fraction, text):
        if fraction > 0.5:
            raise Cancelled

    path = tmp_path / NAMES[kind]
    before = {} if kind == "sequence" else {path: "old"}
    for file, text in before.items():
        file.write_text(text)
    with pytest.raises(Cancelled):
        write_film(pair, Film(kind, NINE, PLAIN, Size(100)), path, report)
    assert {file: file.read_text() for file in tmp_path.iterdir()} == before


def test_frames_go_into_an_empty_folder_but_never_among_other_files(pair, tmp_path):
    film = Film("sequence", NINE, replace(PLAIN, background="transparent"), Size(100))
    write_film(pair, film, tmp_path)
    with Image.open(tmp_path / "frame-0009.png") as image:
        assert image.getpixel((0, 0))[3] == 0
    with pytest.raises(InputError, match="new or empty folder"):
        write_film(pair, film, tmp_path)
    assert len(list(tmp_path.iterdir())) == 9


def test_a_film_does_not_pass_the_place_where_euler_stopped(qapp, seven, tmp_path):
    solutions = Solutions(seven.viewed(method="euler", steps=2))
    with pytest.raises(ConvergenceError, match="cannot go past"):
        write_film(solutions, Film("gif", NINE, PLAIN, Size(100)), tmp_path / "a.gif")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("count", [2, 3, 10, 11])
@pytest.mark.parametrize("bounce", [False, True])
def test_a_sweep_has_its_frames_and_its_ends(count, bounce):
    values = film_values(Sweep(math.inf, 0.01, count, 1, bounce), (1e-3, 1e2))
    assert (len(values), values[0], min(values)) == (count, math.inf, 0.01)
    outward = values[: values.index(0.01) + 1]
    assert outward == sorted(set(outward), reverse=True)


@pytest.mark.parametrize("count", [2, 15, 144])
def test_a_sheet_never_repeats_a_value(count):
    values = sheet_eps(count, (0.02, 300))
    assert values == sorted(set(values))
    assert (len(values), values[0], values[-1], 1 in values) == (count, 0, math.inf, count > 2)


def test_a_film_of_time_shrinks_the_cells(pair, tmp_path):
    write_film(pair, Film("sequence", Sweep(0, 1, 0.5, 10, quantity="time"), PLAIN, Size(280, 280)), tmp_path)
    coloured = [(np.ptp(frame, axis=2) > 40).sum() / 270**2 for frame in read_frames("sequence", tmp_path)]
    assert coloured == pytest.approx([1, 9 / 16, 1 / 4, 1 / 16, 0], abs=0.02)


def test_a_film_of_the_angle_turns_the_strips(pair, rgb, tmp_path):
    solutions = Solutions(pair.document.viewed(eps=0.0))
    sweep = Sweep(0, 120, 0.5, 10, quantity="angle")
    write_film(solutions, Film("sequence", sweep, PLAIN, Size(280, 280)), tmp_path)
    columns, rows = np.random.default_rng(0).integers(20, 260, (2, 400))
    for frame, angle in zip(read_frames("sequence", tmp_path), np.radians([0, 30, 60, 90, 120]), strict=True):
        normal = np.array([-np.sin(angle), np.cos(angle)])
        side = np.sign(normal.sum()) * normal @ (columns - 140, 140 - rows)
        expected = np.where(side[:, None] > 0, rgb(LIGHT.fill(1)), rgb(LIGHT.fill(0)))
        assert np.array_equal(frame[rows, columns][np.abs(side) > 8], expected[np.abs(side) > 8])


def test_a_film_and_a_sheet_keep_one_colour_bar(qapp, seven):
    solutions, style = Solutions(seven), Style(colouring="distance")
    film = Film("gif", NINE, style, Size(100))
    framing = film.framing(solutions, unwatched)
    frames = [film.page(solutions, eps, framing, unwatched).figure.scene for eps in (0, 1, math.inf)]
    sheet = compose(solutions, Subject("evolution", grid=(1, 3)), style)
    for scenes in (frames, [sheet.key, *(tile.scene for tile in sheet.tiles)]):
        (limits,) = {scene.colouring.limits for scene in scenes}
        for scene in scenes:
            distances = np.hypot(*(scene.answer.centroids - seven.points).T)
            assert limits[0] <= distances.min() and distances.max() <= limits[1]


def test_an_interrupt_finds_the_frames_written_so_far(tmp_path, qapp):
    def frames():
        yield QImage(2, 2, QImage.Format.Format_RGB32)
        assert list(tmp_path.rglob("*.png"))
        discard_unfinished()
        assert not list(tmp_path.iterdir())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_sequence(frames(), tmp_path / "frames", 2)
