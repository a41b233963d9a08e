"""Readings that wait for the broker, and what the daemon remembers. Both reach the disk in one transaction."""

import json
import logging
import os
import threading
import time
import uuid
from collections import deque
from itertools import takewhile
from pathlib import Path
from typing import Any

from edge_ocr.mqtt.journal import Damaged, Journal, Row

log = logging.getLogger(__name__)

MOST_BYTES = 32 << 20  # of all waiting payloads, whatever the limit on their number
RETRY = 5.0  # seconds between attempts to write to a disk that failed


class Outbox:
    """Changes count at once, and last from the next `commit`. Only committed readings are handed out."""

    def __init__(self, path: Path, limit: int) -> None:
        self._journal, self._limit = Journal(path), limit
        self._lock = threading.RLock()
        self.dropped = 0
        self.problem: str | None = None
        self._retry_at = 0.0
        rows: list[Row] = []
        self._memory: dict[str, str] = {}
        salvaged = False
        try:
            rows, self._memory, salvaged = self._journal.load()
        except OSError as error:
            self._fail(error)
            self._journal.unread = os.path.isfile(path) and os.path.getsize(path) > 0
        self._rows = deque(rows)
        self._bytes = sum(len(row[2]) for row in rows)
        self._last_id = self._saved_id = self._released_id = rows[-1][0] if rows else 0
        self._saved_first = rows[0][0] if rows else 0
        self._unsaved: set[str] = set()
        self._overflowing = False
        if salvaged:
            self._save_all_anew()
        if salvaged or "epoch" not in self._memory:
            self.remember("epoch", uuid.uuid4().hex[:8])

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def epoch(self) -> str:
        """Changes when the state was lost, and so `seq` may have started again."""
        return str(self.recall("epoch"))

    def recall(self, key: str) -> Any:
        try:
            return json.loads(self._memory.get(key, "null"))
        except (ValueError, TypeError):
            return None

    def recall_all(self, prefix: str) -> dict[str, Any]:
        with self._lock:
            return {key[len(prefix) :]: self.recall(key) for key in self._memory if key.startswith(prefix)}

    def remember(self, key: str, value: Any) -> None:
        """Keep any JSON value; None forgets the key."""
        text = None if value is None else json.dumps(value)
        with self._lock:
            if text != self._memory.get(key):
                self._unsaved.add(key)
                if text is None:
                    del self._memory[key]
                else:
                    self._memory[key] = text

    def add(self, topic: str, payload: str) -> None:
        with self._lock:
            self._last_id += 1
            self._rows.append((self._last_id, topic, payload))
            self._bytes += len(payload)
            while len(self._rows) > self._limit or (self._bytes > MOST_BYTES and len(self._rows) > 1):
                self._bytes -= len(self._rows.popleft()[2])
                self.dropped += 1
                if not self._overflowing or self.dropped % 1000 == 0:
                    log.warning("the outbox is full, so its oldest readings are dropped (%d so far)", self.dropped)
                self._overflowing = True

    def first(self) -> Row | None:
        with self._lock:
            return self._rows[0] if self._rows and self._rows[0][0] <= self._released_id else None

    def delivered(self, row: Row) -> None:
        with self._lock:
            if self._rows and self._rows[0] is row:
                self._bytes -= len(self._rows.popleft()[2])
            self._overflowing = False

    def commit(self, *, last: bool = False) -> None:
        """Write what changed, if anything did. If the disk fails, all stays in memory for a later try."""
        with self._lock:
            if last or time.monotonic() >= self._retry_at:
                try:
                    try:
                        self._write()
                    except Damaged:
                        self._save_all_anew()
                        self._write()
                except (OSError, Damaged) as error:
                    self._fail(error)
            self._released_id = self._last_id

    def _write(self) -> None:
        added = list(takewhile(lambda row: row[0] > self._saved_id, reversed(self._rows)))
        first = self._rows[0][0] if self._rows else self._last_id + 1
        stale = self._saved_first < first and self._saved_first <= self._saved_id != 0
        if added or stale or self._unsaved:
            self._journal.write(added, first, {key: self._memory.get(key) for key in self._unsaved})
            self._saved_id, self._saved_first, self._unsaved = self._last_id, first, set()
            if self.problem:
                log.info("%s can be written again", self._journal.path)
            self.problem = None

    def _save_all_anew(self) -> None:
        self._saved_id, self._unsaved = 0, set(self._memory)

    def _fail(self, error: Exception) -> None:
        if not self.problem:
            self.problem = f"{self._journal.path}: {getattr(error, 'strerror', None) or error}"
            log.warning("%s; readings go on, but won't outlive a restart until state_dir is writable", self.problem)
        self._retry_at = time.monotonic() + RETRY

    def close(self) -> None:
        self.commit(last=True)
        self._journal.close()
