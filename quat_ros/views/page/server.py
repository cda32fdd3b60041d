"""`Page`: serves the page with viser, and redraws it at a screen's rate."""

import socket
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from io import StringIO
from threading import Event
from typing import Any

import numpy as np
from viser import ViserServer

from quat_ros.core.errors import QuatRosError
from quat_ros.identify.collector import ELAPSED, Collector
from quat_ros.views.page import readout
from quat_ros.views.page.controls import Controls
from quat_ros.views.page.scene import Scene
from quat_ros.views.page.session import Session

FRAME_SECONDS = 1 / 30
_TEXT_EVERY = 3  # frames


class _Server(ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Hiding the button is not enough: any client could still ask for a public tunnel."""


class _Player:
    """Play and a slider for a recording."""

    def __init__(self, gui: Any, collector: Collector) -> None:
        self._times = collector.rows()[:, ELAPSED].copy()
        self._now, self._end = 0.0, max(float(self._times[-1]), 0.01)
        self._play = gui.add_checkbox("play", True)
        self._slider = gui.add_slider("seconds", 0.0, round(self._end + 0.005, 2), 0.01, 0.0)
        self._slider.on_update(self._seek)

    def advance(self, seconds: float) -> int:
        """Return how many rows lie in the past."""
        if self._play.value:
            self._now = self._now + seconds if self._now < self._end else 0.0
            self._slider.value = min(round(self._now, 1), round(self._end, 2))
        return max(int(np.searchsorted(self._times, self._now + 1e-6)), 1)

    async def _seek(self, event: Any) -> None:
        """viser runs a coroutine at once. On a thread, playing could move the slider first."""
        if event.client:
            self._play.value, self._now = False, float(event.target.value)


class Page:
    def __init__(
        self,
        collector: Collector,
        chosen: Mapping[str, object],
        live: bool,
        host: str,
        port: int | None,
    ) -> None:
        try:  # viser would take another port without a word, and hang on a wrong address
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            socket.create_server((host, port or 0), family=family).close()
        except (OSError, OverflowError, UnicodeError) as error:
            raise QuatRosError(
                f"cannot listen on {host}{f':{port}' if port else ''}: {error}"
            ) from None
        with redirect_stdout(StringIO()):
            server = _Server(host, 8080 if port is None else port, "quat_ros", verbose=False)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{server.get_port()}"
        server.gui.configure_theme(
            control_layout="fixed", control_width="large", show_logo=False, show_share_button=False
        )
        self._server, self.session, self._stop = server, Session(collector, chosen), Event()
        self._scene, self._figures = Scene(server), server.gui.add_html("")
        self._player = None if live else _Player(server.gui, collector)
        self._drawing = ThreadPoolExecutor(1).submit(self._run)

    def check(self) -> None:
        """Raise whatever has ended the drawing, so that no frozen picture passes for a live one."""
        if self._drawing.done():
            self._drawing.result()

    def close(self) -> None:
        self._stop.set()
        self._drawing.exception()
        with redirect_stdout(StringIO()):
            self._server.stop()

    def _run(self) -> None:
        session, controls, frame, before = self.session, None, 0, time.monotonic()
        while not self._stop.wait(FRAME_SECONDS):
            frame, seconds, before = frame + 1, time.monotonic() - before, time.monotonic()
            if controls:
                controls.take()
            elif session.collector.count:
                controls = Controls(self._server.gui, session)
            session.show(self._player.advance(seconds) if self._player else session.collector.count)
            with self._server.atomic():
                self._scene.draw(session.result, session.stream)
                if frame % _TEXT_EVERY == 0:
                    self._figures.content = readout.figures(session)
