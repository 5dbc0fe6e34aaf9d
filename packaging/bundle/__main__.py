"""Compile the kernels, freeze the application, and wrap it as this system expects."""

import argparse
import os
import shutil
import subprocess
import sys

from PIL import Image

from bundle import linux, macos, windows
from bundle.entry import portable_target
from bundle.product import DIST, ICON, KERNELS, RECIPES, RESOURCES, WORK
from system import SetupError

WRAPPERS = {"linux": linux.wrap, "darwin": macos.wrap, "win32": windows.wrap}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bootstrap.py bundle", description=__doc__)
    parser.add_argument("--folder-only", action="store_true", help="stop before compressing the downloads")
    options = parser.parse_args()
    for folder in (WORK, DIST):
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir()
    compile_kernels()
    convert_icon()
    freeze()
    if not options.folder_only:
        print("Compressing", flush=True)
        for path in WRAPPERS[sys.platform]():
            print(f"{path.stat().st_size / 1e6:6.1f} MB  {path}")


def compile_kernels() -> None:
    print("Compiling the kernels", flush=True)
    settings = os.environ | portable_target() | {"NUMBA_CACHE_DIR": str(KERNELS.parent)}
    script = "from knothe.warm_up import warm_up_everything; warm_up_everything()"
    subprocess.run([sys.executable, "-c", script], env=settings, check=True)


def convert_icon() -> None:
    with Image.open(RESOURCES / "icon.png") as icon:
        for ending in (".ico", ".icns"):
            icon.save(ICON.with_suffix(ending))


def freeze() -> None:
    print("Freezing", flush=True)
    options = ["--noconfirm", "--log-level=WARN", f"--workpath={WORK}", f"--distpath={DIST}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, RECIPES / "knothe.spec"], check=True)


if __name__ == "__main__":
    try:
        main()
    except (SetupError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
