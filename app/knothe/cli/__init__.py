"""The `knothe` command: the window, `knothe solve` and `knothe render`."""

# Ctrl+C prints a traceback until `main` is running, so nothing that takes time is imported before it.
import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from knothe.cli.console import Console

NOT_SOLVED = 1
BAD_INPUT = 2
INTERRUPTED = 130  # What a shell reports for a program ended by SIGINT,
BROKEN_PIPE = 141  # and by SIGPIPE.
IMPORTED_OBJECTS = 400_000  # More than the libraries make as they load.


def main(argv: "Sequence[str] | None" = None) -> int:
    """Run a command line, by default this process's, and return its exit status."""
    try:
        from knothe.cli.console import Console
        from knothe.cli.interrupts import ending_promptly

        console = Console()
        if argv is not None:
            return _report(list(argv), console)
        _put_off_collecting()
        with ending_promptly(console, INTERRUPTED):
            return _report(sys.argv[1:], console)
    except KeyboardInterrupt:
        return INTERRUPTED


def _put_off_collecting() -> None:
    """Loading makes next to no garbage, but searching it for some would be a tenth of a short command."""
    usual = gc.get_threshold()

    def resume(phase: str, details: object) -> None:
        gc.callbacks.remove(resume)
        gc.set_threshold(*usual)

    if usual[0] < IMPORTED_OBJECTS:
        gc.set_threshold(IMPORTED_OBJECTS)
        gc.callbacks.append(resume)


def _report(words: list[str], console: "Console") -> int:
    import contextlib

    from knothe.transport.errors import ConvergenceError, InputError

    try:
        return _run(words, console)
    except InputError as error:
        console.warn(str(error))
        return BAD_INPUT
    except ConvergenceError as error:
        console.warn(str(error))
        return NOT_SOLVED
    except MemoryError:
        console.warn("There is not enough memory for this.")
        return NOT_SOLVED
    except ImportError as error:  # Qt needs system libraries that a server may lack.
        console.warn(f"A library that this needs cannot be loaded: {error}")
        return NOT_SOLVED
    except KeyboardInterrupt:
        console.clear()
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain again.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE


def _run(words: list[str], console: "Console") -> int:
    from knothe.cli.options import parse

    try:
        arguments = parse(words)
    except SystemExit:  # --help or --version has been printed.
        return 0
    if arguments.command is None:
        from knothe.gui.app import main as open_window

        return open_window(arguments.file)

    from knothe.cli.commands import render, solve

    console.quiet = arguments.quiet
    (solve if arguments.command == "solve" else render)(arguments, console)
    console.finish()
    return 0
