"""The parts of the bundle that can be tried without building it."""

import ast
import os
import platform
import shutil
import subprocess
import sys

import pytest

import system
from bundle import contents, entry, linux
from bundle.product import RECIPES

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Linux recipes")


def test_no_import_of_knothe_needs_a_module_that_the_bundle_leaves_out(checkout):
    trees = (ast.parse(path.read_bytes()) for path in (checkout / "app").rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree))
    imports = {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    script = [f"import sys; sys.modules.update(dict.fromkeys({contents.UNUSED_MODULES}))"]
    # Only the library's plot() imports matplotlib, and the bundle is no library.
    script += sorted(line for line in imports if "__future__" not in line and "matplotlib" not in line)
    options = {"cwd": checkout / "app", "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-"], input="\n".join(script), **options)
    assert done.returncode == 0, done.stderr


@linux_only
@pytest.mark.skipif(not shutil.which("desktop-file-validate"), reason="needs desktop-file-utils")
def test_the_portable_menu_entry_comes_and_goes(tmp_path):
    folder, share = tmp_path / 'Mes outils/été "100%" $x', tmp_path / "share"
    linux.write_desktop_files(folder / "share")
    script = shutil.copy(RECIPES / "menu-entry.sh", folder)
    env = os.environ | {"XDG_DATA_HOME": str(share)}

    subprocess.run([script], env=env, check=True)
    entry = share / "applications/knothe.desktop"
    assert subprocess.check_output(["desktop-file-validate", entry, RECIPES / "knothe.desktop"]) == b""
    assert rf'Exec="{tmp_path}/Mes outils/été \\"100%%\\" \\$x/knothe" %f' in entry.read_text().splitlines()
    assert (share / "icons/hicolor/48x48/apps/knothe.png").is_file()

    subprocess.run([script, "--remove"], env=env, check=True)
    assert not list(share.rglob("*knothe*"))


@linux_only
@pytest.mark.skipif(not shutil.which("objdump"), reason="needs binutils")
def test_a_library_that_is_neither_carried_nor_declared_stops_the_build(tmp_path, qapp):
    from PyQt6.QtCore import QLibraryInfo

    shutil.copy(QLibraryInfo.path(QLibraryInfo.LibraryPath.LibrariesPath) + "/libQt6Svg.so.6", tmp_path)
    with pytest.raises(system.SetupError, match=r"libQt6Core\.so\.6"):
        linux.dependencies(tmp_path)


@pytest.mark.parametrize(
    ("build", "cpu"), [("MSC v.1938 64 bit (AMD64)", "x86-64-v2"), ("(ARM64)", "generic")]
)
def test_windows_gets_its_own_kernels_with_no_word_from_the_environment(build, cpu, monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(platform, "machine", lambda: "")  # as without PROCESSOR_ARCHITECTURE
        windows.setattr(sys, "version", build)
        windows.setattr(sys, "platform", "win32")
        windows.setattr(os, "name", "nt")
        target = entry.portable_target()
    assert target["NUMBA_CPU_NAME"] == cpu


def test_the_switch_interval_is_a_whole_millisecond_on_windows(checkout):
    script = (
        "import importlib, sys; from knothe.gui.core import jobs; sys.platform = 'win32'; "
        "importlib.reload(jobs).start_thread(int, 'idle').join(); print(int(1000 * sys.getswitchinterval()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=checkout / "app", text=True) == "1\n"
