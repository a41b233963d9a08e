"""The daemon's voice: delivers the outbox in order, keeps retained topics current, and hears commands."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from edge_ocr.mqtt.link import BrokerError, Link, Message, stay_connected
from edge_ocr.mqtt.outbox import Outbox
from edge_ocr.mqtt.settings import ROOT, Endpoint

log = logging.getLogger(__name__)

MOST_NOTICES = 100  # refusals and stats wait in memory, and only so many
COMMIT_EVERY = 100  # deliveries of a backlog; at most so many are sent again after a crash

Notice = tuple[str, str]


class Publisher:
    """`on_command` gets the last part of a `cmd/` topic and the payload, in the network's thread.

    When `online` arrives at `birth_topic`, all retained topics are sent again.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        name: str,
        outbox: Outbox,
        on_command: Callable[[str, bytes], None],
        birth_topic: str | None = None,
    ) -> None:
        self.prefix = f"{ROOT}/{name}"
        self.connected = False
        self.problem: BrokerError | None = None
        self.quiet = False  # leave the first problem to the caller, and stop
        self._endpoint, self._name, self._outbox = endpoint, name, outbox
        self._on_command, self._birth_topic = on_command, birth_topic
        self._lock = threading.Lock()
        self._retained: dict[str, str] = {}
        self._unsent: dict[str, None] = {}  # an ordered set
        self._farewells: deque[tuple[Sequence[Notice], Callable[[], None]]] = deque()
        self._notices: deque[Notice] = deque(maxlen=MOST_NOTICES)
        self._stir, self._stop = threading.Event(), threading.Event()
        self._deadline = 0.0
        self._thread = threading.Thread(target=self._run, name="publisher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def retain(self, topic: str, payload: str, *, again: bool = False) -> None:
        """Make `payload` the topic's retained value, now and after every new connection."""
        with self._lock:
            if again or self._retained.get(topic) != payload:
                self._retained[topic], self._unsent[topic] = payload, None
        self._stir.set()

    def withdraw(self, messages: Sequence[Notice], done: Callable[[], None]) -> None:
        """Send retained messages that remove things, once and before all else. `done` is called when they arrived."""
        with self._lock:
            for topic, _ in messages:
                self._retained.pop(topic, None)
                self._unsent.pop(topic, None)
            self._farewells.append((messages, done))
        self._stir.set()

    def notify(self, topic: str, payload: str) -> None:
        """Send a message that may be lost."""
        self._notices.append((topic, payload))
        self._stir.set()

    def stir(self) -> None:
        """Say that the outbox has news."""
        self._stir.set()

    def close(self, patience: float) -> None:
        """Deliver what fits in `patience` seconds, say `offline`, and disconnect."""
        self._deadline = time.monotonic() + patience
        while self._thread.is_alive() and not (self.connected or self.problem) and time.monotonic() < self._deadline:
            time.sleep(0.01)  # the first connection is still being made
        self._stop.set()
        self._stir.set()
        if self._thread.is_alive():
            self._thread.join(max(0.0, self._deadline - time.monotonic()) + 1 if self.connected else 0.2)

    def _run(self) -> None:
        def connect() -> Link:
            will = (f"{self.prefix}/status", "offline", True)
            return Link(self._endpoint, self._hear, client_id=f"{ROOT}-{self._name}", will=will, stir=self._stir)

        def note(problem: BrokerError) -> None:
            self.connected, self.problem = False, problem
            if self.quiet:
                self._stop.set()

        stay_connected(connect, self._serve, self._stop, note)

    def _hear(self, message: Message) -> None:
        if message.topic == self._birth_topic:
            if message.payload == b"online" and not message.retain:
                self._send_all_again()
        elif not message.retain:  # a retained reset would undo the value at every connection
            self._on_command(message.topic.rpartition("/")[2], bytes(message.payload))

    def _send_all_again(self) -> None:
        with self._lock:
            self._unsent = dict.fromkeys(self._retained)
        self._stir.set()

    def _serve(self, link: Link) -> None:
        self.connected, self.problem = True, None
        for topic in filter(None, (f"{self.prefix}/cmd/+", self._birth_topic)):
            link.subscribe(topic)
        link.publish(f"{self.prefix}/status", "online", retain=True)
        self._send_all_again()
        while True:
            self._stir.clear()
            stopping = self._stop.is_set()
            link.check()
            sent = 0
            while not (self._stop.is_set() and time.monotonic() > self._deadline) and self._send_some(link):
                sent += 1
                if sent % COMMIT_EVERY == 0:
                    self._outbox.commit()
            self._outbox.commit()
            if stopping:
                link.publish(f"{self.prefix}/status", "offline", retain=True)  # a clean disconnect sends no will
                return
            self._stir.wait()

    def _send_some(self, link: Link) -> bool:
        """One reading at a time, so that order holds on any broker and a lost link repeats one at most."""
        while self._farewells:
            messages, done = self._farewells[0]
            for topic, payload in messages:
                link.publish(topic, payload, retain=True)
            self._farewells.popleft()
            done()
        row = self._outbox.first()
        with self._lock:
            retained, self._unsent = [(topic, self._retained[topic]) for topic in self._unsent], {}
        pending = [link.start_publishing(topic, payload, retain=True) for topic, payload in retained]
        if row:
            pending.append(link.start_publishing(row[1], row[2]))
        while self._notices:
            pending.append(link.start_publishing(*self._notices.popleft()))
        for mid in pending:
            link.confirm(mid)
        if row:
            self._outbox.delivered(row)
        return bool(pending)
