"""Work for helper processes, which cannot import a test by the name that pytest gives it."""

import multiprocessing
import os
import time


def square_after_a_helper(item, tick):
    """The parent holds back until a helper has answered, or has had five minutes to."""
    number, flag = item
    tick()
    if multiprocessing.parent_process():
        flag.with_suffix(f".{number}").touch()
    elif number == 2:
        deadline = time.monotonic() + 300
        while not flag.with_suffix(".3").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
    return number**2, os.getpid()
