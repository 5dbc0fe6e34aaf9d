import importlib.metadata
import os
import shutil
import subprocess
import sys
import venv

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bootstrap
import pythons
import system

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="system packages are a Linux matter")
CURSOR = system.WINDOWING["libxcb-cursor.so.0"]


def pinned():
    lines = [line for line in bootstrap.VERSIONS.read_text().splitlines() if not line.startswith("#")]
    return dict(line.split("==") for line in lines)


def test_every_requirement_and_all_that_it_needs_is_pinned():
    pins, seen = pinned(), set()
    pending = [Requirement(text) for text in bootstrap.requirements("test")]
    for requirement in pending:
        name = canonicalize_name(requirement.name)
        assert pins[name] in requirement.specifier, name
        if name not in seen:
            seen.add(name)
            needs = map(Requirement, importlib.metadata.requires(name) or ())
            pending += [need for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]
    assert {"llvmlite", "pyqt6-qt6"} <= seen


@pytest.mark.parametrize(
    ("arguments", "task"),
    [
        ([], "window"),
        (["points.csv"], "window"),
        (["--version"], "solve"),
        (["solve", "test"], "solve"),
        (["render", "a.csv"], "render"),
        (["test", "-k", "solve"], "test"),
    ],
)
def test_the_first_argument_chooses_the_task(arguments, task):
    assert bootstrap.task_of(arguments) == task


@linux_only
def test_only_what_a_task_needs_is_asked_for(monkeypatch):
    monkeypatch.setitem(system.WINDOWING, "libabsent.so.0", absent := system.Package("a", "b", "c"))
    assert absent in system.missing("window")
    assert absent not in system.missing("render") + system.missing("solve")


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Fills an otherwise empty PATH with programs that log their arguments and exit with a given code."""
    (tmp_path / "env").symlink_to("/usr/bin/env")
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(**codes):
        for name, code in codes.items():
            program = tmp_path / name.replace("_", "-")
            program.write_text(f'#!/bin/sh\necho {program.name} "$@" >> "{tmp_path}/log"\nexit {code}\n')
            program.chmod(0o755)
        return tmp_path / "log"

    return make


@linux_only
@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("apt_get", "sudo apt-get update && sudo apt-get install -y --no-install-recommends libxcb-cursor0"),
        ("dnf", "sudo dnf install -y xcb-util-cursor"),
        ("pacman", "sudo pacman -S --needed --noconfirm xcb-util-cursor"),
    ],
)
def test_an_ordinary_user_is_told_the_one_command(programs, monkeypatch, manager, command):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    log = programs(sudo=1, **{manager: 0})
    with pytest.raises(system.SetupError) as refusal:
        system.install([CURSOR, CURSOR])
    assert str(refusal.value).splitlines()[-1].strip() == command
    assert log.read_text() == "sudo -n true\n"


@linux_only
def test_root_installs_and_hears_of_a_failure(programs, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    log = programs(apt_get=0)
    system.install([CURSOR])
    assert log.read_text() == "apt-get update\napt-get install -y --no-install-recommends libxcb-cursor0\n"
    programs(apt_get=100)
    with pytest.raises(system.SetupError, match="could not be installed"):
        system.install([CURSOR])


@linux_only
def test_a_failed_check_fails_the_run_and_the_rest_still_run(programs, tmp_path, monkeypatch, capsys):
    log = programs(ruff=0, mypy=1, lint_imports=0, pytest=0)
    monkeypatch.setattr(bootstrap, "SCRIPTS", tmp_path)
    assert bootstrap.test(["-x"]) == 1
    tests = " ".join([*bootstrap.PYTEST, "-x"])
    ran = sorted(log.read_text().splitlines())
    assert ran == ["lint-imports", "mypy", tests, "ruff check", "ruff format --check"]
    assert capsys.readouterr().out.endswith("Failed: mypy\n")


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script")
def test_the_launcher_says_so_when_there_is_no_recent_python(checkout, programs, tmp_path):
    programs(python3=1)
    command = ["/bin/sh", checkout / "packaging" / "launch.sh"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "Knothe needs Python 3.11 to 3.14.\n")


@linux_only
def test_a_first_double_click_gets_a_terminal(checkout, programs, tmp_path, monkeypatch):
    for tool in ("dirname", "readlink"):
        (tmp_path / tool).symlink_to(f"/usr/bin/{tool}")
    log = programs(konsole=0)
    monkeypatch.setenv("DISPLAY", "unused")
    subprocess.run([shutil.copy(checkout / "start-linux.sh", tmp_path)], capture_output=True, check=True)
    assert log.read_text() == f"konsole -e /bin/sh {tmp_path}/packaging/launch.sh\n"


def start_as(version, checkout, platform=sys.platform):
    """The bootstrap, under a Python that claims to be another."""
    script = (
        f"import runpy, subprocess, sys; sys.version_info, sys.platform = {version}, {platform!r}; "
        "sys.argv = ['bootstrap.py', 'solve', 'a b.csv']; runpy.run_path('bootstrap.py', run_name='__main__')"
    )
    options = {"cwd": checkout / "packaging", "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", script], **options)


@linux_only
@pytest.mark.parametrize("version", [(3, 10), (3, 15)])
def test_an_unsupported_python_says_which_to_install(version, checkout, programs):
    programs(**{"python3.14": 127})
    done = start_as(version, checkout)
    assert done.returncode == 1
    assert done.stderr.startswith(f"Knothe needs Python 3.11 to 3.14, and this is Python 3.{version[1]}.")


@linux_only
@pytest.mark.parametrize(
    ("platform", "name", "flag"), [("linux", "python3.12", ""), ("win32", "py", "-3.12 ")]
)
def test_an_unsupported_python_hands_over_to_a_supported_one(
    platform, name, flag, checkout, programs, tmp_path
):
    (tmp_path / name).write_text(
        '#!/bin/sh\ncase "$*" in *version_info*) echo 3.12;; *) echo "$@"; exit 7;; esac\n'
    )
    (tmp_path / name).chmod(0o755)
    done = start_as((3, 15), checkout, platform)
    assert (done.returncode, done.stdout) == (7, f"{flag}bootstrap.py solve a b.csv\n")


@pytest.mark.parametrize("name", ["packaging/launch.sh", "start-windows.bat", "docs/install.md"])
def test_the_supported_versions_are_stated_alike(name, checkout):
    stated = f"Python {pythons.SUPPORTED[-1]} to {pythons.SUPPORTED[0]}"
    assert stated in (checkout / name).read_text(encoding="utf-8")


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """A prepared environment with a file of its own in it. Nothing is really installed."""
    folder, create = tmp_path / ".venv", venv.create
    for name in ("ORIGIN", "PYTHON", "ENVIRONMENT"):
        monkeypatch.setattr(
            bootstrap, name, folder / getattr(bootstrap, name).relative_to(bootstrap.ENVIRONMENT)
        )
    monkeypatch.setattr(
        venv, "create", lambda place, **options: create(place, **options | {"with_pip": False})
    )
    monkeypatch.setattr(bootstrap, "_pip", lambda *arguments: None)
    bootstrap.prepare("run")
    (folder / "installed").touch()
    return folder


@pytest.mark.parametrize("setting", ["version = 3.9.1", "home = /uninstalled/python"])
def test_the_environment_of_another_python_is_made_anew(environment, setting):
    bootstrap.prepare("run")
    assert (environment / "installed").exists()
    with (environment / "pyvenv.cfg").open("a") as settings:
        print(setting, file=settings)
    bootstrap.prepare("run")
    assert not (environment / "installed").exists()
    assert (environment / "knothe-run.stamp").exists()


def test_one_that_was_made_by_hand_with_another_python_is_left_alone(environment):
    bootstrap.ORIGIN.unlink()
    (environment / "pyvenv.cfg").write_text("version = 3.9.1\n")
    with pytest.raises(system.SetupError, match=r"made by hand with Python 3\.9,"):
        bootstrap.prepare("run")
    assert (environment / "installed").exists()


def test_every_requirement_has_a_lower_bound():
    for text in {*bootstrap.requirements("test"), *bootstrap.requirements("bundle")} - {"editables"}:
        assert [bound.operator for bound in Requirement(text).specifier] == [">="], text
