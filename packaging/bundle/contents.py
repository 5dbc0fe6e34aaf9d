"""What PyInstaller would collect and Knothe never uses."""

import re
from pathlib import PurePath

# PyInstaller's description of one file: its name in the bundle, its source, and its kind.
Entry = tuple[str, str, str]

# The modules of imagecodecs that `knothe.files.rasters.COMPRESSIONS` needs. Its fifty others would add 60 MB.
TIFF_CODECS = ("_deflate", "_imcd", "_jpeg8", "_lerc", "_lzma", "_shared", "_shared_cython", "_zlib", "_zstd")

UNUSED_MODULES = [
    # Tools that live in the same environment
    *("_pytest", "mypy", "pygments", "pytest", "rich", "setuptools", "pkg_resources", "pypdfium2"),
    # Optional parts of the libraries
    *("PIL.AvifImagePlugin", "PIL.ImageQt", "PIL.ImageTk", "PIL._avif", "PIL._imagingtk"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool", "pyqtgraph.opengl"),
    *("geopandas", "matplotlib", "pandas", "pyarrow", "pyogrio.tests"),
    *("scipy.fft", "scipy.integrate", "scipy.interpolate", "scipy.ndimage", "scipy.optimize"),
    *("scipy.signal", "scipy.spatial", "scipy.special", "scipy.stats"),
    *("PyQt6.QtNetwork", "PyQt6.QtPrintSupport", "PyQt6.QtTest"),
    *("curses", "readline", "ssl", "_ssl", "tkinter"),
]

UNUSED_FILES = re.compile(
    r"""
      Qt6/translations/
    | Qt6/plugins/(egldeviceintegrations|generic|networkinformation|tls)/
    | Qt6/plugins/platforms/(lib)?q(eglfs|linuxfb|minimal|vkkhrdisplay|vnc)
    | Qt6/plugins/imageformats/(lib)?q(pdf|tga|tiff|wbmp|webp)
    | Qt6/plugins/platformthemes/libqgtk3        # it would bring all of GTK; the desktop portal does its job
    | (Qt6?)(EglFS|Network|Pdf)
    | opengl32sw
    """,
    re.VERBOSE,
)


def is_unused_codec(module: str) -> bool:
    name = module.partition(".")[2]
    return name not in ("", "imagecodecs", *TIFF_CODECS)


def used(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not UNUSED_FILES.search(PurePath(entry[0]).as_posix())]
