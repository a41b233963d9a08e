"""The daemon: take a frame, look at its regions, report, and attend to commands in between."""

import contextlib
import json
import logging
import queue
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from edge_ocr.capture.files import FileSource, VideoSource
from edge_ocr.capture.frame import Frame, Source, adjust
from edge_ocr.capture.sources import open_source
from edge_ocr.daemon import commands
from edge_ocr.daemon.board import Board
from edge_ocr.daemon.config import Config
from edge_ocr.daemon.crop_folders import Review
from edge_ocr.daemon.regions import Readers, Regions
from edge_ocr.daemon.reports import Reports
from edge_ocr.daemon.scene import Scene
from edge_ocr.daemon.stats import Stats
from edge_ocr.daemon.systemd import Notifier
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.mqtt.embedded import embedded_broker
from edge_ocr.mqtt.outbox import Outbox
from edge_ocr.mqtt.publisher import Publisher
from edge_ocr.mqtt.settings import resolve
from edge_ocr.page import SCHEMA, Page

log = logging.getLogger(__name__)

TICK = 0.25  # seconds; the longest that the loop sleeps, and so the longest before it notices a signal
ASKED_FRAMES = 30  # how many frames `--once` and `cmd/read` hurry through in search of agreement
ASKED_FPS = 10.0
FIRST_STATS = 5.0  # seconds
FAREWELL, ONCE_FAREWELL = 3.0, 30.0  # seconds for the outbox to drain at the end


class Daemon:
    """With `once`, it reads what the source holds now, publishes that even if unchanged, and ends.

    A `watched` one keeps a board for the web page, and outlasts faults that can be mended there.
    """

    source: Source
    publisher: Publisher
    regions: Regions
    outbox: Outbox

    def __init__(self, config: Config, *, once: bool = False, watched: bool = False) -> None:
        self.config, self._once = config, once
        self.board, self.review = Board() if watched else None, Review(config)
        self.readers = Readers(config.reader)
        self.stats = Stats()
        self.misfit: str | None = None
        self.beat: float | None = None  # when the loop last went round
        self._stopping = self._reconnect = False
        self._chores: queue.Queue[Callable[[], None]] = queue.Queue(100)
        self._notifier = Notifier()
        self._hurry = 0
        self._present: frozenset[str] | None = None

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def reconfigure(self, config: Config) -> None:
        """Go on with other regions, another camera or another broker. Safe to call from any thread."""
        self._chores.put(partial(self._reconfigure, config))

    def publish_photo(self, page: Page) -> None:
        """Safe to call from any thread."""
        self._chores.put(lambda: self._reports.photo(page, time.time()))

    def run(self) -> None:
        self.outbox = Outbox(self.config.state_dir / f"{self.config.id}.sqlite", self.config.mqtt.outbox_limit)
        with contextlib.closing(self.outbox):
            self._session()
            while self._reconnect and not self._stopping:
                self._session()
        if self._once:
            self._raise_any_problem()

    def _session(self) -> None:
        config, self._reconnect = self.config, False
        endpoint = resolve(config.mqtt)
        with contextlib.ExitStack() as stack:
            seen = self.outbox.recall_all("seen/")
            self.source = open_source(config.camera, seen, once=self._once, patient=bool(self.board))
            stack.callback(self.source.close)
            if endpoint.scheme == "embedded":
                stack.enter_context(embedded_broker(endpoint))
            birth = f"{config.mqtt.discovery_prefix}/status" if config.mqtt.home_assistant else None
            self.publisher = Publisher(endpoint, config.id, self.outbox, self._hear, birth)
            self.publisher.quiet = self._once
            self._set_up()
            if self._once and not isinstance(self.source, VideoSource):
                self._ask(list(self.regions.watches))
            first = self.source.next(TICK)  # a device that isn't there fails here, before the broker hears of us
            self.publisher.start()
            stack.callback(
                lambda: self.publisher.close(FAREWELL if self._stopping or self._reconnect else ONCE_FAREWELL)
            )
            self._notifier.send("READY=1")
            log.info("publishing under %s/; %s", self.publisher.prefix, self.readers.main.accelerator_note)
            self._loop(first)
            if not self._reconnect:
                self._notifier.send("STOPPING=1")

    def _set_up(self) -> None:
        self.regions = Regions(self.config, self.readers, Scene(self.config, self.outbox))
        self._reports = Reports(self.config, self.outbox, self.publisher)
        self._reports.announce()
        for name, watch in self.regions.watches.items():
            watch.judge.reset(self._reports.restore(name))

    def _reconfigure(self, config: Config) -> None:
        before, self.config = self.config, replace(config, id=self.config.id, state_dir=self.config.state_dir)
        self._reconnect = (before.camera, before.mqtt) != (config.camera, config.mqtt)
        if not self._reconnect:
            self._set_up()
            self._hurry = 1  # a still picture is looked at again
        log.info("the config was changed")

    def _loop(self, frame: Frame | None) -> None:
        source, interval = self.source, self.config.mqtt.stats_interval
        video = isinstance(source, VideoSource)
        due = time.monotonic()
        stats_due = due + min(FIRST_STATS, interval)
        while True:
            if frame:
                self._look(frame)
            due = self._next_due(due, frame is not None)
            if source.online is not None:
                self.publisher.retain(f"{self.publisher.prefix}/camera", "online" if source.online else "offline")
            self.outbox.commit()
            self.publisher.stir()
            if self._ends():
                return
            while True:
                self.beat = time.monotonic()
                self._notifier.alive()
                if interval and self.beat >= stats_due:
                    stats_due = self.beat + interval
                    self.publisher.notify(f"{self.publisher.prefix}/stats", json.dumps(self._report()))
                with contextlib.suppress(queue.Empty):
                    self._chores.get(timeout=max(0.0, min(TICK, due - self.beat)))()
                    due = due if video else time.monotonic()
                if self._stopping or self._reconnect:
                    return
                if time.monotonic() >= due:
                    break
            frame = source.next(TICK, again=self._hurry > 0)

    def _next_due(self, due: float, looked: bool) -> float:
        source, now, period = self.source, time.monotonic(), 1 / self.config.camera.fps
        if isinstance(source, FileSource):
            self._forget_absent(source)
            return now if source.backlog else now + min(period, TICK if self._once else 1.0)
        if isinstance(source, VideoSource):
            return now if self._once else max(now, due + source.period)
        return max(now, due + (min(period, 1 / ASKED_FPS) if self._hurry else period)) if looked else due

    def _ends(self) -> bool:
        source = self.source
        if isinstance(source, VideoSource) or not self._once:
            return isinstance(source, VideoSource) and source.exhausted
        return source.exhausted if isinstance(source, FileSource) else source.online is False or not self._hurry

    def _look(self, frame: Frame) -> None:
        frame = replace(frame, image=adjust(frame.image, self.config.camera))
        if self.board:
            self.board.frame = frame
        try:
            for verdict in self.regions.look(frame):
                self._reports.report(verdict, frame)
                self.review.keep(verdict)
                if self.board:
                    self.board.note(verdict, frame)
            self.misfit = None
        except UsageError as error:
            if not (self.stats.frames or frame.stamp or self.board):
                raise
            if self.misfit != str(error) or frame.stamp:  # a camera that changes its mode must not end the daemon
                log.warning("%s%s", f"{frame.file}: " if frame.file else "", error)
            self.misfit = str(error)
        self.stats.frames += 1
        if frame.stamp and frame.page == frame.pages:
            self.outbox.remember(f"seen/{frame.file}", frame.stamp)
        waiting = any(watch.asked and self.regions.selected(watch) for watch in self.regions.watches.values())
        self._hurry = max(0, self._hurry - 1) if waiting else 0

    def _forget_absent(self, source: FileSource) -> None:
        if source.present and source.present != self._present:
            self._present = source.present
            for name in self.outbox.recall_all("seen/").keys() - source.present:
                self.outbox.remember(f"seen/{name}", None)

    def _hear(self, command: str, payload: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._chores.put_nowait(partial(self._obey, command, payload[: commands.MOST_BYTES + 1]))

    def _obey(self, command: str, payload: bytes) -> None:
        if command == "read":
            self._ask(commands.to_read(payload, self.config.regions))
        elif command == "reset":
            try:
                name, value = commands.to_reset(payload, self.config.regions, time.time())
            except ValueError as error:
                log.warning("cmd/reset: %s", error)
            else:
                log.info("%s: reset to %r", name, value and value.text)
                self.regions.watches[name].judge.reset(value)
                self._reports.set_value(name, value)
        else:
            log.warning("cmd/%r is no command; there are cmd/read and cmd/reset", command[:40])

    def _ask(self, names: list[str]) -> None:
        self._hurry = ASKED_FRAMES
        for name in names:
            self.regions.watches[name].asked = True

    def _report(self) -> dict[str, object]:
        reads = sum(watch.reads for watch in self.regions.watches.values())
        return {
            "schema": SCHEMA,
            **self.stats.report(reads, dict(self.readers.main.stopwatch.seconds)),
            "outbox_depth": len(self.outbox),
            "outbox_dropped": self.outbox.dropped,
            "outbox_durable": self.outbox.problem is None,
            "accelerator": self.readers.main.accelerator,
        }

    def _raise_any_problem(self) -> None:
        if problem := self.publisher.problem or self.source.problem or self.misfit:
            raise EdgeOcrError(str(problem))
        if len(self.outbox):
            raise EdgeOcrError(f"{len(self.outbox)} readings still wait in the outbox; run again to deliver them")
