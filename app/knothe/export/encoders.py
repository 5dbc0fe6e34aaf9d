"""Frames in, a film out. Each encoder holds only a few frames at a time."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtGui import QImage

from knothe.export.formats import png_bytes
from knothe.files.atomic import atomic_path, unfinished, when_free
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    from av import VideoFrame

BT709 = 1
"""The code, in H.264, of the colours that browsers assume."""
FLAT_COLOURS = 64
"""So many of a GIF's commonest colours are kept exactly; the rest of its palette serves the edges."""

Pixels = NDArray[np.uint32]


def write_mp4(frames: Iterable[QImage], path: Path, size: tuple[int, int], fps: int) -> None:
    """H.264 in 4:2:0 with its index first: the one kind that every browser and slide program plays."""
    import av

    def converted() -> Iterator["VideoFrame"]:
        for image in frames:
            frame = av.VideoFrame.from_ndarray(_pixels(image)[..., None].view(np.uint8), format="bgra")
            yield frame.reformat(format="yuv420p", dst_colorspace="ITU709", dst_color_range="MPEG")

    def prepare(container: Any) -> Any:
        stream = container.add_stream("libx264", fps, {"crf": "16", "preset": "faster", "tune": "animation"})
        context = stream.codec_context
        context.pix_fmt = "yuv420p"
        context.colorspace = context.color_primaries = context.color_trc = BT709
        return stream

    _encode(converted(), path, "mp4", {"movflags": "+faststart"}, prepare, size, fps)


def write_gif(
    frames: Iterable[QImage], path: Path, size: tuple[int, int], fps: int, samples: list[QImage]
) -> None:
    """One palette, drawn from `samples`, serves every frame, so that no colour flickers."""
    import av

    palette = _Palette(np.concatenate([_pixels(image).ravel() for image in samples]))

    def prepare(container: Any) -> Any:
        stream = container.add_stream("gif", fps)
        stream.codec_context.pix_fmt = "pal8"
        return stream

    def indexed(image: QImage) -> "VideoFrame":
        planes: Any = palette.index(_pixels(image)), palette.argb
        return av.VideoFrame.from_ndarray(planes, "pal8")

    _encode(map(indexed, frames), path, "gif", {"loop": "0"}, prepare, size, fps)


def write_sequence(frames: Iterable[QImage], folder: Path, count: int) -> None:
    """Numbered PNG files in a folder that appears, whole, at the end."""
    try:
        target = Path(os.path.realpath(folder))
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"Cannot write {folder}: the frames need a new or empty folder.")
        existing = target.exists()
        holder = Path(tempfile.mkdtemp(".part", ".knothe-", target if existing else target.parent))
        with unfinished(holder):
            # Made inside the holder, it has a folder's usual permissions and not those of a temporary one.
            (holder / "frames").mkdir()
            for number, image in enumerate(frames, 1):
                name = f"frame-{number:0{max(len(str(count)), 4)}}.png"
                (holder / "frames" / name).write_bytes(png_bytes(image))
            if existing:
                for file in sorted((holder / "frames").iterdir()):
                    when_free(file.rename, target / file.name)
            else:
                when_free((holder / "frames").rename, target)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {(error.strerror or str(error)).lower()}.") from error


def _encode(
    frames: Iterable["VideoFrame"],
    path: Path,
    kind: str,
    options: dict[str, str],
    prepare: Callable[[Any], Any],
    size: tuple[int, int],
    fps: int,
) -> None:
    import av

    with atomic_path(path) as temporary, av.open(str(temporary), "w", kind, options) as container:
        stream = prepare(container)
        stream.codec_context.width, stream.codec_context.height = size
        for number, frame in enumerate(frames):
            frame.pts, frame.time_base = number, Fraction(1, fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


class _Palette:
    def __init__(self, pixels: Pixels) -> None:
        from PIL import Image

        colours, counts = np.unique(pixels, return_counts=True)
        flat = _channels(colours[np.argsort(-counts)[:FLAT_COLOURS]])
        # Each colour counts once here, or the few pixels along lines and letters would get no share.
        edges = Image.fromarray(_channels(colours)[None]).quantize(255 - len(flat)).getpalette()
        self._colours = np.vstack([flat, np.reshape(edges or [], (-1, 3))])[:255].astype(np.int32)
        # The last entry is transparent: the encoder uses it for the pixels that a frame leaves unchanged.
        self.argb = np.zeros((256, 4), np.uint8)
        self.argb[: len(self._colours)] = np.insert(self._colours, 0, 255, axis=1)
        self._nearest = np.full(1 << 24, 255, np.uint8)

    def index(self, pixels: Pixels) -> NDArray[np.uint8]:
        new = np.unique(pixels[self._nearest[pixels] == 255])
        for run in np.array_split(new, len(new) // 4096 + 1):
            # |c − p|² is least where |p|² − 2c·p is.
            distances = (self._colours**2).sum(axis=1) - 2 * _channels(run).astype(np.int32) @ self._colours.T
            self._nearest[run] = distances.argmin(axis=1)
        return self._nearest[pixels]


def _pixels(image: QImage) -> Pixels:
    """As 0xRRGGBB."""
    memory: Any = image.constBits()
    memory.setsize(image.sizeInBytes())
    return np.frombuffer(memory, np.uint32).reshape(image.height(), image.width()) & np.uint32(0xFFFFFF)


def _channels(pixels: Pixels) -> NDArray[np.uint8]:
    return np.stack([(pixels >> shift).astype(np.uint8) for shift in (16, 8, 0)], axis=-1)
