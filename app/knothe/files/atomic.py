"""Writing a file so that it is either wholly replaced or not touched."""

import contextlib
import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from knothe.transport.errors import InputError

WINDOWS = sys.platform == "win32"  # There a file that a program has open cannot be renamed or replaced.
PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # Seconds between attempts; a virus scanner lets go within them.

Result = TypeVar("Result")

_unfinished: set[Path] = set()


@contextlib.contextmanager
def unfinished(path: Path) -> Iterator[None]:
    """Remove a temporary file or folder after the block, or at `discard_unfinished` if that comes first."""
    _unfinished.add(path)
    try:
        yield
    finally:
        _remove(path)
        _unfinished.discard(path)


def discard_unfinished() -> None:
    """For a process that is about to end without leaving the blocks that its threads are in."""
    for path in list(_unfinished):
        _remove(path)


@contextlib.contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty temporary file with the suffix of `path`; it becomes `path` if the block succeeds.

    An `OSError`, from here or from the block, becomes an `InputError` that names `path`.
    """
    try:
        # Replacing a symbolic link would leave the file it points to stale.
        target = Path(os.path.realpath(path))
        with _reserved_beside(target) as temporary:
            yield temporary
            _commit(temporary, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause(error)}.") from error


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that `atomic_path` would raise on entry, before long work is spent."""
    try:
        with _reserved_beside(Path(os.path.realpath(path))):
            pass
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause(error)}.") from error


def when_free(action: Callable[..., Result], *arguments: object) -> Result:
    """Rename or open a file. On Windows, wait briefly for another program to let go of it."""
    if not WINDOWS:
        return action(*arguments)
    for pause in PAUSES:
        with contextlib.suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    try:
        return action(*arguments)
    except PermissionError as error:  # Windows gives one error for both causes.
        raise OSError("another program has it open, or you are not allowed to replace it") from error


@contextlib.contextmanager
def _reserved_beside(target: Path) -> Iterator[Path]:
    if target.exists():
        if not target.is_file():
            raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        if not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if WINDOWS:  # Renaming it to itself changes nothing, and is refused when replacing it would be.
            with contextlib.suppress(FileExistsError):
                when_free(target.rename, target)
    temporary = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.part{target.suffix[:20]}")
    with unfinished(temporary):
        temporary.touch(exist_ok=False)
        yield temporary


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _commit(temporary: Path, target: Path) -> None:
    # Without the sync, a power cut could leave the new name on contents that never reached the disk.
    with when_free(temporary.open, "rb+") as written:
        os.fsync(written.fileno())
    with contextlib.suppress(OSError):
        shutil.copymode(target, temporary)
    when_free(temporary.replace, target)


def _cause(error: OSError) -> str:
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        return "its folder does not exist"
    if error.errno == errno.ENOSPC:
        return "the disk is full"
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
