"""The cells of a workbook that calamine gives as blanks: errors, formulas with no value, and merged cells.

A blank row goes unseen, so the file's bytes are rewritten until calamine gives those cells as something else.
"""

import io
import re
import zipfile
from xml.etree import ElementTree

from knothe.files import archives
from knothe.files.tables.table import UNSAVED_FORMULA

Merged = list[tuple[tuple[int, int], tuple[int, int]]]
"""The first and the last cell of each merged range, as a row and a column from 0."""

_ERROR_CELL = re.compile(rb'(<c [^<>]*?)t="e"')
# A formula of type "str" has been worked out, and gave empty text.
_FORMULA_CELL = rb'<c( r="\w+")?(?![^<>]*t="str")[^<>/]*+><f\b[^<>]*?(?:/>|>[^<]*+</f>)(?:%b)</c>'
_NO_VALUE = re.compile(_FORMULA_CELL % rb"<v ?/>|<v></v>|")
_ZERO = re.compile(_FORMULA_CELL % rb"<v>0</v>")

# In OpenDocument only the text shows an error: its value is empty, or even 0.
_ODS_CELL = rb"<table:table-cell((?:\s++[\w:-]++=\"[^\"]*+\")*+)\s*+"
_ODS_ERROR = re.compile(_ODS_CELL + rb">(?=\s*+<text:p>(#[A-Z/0]++[!?]?|Err:\d++)</text:p>)")
_ODS_NO_VALUE = re.compile(_ODS_CELL + rb"(?=/>|>\s*+(?:<text:p ?/>\s*+)?</table:table-cell>)")
_ODS_LAYOUT = re.compile(rb'\stable:number-[\w-]+="\d+"')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

# The records BOOLERR and FORMULA of an .xls file, up to the bytes that say "an error", and which.
_XLS_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2a\x2b]"
_XLS_ERROR = re.compile(rb"(\x05\x02\x08\x00.{6})%b\x01" % _XLS_CODE, re.S)
_XLS_FORMULA_ERROR = re.compile(rb"(\x06\x00.{8})\x02(?=.%b.{3}\xff\xff)" % _XLS_CODE, re.S)


def with_gaps_spelt_out(data: bytes) -> bytes:
    """An .xlsx or .ods file, packed anew: calamine also refuses archives whose two lists of dates differ."""
    with archives.open_zip(data) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        # A program that cannot calculate may save zeros, and ask for them to be worked out on loading.
        stale = any(b"fullCalcOnLoad" in old.read(n) for n in old.namelist() if n.endswith("workbook.xml"))
        for name in dict.fromkeys(old.namelist()):
            contents = old.read(name)
            if "worksheets/" in name and name.endswith(".xml"):
                contents = _excel_sheet(contents, stale)
            new.writestr(name, _open_document(contents) if name == "content.xml" else contents)
    return stream.getvalue()


def with_errors_as_truth_values(data: bytes) -> bytes:
    """An .xls file, whose records cannot grow to hold a text."""
    return _XLS_FORMULA_ERROR.sub(b"\\1\x01", _XLS_ERROR.sub(b"\\1\x00\x00", data))


def _excel_sheet(xml: bytes, stale: bool) -> bytes:
    if b't="e"' in xml:
        xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
    if formulas := xml.count(b"<f>") + xml.count(b"<f "):
        zeros = stale and len(_ZERO.findall(xml)) == formulas
        xml = (_ZERO if zeros else _NO_VALUE).sub(
            rb'<c\1 t="str"><v>%b</v></c>' % UNSAVED_FORMULA.encode(), xml
        )
    return xml


def _open_document(xml: bytes) -> bytes:
    def as_text(attributes: bytes, text: bytes) -> bytes:
        layout = b"".join(_ODS_LAYOUT.findall(attributes))
        return b'<table:table-cell%b office:value-type="string" office:string-value="%b"' % (layout, text)

    def unsaved(cell: re.Match[bytes]) -> bytes:
        lacks_value = (
            b"table:formula=" in cell[1] and b"value-type=" not in cell[1] and b"&quot;" not in cell[1]
        )
        return as_text(cell[1], UNSAVED_FORMULA.encode()) if lacks_value else cell[0]

    if b"<text:p>#" in xml or b"<text:p>Err:" in xml:
        xml = _ODS_ERROR.sub(lambda cell: as_text(cell[1], cell[2]) + b">", xml)
    return _ODS_NO_VALUE.sub(unsaved, xml) if b"table:formula=" in xml else xml


def merged_in_open_document(data: bytes, title: str) -> Merged:
    """calamine lists merged cells only for Excel's formats."""
    if "content.xml" not in archives.member_names(data):
        return []
    with archives.open_zip(data) as archive:
        xml = archive.read("content.xml")
    if not re.search(rb'number-rows-spanned="(?!1")', xml):
        return []

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS_TABLE}number-{what}", 1))

    merged, row, sheet = [], 0, ""
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            row, sheet = 0, element.get(f"{_ODS_TABLE}name")
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            column = 0
            for cell in element if sheet == title else ():
                if (height := count(cell, "rows-spanned")) > 1:
                    merged.append(((row, column), (row + height - 1, column)))
                column += count(cell, "columns-repeated")
            row += count(element, "rows-repeated")
            element.clear()
    return merged
