"""What the bundled executable runs."""

import multiprocessing
import os
import platform
import sys
import sysconfig
from pathlib import Path


def portable_target() -> dict[str, str]:
    """Settings under which numba compiles for, and looks for, code that every supported processor runs."""
    # On Windows, platform.machine() comes from environment variables, and this from how Python was built.
    machine = sysconfig.get_platform() if sys.platform == "win32" else platform.machine()
    if machine.endswith(("x86_64", "amd64")):
        return {"NUMBA_CPU_NAME": "x86-64-v2", "NUMBA_CPU_FEATURES": "+sse4.2"}  # NumPy's own baseline
    return {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "+neon"}


def main() -> int:
    os.environ.update(portable_target())
    if sys.platform == "linux":
        # The loader has read this already; a browser or file manager started from here must not inherit it.
        os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # a Windows program with no console
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

    # The helper processes of --each are this program again, and must set up its libraries for themselves.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    multiprocessing.freeze_support()

    from knothe.cli import main as run

    return run()


if __name__ == "__main__":
    sys.exit(main())
