"""From a path to bytes, from bytes to text, and from text to JSON: the one place where input is decoded."""

import codecs
import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from knothe.files.limits import MAX_CELLS, MAX_FILE_BYTES, check_limit
from knothe.files.numbers import quoted, whole_number
from knothe.transport.errors import InputError

StrPath = str | os.PathLike[str]

CODE_PAGES = {
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Hebrew": "cp1255",
    "Arabic": "cp1256",
    "Baltic": "cp1257",
    "Thai": "cp874",
    "Japanese": "cp932",
    "Simplified Chinese": "gb18030",
    "Traditional Chinese": "cp950",
    "Korean": "cp949",
    "Old Macintosh": "mac_roman",
    "DOS Western": "cp850",
    "DOS Cyrillic": "cp866",
    "UTF-8": "utf-8",
}
"""Those that the window offers."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_UTF8_FORMAT = re.compile(rb"""\xef\xbb\xbf|\s*(?:<[?!\w]|\{\s*"|\[\s*[\[{])""")  # A mark, XML or JSON.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # What surrogateescape makes of a byte that is not UTF-8.
_CODE_FENCE = re.compile(r"\A\s*```\w*[^\S\n]*(?=\n)|(?<=\n)```\s*\Z")  # Markdown's, round pasted text.


@contextlib.contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put the file's name in front of any `InputError` from the block, keeping its type."""
    try:
        yield
    except InputError as error:
        error.args = (f"{Path(path).name or path}: {error}",)
        raise


def read_bytes(path: StrPath) -> bytes:
    """A whole file, unless it is missing, empty or past the size limit."""
    try:
        with Path(path).open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_limit(size, MAX_FILE_BYTES, "bytes in the file")
            # A pipe reports no size.
            return stream.read() if size else read_stream(stream)
    except FileNotFoundError:
        raise InputError(f"There is no such file in {Path(path).absolute().parent}.") from None
    except OSError as error:
        cause = "it is a folder" if Path(path).is_dir() else str(error.strerror).lower()
        raise InputError(f"It cannot be read: {cause}.") from error


def read_stream(stream: BinaryIO) -> bytes:
    """All that a stream of unknown length holds, unless that is nothing or too much."""
    data = bytearray()
    while block := stream.read(1 << 20):
        data += block
        check_limit(len(data), MAX_FILE_BYTES, "bytes or more")
    if not data:
        raise InputError("The file is empty.")
    return bytes(data)


def codec_named(name: str) -> str:
    """Python's own name for an encoding of text."""
    try:
        b"\0\0\0\0".decode(name, "ignore")  # This refuses codecs such as base64.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"{quoted(name)} is not an encoding: try cp1252 or utf-8.") from None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with every line end made "\\n", and the code page if one had to be assumed."""
    if encoding:
        codec_named(encoding)
    encoding = _marked_encoding(data) or _stated_encoding(data, encoding)
    assumed = None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding} text.") from error
        text, assumed = _decode_legacy(data), "Windows-1252"
    head = text[:4096].rstrip("\0")
    if sum(c < " " and c not in "\t\n\r" for c in head) > 2 + len(head) // 20:
        raise InputError("This is not text, nor any other kind of file that Knothe reads.")
    return _tidy(text), assumed


def _tidy(text: str) -> str:
    """Text without its byte-order mark, end-of-file padding or code fence, and with plain line ends."""
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text[:100] else text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of digits and separators is zero.
    even, odd = data[:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _stated_encoding(data: bytes, named: str | None) -> str | None:
    """One encoding is named for all inputs, so a file that is rightly UTF-8 by its format stays that."""
    declared = _DECLARED.match(data)
    if (named or declared) and _UTF8_FORMAT.match(data) and _is_valid(data, "utf-8"):
        return "utf-8"
    if declared and not named and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode() if _is_valid(data, declared[1].decode()) else None
    return named


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def _decode_legacy(data: bytes) -> str:
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if strays > len(text) - len(text.encode("ascii", "ignore")) - strays:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    # Mostly UTF-8, with a few letters typed in by an older editor.
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(?://.*\n\s*)*(?:\{\s*["\'}]|\{\s*\Z|\[\s*(?:[][{"\d-]|\Z))', text) is not None


class _Integer(float):
    __slots__ = ()


def _integer(digits: str) -> float:
    return _Integer(digits) if len(digits) < 16 else whole_number(digits)


def parse_json(text: str, *, one_per_line: bool = False, typed: bool = False) -> Any:
    """JSON with every number a float. With `one_per_line`, JSON Lines are accepted too, as a list.

    With `typed`, a number that is written as an integer is of a subclass of float.
    """
    check_limit(text.count(",") + text.count("[") + text.count("{"), MAX_CELLS, "values")
    integer = _integer if typed else whole_number
    decoder = json.JSONDecoder(object_pairs_hook=_unique_keys, parse_int=integer, strict=False)
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if not (one_per_line and error.msg == "Extra data"):
                raise
            return decoder.decode("[" + re.sub(r"(?<=[]}])(?=\s*\n\s*[\[{])", ",", text) + "]")
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise InputError("The JSON stops short: the file is incomplete.") from None
        found = quoted(error.doc[error.pos : error.pos + 12].partition("\n")[0])
        raise InputError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}, at {found}; "
            "JSON allows no comments, single quotes or trailing commas."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be data.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Being Python, this also lets other threads run while a large file is parsed.
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if value is not members[key] and value != members[key]:
                raise InputError(f"A JSON object gives two values for {quoted(key)}.")
    return members
