"""How quick the window is. Prints a Markdown table.

    python tests/benchmarks/window.py [start drag cities counts film time space power stall hard-stall]

It drives the whole window at 1280×720 with mouse events, on uniform random points with the default layers
and panels unless a row says otherwise. Run it with nothing else running, on a display or under
`xvfb-run -s "-screen 0 1920x1080x24"`. `hard-stall` takes minutes and runs only when it is named.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # for the tests' mouse
sys.path.insert(0, str(Path(__file__).parents[2] / "app"))

import numpy as np
import shapely
from PyQt6.QtCore import QEventLoop, QSettings, QStandardPaths, Qt, QTimer
from PyQt6.QtWidgets import QDockWidget

from benchmarks.point_sets import point_set, weighted_cities
from gui.gestures import Hands
from knothe import Atoms
from knothe.drawing.colour.theme import coloured
from knothe.files.assembly import with_source
from knothe.files.domains import parse_features
from knothe.files.sources import regions_of
from knothe.gui import app
from knothe.gui.core.jobs import jobs_running
from knothe.gui.timeline import Timeline
from knothe.gui.timeline.slider import x_of
from knothe.model.document import Document
from knothe.model.placing import Parts, placed

SHARED = Path(__file__).parents[3] / "shared"
MOUSE_MS = 8
DRAGS = ((200, 1, 200), (200, 1e-5, 200), (1000, 1, 100), (10_000, 1, 30))  # Points, ε, moves of the mouse.

# The real `main`, which says when the canvas is first painted, and first painted with cells.
LAUNCH = """
import os, sys
from knothe.cli import main
from knothe.gui.canvas.picture import CanvasImage
paint = CanvasImage.paint
def announcing(picture, *arguments):
    first = picture.scene is None and not hasattr(picture, "seen")
    paint(picture, *arguments)
    picture.seen = True
    if first:
        print(flush=True)
    if picture.scene.cells is not None:
        print(flush=True)
        os._exit(0)
CanvasImage.paint = announcing
sys.exit(main())
"""


def wait(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def repeating(milliseconds, slot):
    timer = QTimer(interval=milliseconds, timerType=Qt.TimerType.PreciseTimer, timeout=slot)
    timer.start()
    return timer


class Bench:
    def __init__(self):
        self.window = app.build_window()
        self.window.resize(1280, 720)
        self.window.show()
        self.session, self.hands = self.window.session, Hands(self.window)
        self.timeline = self.window.findChild(Timeline)
        self.on_frame = lambda: None
        """Called when the canvas has painted cells that it had not painted before."""
        picture, shown = self.window.canvas.picture, [None, None]
        paint = picture.paint

        def watched(*arguments):
            paint(*arguments)
            scene = picture.scene
            if scene is not None and scene.answer is not None:
                look = scene.time, scene.document.view.camera
                if scene.answer is not shown[0] or look != shown[1]:
                    shown[:] = scene.answer, look
                    self.on_frame()

        picture.paint = watched
        self.open(problem(10))

    def open(self, document):
        self.session.load(document)
        wait(200)
        while self.session.busy or jobs_running():
            wait(200)

    def show_costly_panels(self):
        for name in ("distance", "eigenvalue"):
            dock = self.window.findChild(QDockWidget, f"panel-{name}")
            self.window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        self.open(problem(10))

    def drag(self, document, moves):
        """Milliseconds from each mouse event until the window, with its exact cells, has been painted."""
        self.open(document)
        session, loop, latencies = self.session, QEventLoop(), []

        def on_frame():
            cells = session.results.current
            painted = self.window.canvas.picture.scene.answer is cells
            if (
                painted
                and cells.exact
                and np.array_equal(cells.problem.points, session.document.working_points)
            ):
                loop.quit()

        points = self.window.canvas.scene.points
        low, high = np.quantile(points, [0.01, 0.99], axis=0)
        start = points[np.argmin(np.hypot(*((points - low) / (high - low) - (0.7, 0.5)).T))]
        self.hands.press(start)
        self.hands.move(start + 0.1 * (high - low))  # Far enough not to be a click.
        self.hands.move(start)
        wait(1000)
        self.on_frame = on_frame
        for turn in 0.06 * np.arange(1, moves + 1):  # round a circle, about 5 pixels a move
            place = start + 0.2 * (high - low) * np.array([np.cos(turn) - 1, np.sin(turn)])
            QTimer.singleShot(0, lambda place=place: self.hands.move(place))
            began = time.perf_counter()
            loop.exec()
            latencies.append(1000 * (time.perf_counter() - began))
            wait(MOUSE_MS)
        self.on_frame = lambda: None
        self.hands.release(place)
        return float(np.median(latencies))

    def frames_a_second(self, seconds):
        frames = []
        self.on_frame = lambda: frames.append(time.perf_counter())
        wait(1000 * seconds)
        self.on_frame = lambda: None
        return (len(frames) - 1) / (frames[-1] - frames[0])

    def scrub(self, count, seconds=5):
        self.open(problem(count))
        slider, began = self.timeline.slider, time.perf_counter()

        def place():
            position = min((time.perf_counter() - began) / seconds, 1)
            return self.hands.on(slider, x_of(position, slider.width()))

        return self._frames_while_dragging(place, seconds)

    def _frames_while_dragging(self, place, seconds):
        self.hands.press(place())
        mouse = repeating(MOUSE_MS, lambda: self.hands.move(place()))
        rate = self.frames_a_second(seconds)
        mouse.stop()
        self.hands.release(place())
        return rate

    def play(self, count):
        self.open(problem(count))
        self.timeline.player.seek(0)
        self.timeline.player.toggle()
        rate = self.frames_a_second(10)
        self.timeline.player.pause()
        return rate

    def move_mass(self, count, scrub, seconds=4):
        """Frames a second, and the process's CPU milliseconds a frame, as the time goes from 0 to 1."""
        self.open(problem(count))
        slider, began, used = self.timeline.time_slider, time.perf_counter(), time.process_time()

        def place():
            return self.hands.on(slider, 8 + (time.perf_counter() - began) % 1 * (slider.width() - 16))

        if scrub:  # Once a second: any slower, the mouse would not move a pixel for every frame.
            self.hands.press(place())
            mouse = repeating(MOUSE_MS, lambda: self.hands.move(place()))
        else:
            self.timeline.time_player.toggle()
        rate = self.frames_a_second(seconds)
        used = time.process_time() - used
        self.timeline.time_player.pause()
        if scrub:
            mouse.stop()
            self.hands.release(place())
        return rate, 1000 * used / (rate * seconds)

    def orbit(self, count, seconds=4):
        self.open(in_space(count))
        began = time.perf_counter()

        def place():
            return self.hands.on(self.window.canvas, 20 + (time.perf_counter() - began) * 140, 60)

        return self._frames_while_dragging(place, seconds)

    def stall(self, count, kind):
        """The longest gap, in ms, in a 1 ms heartbeat, from loading until the whole family is shown."""
        document, beats = coloured(problem(count, kind)), [time.perf_counter()]
        heart = repeating(1, lambda: beats.append(time.perf_counter()))
        self.open(document)
        heart.stop()
        assert self.session.results.steps[-1].eps == np.inf
        return 1000 * float(np.diff(beats[1:], prepend=beats[0]).max())


def problem(count, kind="uniform"):
    return Document.from_points(point_set(kind, count))


def counted_drags():
    """Each name, the two documents whose drags are compared, and the moves of the mouse."""
    random = np.random.default_rng(0)
    customers = replace(problem(50), density=Atoms(random.random((50_000, 2)), random.lognormal(size=50_000)))
    yield "Drag among 50 over 50,000 atoms, against 10,000 plain points", (customers, problem(10_000)), 15
    if SHARED.is_dir():
        blocks = regions_of(parse_features((SHARED / "data/providence_blocks.zip").read_bytes()), "TOTPOP")
        city = with_source(Document.from_points(), blocks, as_domain=True).document.projected()
        wards = coloured(placed(city, Parts.equal(15), 0, lambda *_: None)[0])
        yield (
            "Drag of one of 15 wards of Providence, against uniform",
            (wards, replace(wards, density=None)),
            30,
        )


def in_space(count):
    return Document.from_points(np.random.default_rng(0).random((count, 3)))


def start_up(home, runs=5):
    """Median seconds from launch to the window, and to the first cells, with the kernels compiled."""
    environment = os.environ | {"PYTHONPATH": sys.path[0], "XDG_CONFIG_HOME": home, "XDG_DATA_HOME": home}
    times = []
    for _ in range(runs + 1):
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-c", LAUNCH], env=environment, stdout=subprocess.PIPE
        ) as child:
            times.append([time.perf_counter() - began for _ in child.stdout])
    return np.median(times[1:], axis=0)


def rows(parts, home):
    if "start" in parts:
        window, cells = start_up(home)
        yield "Launch to the window", f"{window:.2f} s"
        yield "Launch to the first cells", f"{cells:.2f} s"
    application = app.create_application()
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, home)
    QStandardPaths.writableLocation = lambda kind: home
    bench = Bench()
    if "drag" in parts:
        for count, eps, moves in DRAGS:
            name = f"Drag, mouse event to exact cells painted, median, N = {count:,}, ε = {eps:g}"
            yield name, f"{bench.drag(problem(count).viewed(eps=eps), moves):.1f} ms"
    if "cities" in parts and SHARED.is_dir():
        points, masses, outline = weighted_cities(SHARED)
        cities = Document.from_points(points, masses, domain=shapely.from_geojson(json.dumps(outline)))
        yield "Drag of one of the weighted cities, median", f"{bench.drag(cities, 40):.0f} ms"
    if "counts" in parts:
        for name, pair, moves in counted_drags():
            counted, plain = np.median([[bench.drag(each, moves) for each in pair] for _ in range(2)], axis=0)
            yield name, f"{counted / plain:.2f}× ({counted:.1f} ms against {plain:.1f} ms)"
    if "film" in parts:
        yield "Scrubbing, N = 1,000", f"{bench.scrub(1000):.0f} frames/s"
        yield "Playback, N = 1,000", f"{bench.play(1000):.0f} frames/s"
    if "time" in parts:
        for count in (1000, 10_000):
            for verb in ("Scrubbing", "Playing"):
                rate, cpu = bench.move_mass(count, verb == "Scrubbing")
                measured = f"{rate:.0f} frames/s, {cpu:.0f} ms of CPU each"
                yield f"{verb} the time, N = {count:,}", measured
    if "space" in parts:
        yield "Orbiting, N = 500", f"{bench.orbit(500):.0f} frames/s"
        yield "Drag in three dimensions, N = 100", f"{bench.drag(in_space(100), 100):.1f} ms"
    if "power" in parts:
        for power in (1.5, 2.7, 4):
            yield (
                f"Drag at p = {power}, N = 30",
                f"{bench.drag(replace(problem(30), power=power), 100):.1f} ms",
            )
    if "stall" in parts:
        yield "Longest stall while solving N = 100,000", f"{bench.stall(100_000, 'uniform'):.0f} ms"
    if "hard-stall" in parts:
        bench.show_costly_panels()
        name = "Longest stall, N = 100,000 in clusters, with Distance and Eigenvalue shown"
        yield name, f"{bench.stall(100_000, 'clustered'):.0f} ms"
    bench.window.shut_down()
    application.processEvents()


if __name__ == "__main__":
    if not app.has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    print("| Work | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as home:
        for row in rows(
            sys.argv[1:] or ("start", "drag", "cities", "counts", "film", "time", "space", "power", "stall"),
            home,
        ):
            print("| " + " | ".join(row) + " |", flush=True)
