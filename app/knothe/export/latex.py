"""Text that LaTeX sets as it is written, and a document around a picture. No Qt."""

import re
import unicodedata

_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_ESCAPES = str.maketrans(
    {
        **{sign: "\\" + sign for sign in "#$%&_{}"},
        # Braces keep these from joining into ligatures, and from babel's shorthands.
        **{sign: f"{sign}{{}}" for sign in "-,'`"},
        '"': r"\texttt{\char34}",  # In LaTeX's default encoding only this font has a straight one.
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "ε": r"\ensuremath{\varepsilon}",
        "∞": r"\ensuremath{\infty}",
        "×": r"\ensuremath{\times}",
        "≤": r"\ensuremath{\le}",
        "≥": r"\ensuremath{\ge}",
        "−": r"\ensuremath{-}",
    }
)
WIDE_FONTS = ("Noto Sans CJK SC", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")
BROAD_FONTS = ("DejaVu Sans", "Arial")


def escape(text: str) -> str:
    """Letters beyond ASCII stay as they are, in UTF-8."""
    digits = str.maketrans(_SUPERSCRIPTS, "-0123456789")
    escaped = unicodedata.normalize("NFC", text).translate(_ESCAPES)
    return re.sub(
        f"[{_SUPERSCRIPTS}]+", lambda run: rf"\ensuremath{{^{{{run[0].translate(digits)}}}}}", escaped
    )


def document(picture: str, width: float, height: float) -> str:
    """One page of the picture's size, in cm, that needs only TikZ and the base of LaTeX."""
    foreign = sorted({letter for letter in picture if ord(letter) > 0x17F})
    lines = [
        r"\documentclass{article}",
        rf"\usepackage[papersize={{{width:.3f}cm,{height:.3f}cm}},margin=0cm]{{geometry}}",
        r"\usepackage{iftex,tikz}",
        r"\ifPDFTeX",
        r"  \usepackage[T1]{fontenc}",
        r"  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
        *_stand_ins(picture),
    ]
    if foreign:
        lines += [r"\else", r"  \usepackage{fontspec}", *_first_font(r"\setmainfont", BROAD_FONTS)]
    if wide := "".join(letter for letter in foreign if unicodedata.east_asian_width(letter) in "WFH"):
        # No one font has every script, so these letters switch to their own.
        lines.insert(3, r"\newcommand{\widefont}{}")
        lines += _first_font(r"\renewfontfamily\widefont", WIDE_FONTS)
        picture = re.sub(f"[{wide}]+", r"{\\widefont{}\g<0>}", picture)
    lines += [r"\fi", r"\pagestyle{empty}", r"\setlength{\topskip}{0pt}", r"\begin{document}", r"\noindent"]
    return "\n".join([*lines, picture + r"\end{document}", ""])


def _first_font(command: str, names: tuple[str, ...]) -> list[str]:
    return [rf"  \IfFontExistsTF{{{name}}}{{{command}{{{name}}}}}{{}}" for name in reversed(names)]


def fragment(picture: str) -> str:
    """For a document whose preamble is not ours. Nothing that it sets outlasts the picture."""
    if picture.isascii():
        return picture
    # The default encoding, OT1, lacks letters and signs such as ą, þ and «.
    encoding = r"\ifdefined\Umathcode\else\fontencoding{T1}\selectfont\fi%"
    lines = [r"\begingroup%", encoding, *_stand_ins(picture), picture + r"\endgroup%", ""]
    return "\n".join(lines)


def _stand_ins(picture: str) -> list[str]:
    """pdfLaTeX would stop at a letter it has no font for. It looks each one up under the name u8:letter."""
    letters = sorted({letter for letter in picture if not letter.isascii()})
    if not letters:
        return []
    name = r"\csname u8:\detokenize{#1}\endcsname"
    return [
        "  % pdfLaTeX prints the code of a letter that it cannot set. LuaLaTeX and XeLaTeX set them all.",
        rf"  \def\standin#1#2{{\expandafter\ifx{name}\relax\expandafter\def{name}{{#2}}\fi}}%",
        *(rf"  \standin{{{letter}}}{{{_stand_in(letter)}}}%" for letter in letters),
    ]


def _stand_in(letter: str) -> str:
    """Greek, which often names points, is borrowed from the fonts for mathematics."""
    if letter in "αβγδζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ":
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return rf"\ensuremath{{\{name.title() if letter.isupper() else name.lower()}}}"
    return f"[{ord(letter):04X}]"
