"""Ending at once, and in silence, on Ctrl+C.

Python raises KeyboardInterrupt only between its own instructions, and a kernel may run for seconds. But the
signal is written to a socket as it arrives, and kernels release the GIL, so a thread can end the process.
"""

import contextlib
import io
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import NoReturn

from knothe.cli.console import Console
from knothe.files.atomic import discard_unfinished

_GRACE_SECONDS = 0.25  # How long the main thread has to tidy up by itself.


@contextlib.contextmanager
def ending_promptly(console: Console, status: int) -> Iterator[None]:
    """From here until the process ends, Ctrl+C ends it with this status. For a process's own command."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # It is ignored, as in a background job, or it is someone else's to handle.
        return
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        if not interrupted.is_set():
            interrupted.set()
            console.clear()
            # Raised within an import or a callback, the exception may be printed, or turned into another.
            sys.stderr = io.StringIO()
            raise KeyboardInterrupt

    def end() -> NoReturn:
        try:
            console.clear()
            discard_unfinished()
        finally:
            os._exit(status)  # Python would first wait for every thread.

    def watch(receiver: socket.socket, sender: socket.socket) -> None:
        with receiver, sender:
            while signal.SIGINT not in receiver.recv(64):
                pass
            time.sleep(_GRACE_SECONDS)
            end()

    with contextlib.suppress(OSError):  # A sandbox may allow no sockets.
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        threading.Thread(target=watch, args=(receiver, sender), name="knothe-interrupts", daemon=True).start()
        signal.set_wakeup_fd(sender.fileno())
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if interrupted.is_set():
            end()
