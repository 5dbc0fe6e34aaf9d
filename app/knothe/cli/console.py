"""Everything the command line says, all of it on standard error."""

import contextlib
import shutil
import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knothe.transport.progress import Progress

_REFRESH_SECONDS = 0.1
_BAR = 20


class Console:
    """A terminal gets notes at once, and a progress bar. A log gets notes on success, or else one line."""

    def __init__(self) -> None:
        self.quiet = False
        self._live = sys.stderr is not None and sys.stderr.isatty()
        self._held: list[str] = []
        self._bar_width = 0
        self._drawn_at = 0.0
        self._stage = ""

    def note(self, text: str) -> None:
        if self.quiet:
            return
        if self._live:
            self._say(text)
        else:
            self._held.append(text)

    def warn(self, text: str) -> None:
        """Say something that even --quiet does not hide."""
        self._say(f"knothe: {text}")

    def finish(self) -> None:
        self.clear()
        while self._held:
            self._say(self._held.pop(0))

    def report(self, stage: str, fraction: float, detail: str = "") -> None:
        now = time.monotonic()
        if self.quiet or not self._live or (stage == self._stage and now < self._drawn_at + _REFRESH_SECONDS):
            return
        self._stage, self._drawn_at = stage, now
        fraction = min(1.0, max(0.0, fraction))
        line = f"{stage} [{'#' * round(_BAR * fraction):-<{_BAR}}] {fraction:4.0%}  {detail}"
        line = line[: shutil.get_terminal_size().columns - 1]
        _write("\r" + line.ljust(self._bar_width))
        self._bar_width = len(line)

    def watch(self, progress: "Progress") -> None:
        self.report("Solving", progress.fraction, f"eps {progress.eps:.3g}, error {progress.error:.1e}")

    def clear(self) -> None:
        if self._bar_width:
            _write("\r" + " " * self._bar_width + "\r")
            self._bar_width = 0

    def _say(self, text: str) -> None:
        self.clear()
        # A file's name or text may hold line breaks and terminal escapes.
        _write("".join(c if c.isprintable() else " " for c in text) + "\n")


def _write(text: str) -> None:
    # A windowed program has no standard error, and losing a message is no reason to lose the result.
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
