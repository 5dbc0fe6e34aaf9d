"""Gathers the licence of everything that goes into the bundle."""

import importlib.metadata
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bundle.contents import Entry
from bundle.product import RECIPES, RESOURCES, WORK, output
from system import SetupError

FOLDER = WORK / "licences"
LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
SYSTEM_FOLDERS = ("/lib", "/usr/lib")


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    texts: dict[str, Path]


def collect(entries: list[Entry]) -> list[Entry]:
    """Write the licences of what these files come from, and return them as more files to bundle."""
    sources = {Path(source) for _, source, kind in entries if source and kind != "SYMLINK"}
    components = [_python(), _font(), *_inside_wheels(), *_distributions(sources), *_system_packages(sources)]
    index = [(RECIPES / "third-party.txt").read_text(encoding="utf-8")]
    for component in sorted(components, key=lambda component: component.name.lower()):
        if not component.texts:
            raise SetupError(f"No licence was found for {component.name}, which is in the bundle.")
        for name, text in component.texts.items():
            target = FOLDER / component.name / name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, target)
        index.append(f"  {component.name} {component.version}")
    (FOLDER / "README.txt").write_text("\n".join(index) + "\n", encoding="utf-8")
    return [(str(path.relative_to(WORK)), str(path), "DATA") for path in FOLDER.rglob("*") if path.is_file()]


def _python() -> Component:
    places = (Path(place, "LICENSE.txt") for place in (sysconfig.get_path("stdlib"), sys.base_prefix))
    return Component("Python", platform.python_version(), {p.name: p for p in places if p.is_file()})


def _font() -> Component:
    return Component("DejaVu", "fonts", {"LICENSE.txt": RESOURCES / "fonts" / "DejaVu-LICENSE.txt"})


def _inside_wheels() -> Iterator[Component]:
    """Some wheels hold no licence for the libraries inside them, so Debian's notices for those stand in."""
    for name, folder in (("FFmpeg", "codec-licences"), ("GDAL", "gis-licences")):
        notices = {path.name: path for path in (RECIPES / folder).iterdir()}
        yield Component(name, "and the libraries it is built with", notices)


def _distributions(sources: set[Path]) -> Iterator[Component]:
    for distribution in importlib.metadata.distributions():
        files = {file: Path(file.locate()) for file in distribution.files or ()}
        # PyInstaller's own share is the executable that starts Python.
        if distribution.name.lower() == "pyinstaller" or not sources.isdisjoint(files.values()):
            texts = {
                "-".join(part for part in file.parts[1:] if part != "licenses"): path
                for file, path in files.items()
                if LICENCE_FILE.search(file.name) and file.suffix not in (".py", ".pyc")
            }
            yield Component(distribution.name, distribution.version, texts)


def _system_packages(sources: set[Path]) -> Iterator[Component]:
    """The libraries copied from the system. Only dpkg can be asked; elsewhere they are named in a warning."""
    libraries = {
        path.name for path in sources if str(path).startswith(SYSTEM_FOLDERS) and ".so." in path.name
    }
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        print("Add the licences of these before distributing:", *sorted(libraries), file=sys.stderr)
        return
    search = ["dpkg-query", "--search", *(f"*/{name}" for name in libraries)]
    owners = subprocess.run(search, stdout=subprocess.PIPE, text=True, check=False).stdout
    for package in {line.partition(":")[0] for line in owners.splitlines()}:
        version = output("dpkg-query", "--show", "--showformat=${Version}\n", package).split()[0]
        text = Path("/usr/share/doc", package, "copyright")
        yield Component(package, version, {"copyright": text} if text.is_file() else {})
