"""An exception that nothing caught: write it down, tell the user, carry on."""

import math
import platform
import sys
import tempfile
import threading
import time
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import PYQT_VERSION_STR, QObject, Qt, QUrl, pyqtSignal, qVersion
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QApplication, QMessageBox

from knothe import __version__
from knothe.gui.documents.folders import own_folder

# A fault in painting comes back as soon as the dialog uncovers the window, so a fault once reported
# stays quiet for as long as it keeps recurring within this many seconds.
QUIET_SECONDS = 5.0
LOG_BYTES = 1_000_000  # Past this size a new log is started.


def catch_errors() -> "Reporter":
    """Send every uncaught exception, from a slot or any thread, to a log file and a dialog."""
    reporter = Reporter(QApplication.instance())
    sys.excepthook = reporter.report
    threading.excepthook = reporter.report_thread
    return reporter


class Reporter(QObject):
    """Shows one dialog at a time, on the window's thread, whichever thread failed."""

    _failed = pyqtSignal(str, str, object)

    def __init__(self, parent: QObject | None) -> None:
        super().__init__(parent)
        self._lock = threading.Lock()
        self._last_seen: dict[str, float] = {}
        self._box: QMessageBox | None = None
        self._failed.connect(self._show, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    def report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if issubclass(kind, KeyboardInterrupt):
            QApplication.quit()
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        place = kind.__name__ + "".join(traceback.format_tb(trace))
        with self._lock:
            before, now = self._last_seen.get(place, -math.inf), time.monotonic()
            self._last_seen[place] = now
            if now - before < QUIET_SECONDS:
                return
            log = _write_log(details)
        if sys.stderr is not None:
            with suppress(OSError, ValueError):
                sys.stderr.write(details)
        self._failed.emit(f"{kind.__name__}: {error}"[:300], details, log)

    def report_thread(self, failure: threading.ExceptHookArgs) -> None:
        if failure.exc_value is not None and not isinstance(failure.exc_value, SystemExit):
            self.report(failure.exc_type, failure.exc_value, failure.exc_traceback)

    def _show(self, summary: str, details: str, log: Path | None) -> None:
        if self._box is not None:
            return
        kept = f"The details are in {log}" if log else "The details could not be written to a log file."
        # No parent: the window that is active now may be a dialog about to be destroyed.
        box = self._box = QMessageBox(QMessageBox.Icon.Critical, "Unexpected error", "")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(
            "Knothe met an error it did not expect. Your work is still open, and this is a good moment "
            f"to save it.\n\n{summary}\n\n{kept}"
        )
        box.setDetailedText(details)
        carry_on = box.addButton("Continue", QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(carry_on)
        box.setEscapeButton(carry_on)
        if log and (reveal := box.addButton("Open log", QMessageBox.ButtonRole.ActionRole)):
            reveal.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(log))))
        box.finished.connect(self._dismissed)
        box.show()

    def _dismissed(self) -> None:
        if self._box is not None:
            self._box.deleteLater()
        self._box = None
        with self._lock:
            self._last_seen = dict.fromkeys(self._last_seen, time.monotonic())


def _write_log(details: str) -> Path | None:
    """Append to the log and return where it is, or None when no folder will take it."""
    heading = (
        f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}  Knothe {__version__}, "
        f"Python {platform.python_version()}, Qt {qVersion()}, PyQt {PYQT_VERSION_STR}, "
        f"{platform.system()} {platform.release()}, thread {threading.current_thread().name}"
    )
    entry = f"{heading}\n{details}\n".encode(errors="backslashreplace")
    with suppress(OSError):
        log = own_folder("logs") / "errors.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        with log.open("ab") as stream:
            stream.write(entry)
        return log
    with (
        suppress(OSError),
        tempfile.NamedTemporaryFile(prefix="knothe-", suffix=".log", delete=False) as spare,
    ):
        spare.write(entry)
        return Path(spare.name)
    return None
