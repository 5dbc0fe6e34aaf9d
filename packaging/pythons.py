"""The versions of Python for which the pinned dependencies have wheels, and how to get to one of them.

Python 3.6 may run this file, so it keeps to old syntax.
"""

import os
import subprocess
import sys

SUPPORTED = ("3.14", "3.13", "3.12", "3.11")  # newest first
RUNNING = ".".join(map(str, sys.version_info[:2]))


def hand_over_if_unsupported() -> None:
    """Unless this Python is supported, run the same script with one that is, or say which to install."""
    if RUNNING in SUPPORTED:
        return
    for version in SUPPORTED:
        command = ["py", "-" + version] if sys.platform == "win32" else ["python" + version]
        if _version_of(*command) == version:
            if sys.platform != "win32":  # there, exec would give the prompt back too soon
                os.execvp(command[0], command + sys.argv)
            sys.exit(subprocess.call(command + sys.argv))
    sys.exit(
        f"Knothe needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}, and this is Python {RUNNING}. "
        "Install one of those beside it, and start Knothe again."
    )


def _version_of(*command: str) -> str:
    """Empty if it does not run: a name on PATH may be only a stub, as pyenv's are."""
    probe = [*command, "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
    try:
        printed = subprocess.check_output(probe, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return printed.decode(errors="replace").strip()
