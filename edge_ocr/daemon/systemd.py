"""Tell systemd that the daemon is ready, alive or stopping. Without systemd this does nothing."""

import contextlib
import os
import socket
import time


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period = os.environ.get("WATCHDOG_USEC", "")
        self._every = int(period) / 3e6 if period.isdigit() else 0.0
        self._next = 0.0

    def send(self, notice: str) -> None:
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto(notice.encode(), socket.MSG_DONTWAIT, self._address)

    def alive(self) -> None:
        """Called from the main loop, so that a hung loop is what the watchdog notices."""
        if self._every and time.monotonic() >= self._next:
            self._next = time.monotonic() + self._every
            self.send("WATCHDOG=1")
