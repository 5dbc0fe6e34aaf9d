"""The encoding of a layer's text: the one that is named, or stated, or else a guess with a note."""

import codecs
import re
from collections.abc import Collection
from dataclasses import dataclass

from knothe.files.numbers import quoted
from knothe.files.text import codec_named
from knothe.transport.errors import InputError

_GUESS = "cp1252"
_LANGUAGE_DRIVERS = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp857": b"\x6b\x88",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c\x6c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp737": b"\x6a\x86",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "gbk": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03\x58\x59",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
    "mac_roman": b"\x04",
    "mac_cyrillic": b"\x96",
    "mac_latin2": b"\x97",
}
"""By code page, the values of byte 29 of a DBF that stand for it. 0x57 means only "that of the writer"."""


@dataclass(frozen=True)
class Claim:
    """What a file says of its own encoding."""

    source: str
    """The file that says so, as a message names it."""
    spelling: str = ""
    language_driver: int = 0


@dataclass(frozen=True)
class Decoded:
    texts: dict[str, str]
    """By its reading as Latin-1, each text that is not ASCII."""
    notes: tuple[str, ...] = ()
    assumed: str | None = None
    """The code page, if it is a guess."""


def decoded(latin: Collection[str], claim: Claim, named: str | None) -> Decoded:
    """Texts that were read as Latin-1, which keeps every byte, in their own encoding."""
    wanted = codec_named(named) if named else None
    if not latin:
        return Decoded({})
    stated, as_utf8 = _stated(claim.spelling), _attempt(latin, "utf-8")
    if stated == "utf-8" and as_utf8:  # The code page that was named is then meant for another input.
        return Decoded(as_utf8)
    if wanted:
        if not (texts := _attempt(latin, wanted)):
            raise InputError(f"Its text is not valid {named}: name another code page with --encoding.")
        return Decoded(texts)
    if stated and (texts := _attempt(latin, stated)):
        doubt = (
            f"{claim.source} states {stated}, but the text looks like UTF-8; --encoding utf-8 reads it so."
        )
        return Decoded(texts, (doubt,) if as_utf8 else ())
    cause = "No .cpg file states the encoding"
    if claim.spelling:
        fault = "which does not fit the text" if stated else "which is no known encoding"
        cause = f"{claim.source} states {quoted(claim.spelling)}, {fault}"
    if as_utf8:
        return Decoded(as_utf8, (f"{cause}; the text was read as UTF-8.",))
    page = next((page for page, ids in _LANGUAGE_DRIVERS.items() if claim.language_driver in ids), None)
    if page and (texts := _attempt(latin, page)):
        return Decoded(texts, (f"{cause}, so the .dbf's own was taken; --encoding names another.",), page)
    texts = {text: text.encode("latin-1").decode(_GUESS, "replace") for text in latin}
    return Decoded(texts, (f"{cause}, so it was guessed; --encoding names another.",), "Windows-1252")


def _stated(spelling: str) -> str | None:
    """Programs write 1251, ANSI 1251, OEM 866, 88595, ISO 8859-5 or 65001 as readily as a proper name."""
    name = re.sub(r"[\s_-]", "", spelling).lower()
    if part := re.fullmatch(r"(?:iso)?(?:8859|2859)(\d\d?)", name):
        name = f"iso8859-{part[1]}"
    elif number := re.fullmatch(r"(?:ansi|oem|cp|windows|win|ibm|dos|ms|codepage)*(\d+)", name):
        name = f"cp{number[1]}"
    for candidate in (name, spelling):
        try:
            return codec_named(candidate)
        except InputError:
            continue
    return None


def _attempt(latin: Collection[str], encoding: str) -> dict[str, str] | None:
    """A field's width may cut its last letter short, which is allowed if other letters are whole."""
    decoder = codecs.getincrementaldecoder(encoding)
    try:
        texts = {text: decoder().decode(text.encode("latin-1")) for text in latin}
    except UnicodeError:
        return None
    return None if all(map(str.isascii, texts.values())) else texts
