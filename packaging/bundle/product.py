"""The names and places that every recipe shares."""

import platform
import subprocess
from pathlib import Path

import knothe

RECIPES = Path(__file__).parent
ROOT = RECIPES.parents[1]
RESOURCES = ROOT / "resources"
WORK = ROOT / "build"
DIST = ROOT / "dist"
KERNELS = WORK / "kernels"
ICON = WORK / "icon"  # .ico and .icns

VERSION = knothe.__version__
SUMMARY = "Share out area, people or demand among points by optimal transport"
MIME_TYPE = "application/x-knothe"


def download(system: str, ending: str) -> Path:
    return DIST / f"Knothe-{VERSION}-{system}-{platform.machine().lower()}{ending}"


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
