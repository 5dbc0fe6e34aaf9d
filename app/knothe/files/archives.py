"""Compressed files: gzip and zip, unpacked in memory and within the limits."""

import contextlib
import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from knothe.files.limits import HARMLESS_BYTES, MAX_EXPANSION, MAX_FILE_BYTES
from knothe.files.numbers import quoted
from knothe.transport.errors import InputError

GZIP = b"\x1f\x8b"  # How a gzip file starts.
ZIP = b"PK\x03\x04"  # How a zip archive starts.
_BLOCK = 1 << 20  # Bytes unpacked at a time.


def member_names(data: bytes) -> list[str]:
    """The files in a zip archive; none if it is damaged or something else."""
    if data.startswith(ZIP):
        with contextlib.suppress(InputError), _errors_explained():
            return [member.filename for member in _files(zipfile.ZipFile(io.BytesIO(data)))]
    return []


@contextlib.contextmanager
def open_zip(data: bytes) -> Iterator[zipfile.ZipFile]:
    """zipfile never yields more than a member's declared size, so the declared sizes can be trusted."""
    with _errors_explained(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError("The archive is protected by a password: unpack it first.")
        _check_expansion(len(data), sum(member.file_size for member in archive.infolist()))
        yield archive


def names_ending(data: bytes, *suffixes: str) -> list[str]:
    """Of `member_names`, without the hidden twins that macOS adds."""
    return [name for name in member_names(data) if _ends_in(name, suffixes)]


def unzipped(data: bytes, *suffixes: str) -> dict[PurePosixPath, bytes]:
    """The members of a zip archive that have one of these suffixes."""
    with open_zip(data) as archive:
        files = {}
        for member in archive.infolist():
            if _ends_in(member.filename, suffixes):
                with archive.open(member) as stream:
                    files[PurePosixPath(member.filename)] = stream.read(member.file_size)
        return files


def _ends_in(name: str, suffixes: tuple[str, ...]) -> bool:
    path = PurePosixPath(name)
    return path.suffix.lower() in suffixes and not path.name.startswith(".")


def unpack(data: bytes) -> bytes:
    """The one file in a gzip file or a zip archive."""
    with _only_file(data) as stream:
        contents = io.BytesIO()
        while block := stream.read(_BLOCK):
            contents.write(block)
            _check_expansion(len(data), contents.tell())
    if not contents.tell():
        raise InputError("The file in the archive is empty.")
    return contents.getvalue()


def peek(data: bytes) -> bytes:
    """How the file that `unpack` would give begins; nothing if there is none."""
    with contextlib.suppress(InputError), _only_file(data) as stream:
        return stream.read(_BLOCK)
    return b""


@contextlib.contextmanager
def _only_file(data: bytes) -> Iterator[IO[bytes] | gzip.GzipFile]:
    if data.startswith(GZIP):
        with _errors_explained(), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            yield stream
        return
    with open_zip(data) as archive:
        files = _files(archive)
        if len(files) != 1:
            shown = ", ".join(quoted(member.filename) for member in files[:3]) + ", …" * (len(files) > 3)
            raise InputError(f"The archive holds {len(files):,} files ({shown}): unpack it and choose one.")
        with archive.open(files[0]) as member:
            yield member


def _files(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and without what macOS adds."""
    return [
        member
        for member in archive.infolist()
        if not member.filename.startswith("__MACOSX/") and not member.filename.endswith(("/", ".DS_Store"))
    ]


def _check_expansion(packed: int, size: int) -> None:
    if size > min(MAX_FILE_BYTES, max(HARMLESS_BYTES, MAX_EXPANSION * packed)):
        raise InputError(
            f"The file would expand from {packed:,} to {size:,} bytes or more; the limit is "
            f"{MAX_EXPANSION} times its size, and {MAX_FILE_BYTES:,} bytes."
        )


@contextlib.contextmanager
def _errors_explained() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except NotImplementedError:
        raise InputError("The archive is damaged, or packed in an unusual way: unpack it first.") from None
    except Exception as error:  # From zipfile, gzip, zlib, lzma, struct or a codec.
        raise InputError("The file is damaged or incomplete: it cannot be unpacked.") from error
