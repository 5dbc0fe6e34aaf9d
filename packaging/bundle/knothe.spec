# PyInstaller's recipe for all three systems. `python3 packaging/bootstrap.py bundle` runs it.
import sys
from pathlib import Path

sys.path.insert(0, str(Path(SPECPATH).parent))

from bundle import contents, licences, linux, macos
from bundle.product import ICON, KERNELS, RECIPES, RESOURCES, ROOT, VERSION
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from knothe.geometry.cache import SHIPPED

analysis = Analysis(
    [str(RECIPES / "entry.py")],
    pathex=[str(ROOT / "app")],
    datas=[
        (str(RESOURCES), "knothe/resources"),
        (str(KERNELS), f"knothe/geometry/{SHIPPED}"),
        *collect_data_files("pyogrio", includes=["gdal_data", "proj_data"]),
    ],
    hiddenimports=[
        *collect_submodules("knothe.transport"),  # Methods are imported by name.
        # Their compiled modules import one another.
        *collect_submodules("pyogrio", lambda name: "tests" not in name),
        *collect_submodules("pyproj"),
        *(f"imagecodecs.{name}" for name in contents.TIFF_CODECS),  # It imports these by name.
    ],
    excludes=[
        *contents.UNUSED_MODULES,
        *collect_submodules("imagecodecs", contents.is_unused_codec),
    ],
    # The kernel cache is named after these sources, so it must be able to read them.
    module_collection_mode={"knothe.geometry": "pyz+py"},
)
binaries, datas = contents.used(analysis.binaries), contents.used(analysis.datas)
if sys.platform == "linux":
    binaries = linux.carried(binaries)
datas += licences.collect(analysis.pure + binaries)

archive = PYZ(analysis.pure)


def program(name, console):
    icon = {"win32": ".ico", "darwin": ".icns"}.get(sys.platform)
    return EXE(
        archive,
        analysis.scripts,
        [("X utf8", None, "OPTION")],
        exclude_binaries=True,
        name=name,
        console=console,
        icon=icon and str(ICON.with_suffix(icon)),
    )


programs = [program("knothe", console=sys.platform == "linux")]
if sys.platform == "win32":  # where one program cannot both open no console and print to one
    programs.append(program("knothe-cli", console=True))

folder = COLLECT(*programs, binaries, datas, name="knothe")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Knothe.app",
        icon=str(ICON.with_suffix(".icns")),
        bundle_identifier=macos.IDENTIFIER,
        version=VERSION,
        info_plist=macos.INFO,
    )
