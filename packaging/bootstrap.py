"""Set Knothe up in a checkout, with nothing but Python, and run it.

    python3 packaging/bootstrap.py [ARGUMENTS]         the window, or `knothe ARGUMENTS`
    python3 packaging/bootstrap.py test [ARGUMENTS]    lint, types and `pytest ARGUMENTS`, on all cores
    python3 packaging/bootstrap.py bundle              the self-contained application, in dist/

The environment is kept in .venv, and is renewed when the pinned versions or the version of Python change.
"""

import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pythons

if __name__ == "__main__":
    pythons.hand_over_if_unsupported()  # before the imports that an older Python lacks

import tomllib
import venv

import system

ROOT = Path(__file__).resolve().parents[1]
PROJECT = ROOT / "pyproject.toml"
VERSIONS = ROOT / "packaging" / "versions.txt"
ENVIRONMENT = ROOT / ".venv"
ORIGIN = ENVIRONMENT / "knothe.stamp"  # holds the checkout for which the environment was made
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
CHECKS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
PYTEST = ["pytest", "--numprocesses=logical", "--maxprocesses=8", "--dist=worksteal"]


def main(arguments: list[str]) -> int:
    task = task_of(arguments)
    system.install(system.missing(task))
    prepare(task if task in ("test", "bundle") else "run")
    if task == "test":
        return test(arguments[1:])
    if task == "bundle":
        return subprocess.call([PYTHON, "-m", "bundle", *arguments[1:]], cwd=ROOT / "packaging")
    # -P: a file of the user's in the working folder must not shadow a module.
    command = [str(PYTHON), "-P", "-m", "knothe", *arguments]
    if os.name != "nt":  # on Windows, exec would give the prompt back before Knothe has finished
        os.execv(PYTHON, command)
    return subprocess.call(command)


def task_of(arguments: list[str]) -> str:
    if {"-h", "--help", "--version"} & set(arguments[:1]):
        return "solve"
    if arguments and arguments[0] in ("solve", "render", "test", "bundle"):
        return arguments[0]
    return "window"


def prepare(group: str) -> None:
    """Install Knothe and a group of requirements. Only a full success leaves a stamp."""
    stamp = ENVIRONMENT / f"knothe-{group}.stamp"
    wanted = hashlib.sha256(PROJECT.read_bytes() + VERSIONS.read_bytes()).hexdigest()
    if not _environment_fits():
        print(f"Setting Knothe up in {ENVIRONMENT}. This is done once.", file=sys.stderr)
        # An environment that someone made by hand is added to, never emptied.
        if not ORIGIN.is_file() and (other := _version_of_environment()) not in (None, pythons.RUNNING):
            raise system.SetupError(
                f"{ENVIRONMENT} was made by hand with Python {other}, and this is Python {pythons.RUNNING}. "
                "Run the bootstrap with that Python, or remove the folder."
            )
        venv.create(ENVIRONMENT, clear=ORIGIN.is_file(), symlinks=os.name != "nt", with_pip=True)
        ORIGIN.write_bytes(os.fsencode(ROOT))
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    _pip("--prefer-binary", "--constraint", str(VERSIONS), *requirements(group))
    _pip("--no-deps", "--no-build-isolation", "--editable", str(ROOT))
    for done in {group, "run"}:
        (ENVIRONMENT / f"knothe-{done}.stamp").write_text(wanted)


def requirements(group: str) -> list[str]:
    settings = tomllib.loads(PROJECT.read_text(encoding="utf-8"))
    project = settings["project"]
    # Building without isolation keeps the build tools pinned too; hatchling needs `editables` for a checkout.
    tools = [*settings["build-system"]["requires"], "editables"]
    return [*tools, *project["dependencies"], *project["optional-dependencies"].get(group, [])]


def test(arguments: list[str]) -> int:
    """Run the checks beside the tests, and all even if one fails, so one run shows all there is to mend."""
    with ThreadPoolExecutor(1) as pool:
        checks = pool.map(_checked, CHECKS)
        tool, *options = *PYTEST, *arguments
        print("$", tool, *options, flush=True)
        failed = [tool] if subprocess.call([SCRIPTS / tool, *options], cwd=ROOT) else []
    for command, done in zip(CHECKS, checks, strict=True):
        print("$", *command, flush=True)
        sys.stdout.buffer.write(done.stdout)
        if done.returncode:
            failed.append(" ".join(command))
    if failed:
        print("Failed:", ", ".join(failed))
    return 1 if failed else 0


def _checked(command: list[str]) -> "subprocess.CompletedProcess[bytes]":
    tool, *options = command
    return subprocess.run(
        [SCRIPTS / tool, *options], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def _environment_fits() -> bool:
    """False for one that is absent, half made or moved, has lost its Python, or was made by another."""
    ours = PYTHON.exists() and ORIGIN.is_file() and ORIGIN.read_bytes() == os.fsencode(ROOT)
    return ours and _version_of_environment() == pythons.RUNNING and _has_its_python()


def _settings_of_environment() -> dict[str, str]:
    file = ENVIRONMENT / "pyvenv.cfg"
    lines = file.read_text(encoding="utf-8").splitlines() if file.is_file() else []
    return {name.strip(): value.strip() for name, _, value in (line.partition("=") for line in lines)}


def _version_of_environment() -> str | None:
    settings = _settings_of_environment()
    version = settings.get("version") or settings.get("version_info")  # uv writes the second
    return ".".join(version.split(".")[:2]) if version else None


def _has_its_python() -> bool:
    """On Windows the environment's python.exe is a copy, which outlives the installation that it starts."""
    return Path(_settings_of_environment().get("home", "")).is_dir()


def _pip(*arguments: str) -> None:
    # pip speaks on standard error, since standard output may be the result of `knothe solve`.
    command = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", *arguments]
    if subprocess.call(command, stdout=sys.stderr):
        raise system.SetupError("pip could not install what Knothe needs; its reason is above.")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (system.SetupError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
