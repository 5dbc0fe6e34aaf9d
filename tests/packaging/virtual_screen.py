"""An X server of our own, seen and driven from outside the application, as a user would."""

import os
import subprocess
import time

import numpy as np
from PIL import ImageGrab
from scipy import ndimage


def wait_for(probe, what, seconds=90, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


def coloured_box(image):
    """(left, top, right, bottom) of the largest patch of colour, which is the cells; None if it is small."""
    red, green, blue = (np.asarray(band) for band in image.convert("RGB").split())
    coloured = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue) > 22
    if coloured.sum() < 250**2:
        return None
    patches, _ = ndimage.label(ndimage.binary_closing(coloured, iterations=3))  # closed over the cells' edges
    rows, columns = ndimage.find_objects(patches)[np.bincount(patches.ravel())[1:].argmax()]
    return columns.start, rows.start, columns.stop, rows.stop


class VirtualScreen:
    def __enter__(self):
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1440x900x24", "-nolisten", "tcp", "-noreset"]
        self._server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.display = f":{int(self._server.stdout.readline())}"
        return self

    def __exit__(self, *_):
        self._server.terminate()
        self._server.communicate()

    def xdotool(self, *words):
        env = os.environ | {"DISPLAY": self.display}
        return subprocess.run(["xdotool", *map(str, words)], env=env, capture_output=True, text=True).stdout

    def window(self, title):
        """The visible window whose title matches a regular expression, if there is one."""
        return next(iter(self.xdotool("search", "--onlyvisible", "--name", title).split()), None)

    def focus(self, title):
        """There is no window manager to do it."""
        self.xdotool("windowfocus", "--sync", wait_for(lambda: self.window(title), f"the window {title!r}"))

    def picture(self):
        return ImageGrab.grab(xdisplay=self.display)

    def cells(self):
        return coloured_box(self.picture())

    def wait_until_still(self):
        """Until the cells are shown and three pictures in a row are the same, so the docks have settled."""
        pictures = []

        def still():
            pictures[:] = *pictures[-2:], self.picture()
            return pictures.count(pictures[-1]) == 3 and coloured_box(pictures[-1])

        wait_for(still, "a still picture")
