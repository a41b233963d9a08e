"""The daemon: take a frame, look at its regions, report, and attend to commands in between."""

import contextlib
import json
import logging
import queue
import time
from dataclasses import replace

from edge_ocr.capture.files import FileSource, VideoSource
from edge_ocr.capture.frame import Frame, Source, adjust
from edge_ocr.capture.sources import open_source
from edge_ocr.daemon import commands
from edge_ocr.daemon.config import Config
from edge_ocr.daemon.regions import Regions
from edge_ocr.daemon.reports import Reports
from edge_ocr.daemon.scene import Scene
from edge_ocr.daemon.stats import Stats
from edge_ocr.daemon.systemd import Notifier
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.mqtt.embedded import embedded_broker
from edge_ocr.mqtt.outbox import Outbox
from edge_ocr.mqtt.publisher import Publisher
from edge_ocr.mqtt.settings import resolve
from edge_ocr.page import SCHEMA
from edge_ocr.reader import Reader

log = logging.getLogger(__name__)

TICK = 0.25  # seconds; the longest that the loop sleeps, and so the longest before it notices a signal
ASKED_FRAMES = 30  # how many frames `--once` and `cmd/read` hurry through in search of agreement
ASKED_FPS = 10.0
FIRST_STATS = 5.0  # seconds
FAREWELL, ONCE_FAREWELL = 3.0, 30.0  # seconds for the outbox to drain at the end


class Daemon:
    """With `once`, it reads what the source holds now, publishes that even if unchanged, and ends."""

    def __init__(self, config: Config, *, once: bool = False) -> None:
        self.config, self._once = config, once
        self._stopping = False
        self._commands: queue.Queue[tuple[str, bytes]] = queue.Queue(100)
        self._stats, self._notifier = Stats(), Notifier()
        self._hurry = 0
        self._misfit: str | None = None
        self._present: frozenset[str] | None = None

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def run(self) -> None:
        config = self.config
        endpoint = resolve(config.mqtt)
        self._reader = Reader(config.reader.model, threads=config.reader.threads)
        with contextlib.ExitStack() as stack:
            self._outbox = Outbox(config.state_dir / f"{config.id}.sqlite", config.mqtt.outbox_limit)
            stack.callback(self._outbox.close)
            self._source: Source = open_source(config.camera, self._outbox.recall_all("seen/"), once=self._once)
            stack.callback(self._source.close)
            if endpoint.scheme == "embedded":
                stack.enter_context(embedded_broker(endpoint))
            birth = f"{config.mqtt.discovery_prefix}/status" if config.mqtt.home_assistant else None
            self._publisher = Publisher(endpoint, config.id, self._outbox, self._hear, birth)
            self._publisher.quiet = self._once
            self._set_up()
            self._loop(stack)
        if self._once:
            self._raise_any_problem()

    def _set_up(self) -> None:
        self._regions = Regions(self.config, self._reader, Scene(self.config, self._outbox))
        self._reports = Reports(self.config, self._outbox, self._publisher)
        self._reports.announce()
        for name, watch in self._regions.watches.items():
            watch.judge.reset(self._reports.restore(name))

    def _loop(self, stack: contextlib.ExitStack) -> None:
        source = self._source
        video = isinstance(source, VideoSource)
        period = source.period if isinstance(source, VideoSource) else 1 / self.config.camera.fps
        if self._once and not video:
            self._ask(list(self._regions.watches))
        # A device that isn't there fails here, before anything is said to the broker.
        frame = source.next(TICK)
        self._publisher.start()
        stack.callback(lambda: self._publisher.close(FAREWELL if self._stopping else ONCE_FAREWELL))
        stack.callback(self._notifier.send, "STOPPING=1")
        self._notifier.send("READY=1")
        log.info("publishing under %s/", self._publisher.prefix)
        due = time.monotonic()
        stats_due = due + min(FIRST_STATS, self.config.mqtt.stats_interval)
        while not self._stopping:
            if frame:
                self._look(frame)
            now = time.monotonic()
            if isinstance(source, FileSource):
                self._forget_absent(source)
                due = now if source.backlog else now + min(period, TICK if self._once else 1.0)
            elif frame:
                hurried = self._hurry and not video
                due = (
                    now if self._once and video else max(now, due + (min(period, 1 / ASKED_FPS) if hurried else period))
                )
            if source.online is not None:
                self._publisher.retain(f"{self._publisher.prefix}/camera", "online" if source.online else "offline")
            self._outbox.commit()
            self._publisher.stir()
            if self._ends():
                return
            while not self._stopping:
                self._notifier.alive()
                if self.config.mqtt.stats_interval and time.monotonic() >= stats_due:
                    stats_due = time.monotonic() + self.config.mqtt.stats_interval
                    self._publisher.notify(f"{self._publisher.prefix}/stats", json.dumps(self.stats()))
                if self._obey(min(TICK, due - time.monotonic())):
                    due = due if video else time.monotonic()
                if time.monotonic() >= due:
                    break
            frame = None if self._stopping else source.next(TICK, again=self._hurry > 0)

    def _ends(self) -> bool:
        source = self._source
        if isinstance(source, VideoSource) or not self._once:
            return isinstance(source, VideoSource) and source.exhausted
        return source.exhausted if isinstance(source, FileSource) else source.online is False or not self._hurry

    def _look(self, frame: Frame) -> None:
        frame = replace(frame, image=adjust(frame.image, self.config.camera))
        try:
            for verdict in self._regions.look(frame):
                self._reports.report(verdict, frame)
            self._misfit = None
        except UsageError as error:
            if not self._stats.frames and not frame.stamp:
                raise
            if self._misfit != str(error) or frame.stamp:  # a camera that changes its mode must not end the daemon
                log.warning("%s%s", f"{frame.file}: " if frame.file else "", error)
            self._misfit = str(error)
        self._stats.frames += 1
        if frame.stamp:
            self._outbox.remember(f"seen/{frame.file}", frame.stamp)
        waiting = any(watch.asked and self._regions.selected(watch) for watch in self._regions.watches.values())
        self._hurry = max(0, self._hurry - 1) if waiting else 0

    def _forget_absent(self, source: FileSource) -> None:
        if source.present and source.present != self._present:
            self._present = source.present
            for name in self._outbox.recall_all("seen/").keys() - source.present:
                self._outbox.remember(f"seen/{name}", None)

    def _hear(self, command: str, payload: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._commands.put_nowait((command, payload[: commands.MOST_BYTES + 1]))

    def _obey(self, wait: float) -> bool:
        """Wait for a command and carry it out. Says whether there was one."""
        try:
            command, payload = self._commands.get(timeout=max(0.0, wait))
        except queue.Empty:
            return False
        if command == "read":
            self._ask(commands.to_read(payload, self.config.regions))
        elif command == "reset":
            try:
                name, value = commands.to_reset(payload, self.config.regions, time.time())
            except ValueError as error:
                log.warning("cmd/reset: %s", error)
            else:
                log.info("%s: reset to %r", name, value and value.text)
                self._regions.watches[name].judge.reset(value)
                self._reports.set_value(name, value)
        else:
            log.warning("cmd/%r is no command; there are cmd/read and cmd/reset", command[:40])
        return True

    def _ask(self, names: list[str]) -> None:
        self._hurry = ASKED_FRAMES
        for name in names:
            self._regions.watches[name].asked = True

    def stats(self) -> dict[str, object]:
        reads = sum(watch.reads for watch in self._regions.watches.values())
        return {
            "schema": SCHEMA,
            **self._stats.report(reads, self._reader.stopwatch.seconds),
            "outbox_depth": len(self._outbox),
            "outbox_dropped": self._outbox.dropped,
            "outbox_durable": self._outbox.problem is None,
            "accelerator": "cpu",
        }

    def _raise_any_problem(self) -> None:
        if problem := self._publisher.problem or self._source.problem or self._misfit:
            raise EdgeOcrError(str(problem))
        if len(self._outbox):
            raise EdgeOcrError(f"{len(self._outbox)} readings still wait in the outbox; run again to deliver them")
