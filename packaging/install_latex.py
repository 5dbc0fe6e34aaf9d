"""Install what the tests of TikZ output need, where that is possible. Without it they are skipped."""

import shutil
import subprocess
import sys

import system
from system import Package

FILES = {
    "article.cls": Package("texlive-latex-base", "texlive-latex", "texlive-latex"),
    "geometry.sty": Package("texlive-latex-base", "texlive-geometry", "texlive-latex"),
    "tikz.sty": Package("texlive-pictures", "texlive-pgf", "texlive-pictures"),
    "lmodern.sty": Package("lmodern", "texlive-lm", "texlive-fontsrecommended"),
    "fontspec.sty": Package("texlive-latex-recommended", "texlive-fontspec", "texlive-latexrecommended"),
    "luaotfload.sty": Package("texlive-luatex", "texlive-luaotfload", "texlive-luatex"),
}
CJK_FONT = Package("fonts-noto-cjk", "google-noto-sans-cjk-fonts", "noto-fonts-cjk")


def missing() -> list[Package]:
    absent = [package for name, package in FILES.items() if not _prints("kpsewhich", name)]
    return absent if _prints("fc-list", "Noto Sans CJK SC") else [*absent, CJK_FONT]


def main() -> None:
    try:
        system.install(missing() if sys.platform == "linux" else [])
    except (system.SetupError, OSError) as error:
        print(f"Some tests of LaTeX will be skipped. {error}", file=sys.stderr)


def _prints(*command: str) -> bool:
    return bool(shutil.which(command[0]) and subprocess.run(command, capture_output=True, check=False).stdout)


if __name__ == "__main__":
    main()
