"""Compiled kernels on disk.

numba's own cache misses an edit to a kernel's callee in another file, depends on where the sources lie, and
shares an index between processes without a lock. Here the folder is named after the content of the kernel's
file and of those beside it that it imports, and each compiled signature is one checksummed, atomic file.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

SHIPPED = "compiled"  # the folder beside the sources in which a bundle carries its kernels
CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards.

    Disk trouble is only a miss. So is any error from numba's private calls, which change without notice.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._line = function.__code__.co_firstlineno
        file = Path(function.__globals__["__file__"]).with_suffix(".py")
        self._sources, self._edition = file.parent, _edition(file)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with contextlib.suppress(Exception):
            return self._load(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with contextlib.suppress(Exception):
            self._save(*arguments, **options)

    def _load(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        entry = self._entry(sig, target_context.codegen())
        for root in (self._sources / SHIPPED, *_roots()):
            if (payload := _read(root / entry)) is not None:
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def _save(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # the code holds addresses that are valid in this process only
            return
        entry, payload = self._entry(sig, cres.codegen), dumps(cres._reduce())
        for root in _roots():
            with contextlib.suppress(OSError):
                _write(root / entry, payload)
                return

    def _entry(self, sig: Any, codegen: Any) -> Path:
        # The target triple is left out because on macOS it changes with every system update.
        _, cpu, features = codegen.magic_tuple()
        key = f"{self._line} {sig} {cpu} {features}"
        return Path(self._edition, f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}")


@functools.cache
def _edition(file: Path) -> str:
    """A name for a source and for everything else that shapes the code compiled from it."""
    tools = (numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2])
    settings = (sys.platform, platform.machine(), config.BOUNDSCHECK, config.OPT)
    digest = hashlib.sha256(repr((tools, settings)).encode())
    for path in sorted(_imported(file, set())):
        digest.update(path.name.encode() + _source(path)[0])
    return digest.hexdigest()[:16]


def _imported(file: Path, found: set[Path]) -> set[Path]:
    """With the file, and those beside it that it imports, directly or not."""
    if file not in found and file.name in _siblings(file.parent):
        found.add(file)
        for name in _source(file)[1]:
            _imported(file.with_name(name), found)
    return found


@functools.cache
def _source(file: Path) -> tuple[bytes, set[str]]:
    """A file's checksum, and those beside it that its imports name."""
    content = file.read_bytes()
    statements = b" ".join(re.findall(rb"^(?:from|import) [^(\n]*(?:\([^)]*)?", content, re.MULTILINE))
    names = {f"{word.decode()}.py" for word in re.findall(rb"\w+", statements)}
    return hashlib.sha256(content).digest(), names & _siblings(file.parent)


@functools.cache
def _siblings(folder: Path) -> set[str]:
    return {path.name for path in folder.glob("*.py")}


def _roots() -> Iterator[Path]:
    """Where kernels are kept, best first. NUMBA_CACHE_DIR stands in for the user's cache folder."""
    with contextlib.suppress(RuntimeError):  # a user with no home
        yield Path(config.CACHE_DIR or platformdirs.user_cache_path("knothe", appauthor=False), "kernels")
    with contextlib.suppress(OSError):
        yield _private_temporary_folder()


def _private_temporary_folder() -> Path:
    """Entries are executable code, so a folder that another user could have filled is refused."""
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir(), "knothe-kernels")
    folder = Path(tempfile.gettempdir(), f"knothe-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


def _write(path: Path, payload: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
