"""What the table of formats says of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from knothe.files.gis.features import Features
from knothe.files.tables.table import Reading, Table
from knothe.model.coordinates import Floats
from knothe.model.document import Document

Writer = Callable[..., str | None]
"""Called as `write_csv` is. It may return a note of what the format cut short."""


@dataclass(frozen=True)
class Format:
    """The readers of a binary format are given the file's bytes, and those of a text format its text."""

    title: str
    suffixes: tuple[str, ...] = ()
    matches_bytes: Callable[[bytes], bool] | None = None
    matches_text: Callable[[str], bool] | None = None
    table: Callable[[Any, Reading], Table] | None = None
    outline: Callable[[Any, Reading], Features | None] | None = None
    """If there is no such reader, or it returns None, the table is read as a list of vertices."""
    density: Callable[[bytes, bool], Floats] | None = None
    """Its second argument says whether to invert."""
    is_density: Callable[[bytes], bool] = lambda data: True
    """Decides for a format that may hold either a density or a table."""
    document: Callable[[bytes, int], Document] | None = None
    writer: Writer | None = None
    written: tuple[str, ...] = ()
    """The suffixes that select the writer."""
    needs: str = ""
    """The feature that a document must have to be written so."""
    refusal: str = ""
    """Completes "This is …" when the file is given as something that it has no reader for."""


def starts(*signatures: bytes) -> Callable[[bytes], bool]:
    return lambda data: data.startswith(signatures)
