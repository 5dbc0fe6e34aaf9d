"""The kernel cache, driven from fresh processes on a two-file package of kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

APP = Path(__file__).parents[2] / "app"

CALLEE = """
from knothe.geometry.jit import inline

@inline
def scale(x):
    return {factor} * x
"""
CALLER = """
from knothe.geometry.jit import kernel
from toy.callee import scale

@kernel
def ratio(x, y):
    return scale(x) / y
"""
PROBE = "from toy.caller import ratio; print(ratio({}), sum(ratio.stats.cache_misses.values()))"


class Toy:
    def __init__(self, root):
        self.root, self.site, self.cache = root, root / "site", root / "cache"
        (self.site / "toy").mkdir(parents=True)
        (root / "tmp").mkdir()
        (self.site / "toy" / "caller.py").write_text(CALLER)
        self.edit_callee(2)
        self.prelude = ""

    def edit_callee(self, factor):
        (self.site / "toy" / "callee.py").write_text(CALLEE.format(factor=factor))

    def start(self, arguments="3.0, 1.0"):
        env = os.environ | {
            "PYTHONPATH": os.pathsep.join([str(APP), str(self.site)]),
            "NUMBA_CACHE_DIR": str(self.cache),
            "TMPDIR": str(self.root / "tmp"),
        }
        command = [sys.executable, "-B", "-W", "error", "-c", self.prelude + PROBE.format(arguments)]
        return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)

    def run(self, arguments="3.0, 1.0"):
        return outcome(self.start(arguments))


def outcome(process):
    value, misses = process.communicate()[0].split()
    return float(value), "compiled" if int(misses) else "loaded"


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture(scope="module")
def filled_cache(tmp_path_factory):
    first = Toy(tmp_path_factory.mktemp("toy"))
    assert first.run() == (6, "compiled")
    return first.cache


@pytest.fixture
def cached_toy(toy, filled_cache):
    shutil.copytree(filled_cache, toy.cache)
    return toy


def test_the_cache_follows_content_and_not_place(cached_toy):
    toy = cached_toy
    toy.edit_callee(5)
    assert toy.run() == (15, "compiled")
    toy.edit_callee(2)
    toy.site = toy.site.rename(toy.root / "déplacé ici")
    assert toy.run() == (6, "loaded")


def test_a_file_that_the_kernel_does_not_import_leaves_it_cached(cached_toy):
    toy = cached_toy
    (toy.site / "toy" / "other.py").write_text(CALLEE.format(factor=7))
    assert toy.run() == (6, "loaded")


def test_a_damaged_entry_is_compiled_again_and_mended(cached_toy):
    toy = cached_toy
    (entry,) = toy.cache.rglob("caller.ratio-*")
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0xFF
    entry.write_bytes(content)
    assert toy.run() == (6, "compiled")
    assert toy.run() == (6, "loaded")


def test_an_unwritable_cache_gives_way_to_a_temporary_folder(toy):
    toy.cache.write_text("a file in the way stops even root")
    assert toy.run() == (6, "compiled")
    assert toy.run() == (6, "loaded")


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
def test_a_temporary_folder_open_to_others_is_not_used(toy):
    toy.cache.write_text("a file in the way stops even root")
    folder = toy.root / "tmp" / f"knothe-kernels-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert toy.run() == (6, "compiled")
    assert not list(folder.iterdir())


def test_two_processes_fill_one_cache_with_different_signatures(toy):
    processes = [toy.start("3, 2"), toy.start("1.0, 0.0")]
    assert [outcome(process) for process in processes] == [(3, "compiled"), (float("inf"), "compiled")]
    assert toy.run("3, 2") == (3, "loaded")
    assert toy.run("1.0, 0.0") == (float("inf"), "loaded")


def test_shipped_kernels_need_no_cache_folder(cached_toy):
    toy = cached_toy
    shutil.move(toy.cache / "kernels", toy.site / "toy" / "compiled")
    assert toy.run() == (6, "loaded")
    assert not list(toy.cache.iterdir())


@pytest.mark.parametrize(
    "change",
    [
        "del core.serialize.dumps",
        "del core.compiler.CompileResult._rebuild",
        "del core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_kernels_still_run_when_a_private_part_of_numba_is_gone(cached_toy, change):
    toy = cached_toy
    toy.prelude = f"from numba import core, njit; njit(lambda: 0)(); {change}; "
    assert toy.run() == (6, "compiled")


def test_kernels_still_run_without_the_switch_for_counting_references(toy):
    toy.prelude = "from numba import core; del core.cpu.CPUTargetOptions.__base__._nrt; "
    assert toy.run() == (6, "compiled")
