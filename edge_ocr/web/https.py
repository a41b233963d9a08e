"""HTTPS. Waitress speaks none, so it listens on a private socket, and this relays to it what it has decrypted."""

import asyncio
import contextlib
import socket
import ssl
import threading
from pathlib import Path

from edge_ocr.errors import UsageError

HANDSHAKE_SECONDS, STALL_SECONDS = 10, 30
MOST_CONNECTIONS = 64


def server_context(cert_file: Path | None, key_file: Path | None) -> ssl.SSLContext | None:
    """None without a certificate. Its file may hold the key too."""
    if cert_file is None:
        if key_file:
            raise UsageError("--key-file needs its certificate; add --cert-file")
        return None

    def no_passphrase() -> str:
        raise UsageError(f"{key_file or cert_file}: the key has a passphrase; remove it with `openssl pkey`")

    for path in (cert_file, key_file or cert_file):
        try:
            path.open("rb").close()
        except OSError as error:
            raise UsageError(f"{path}: {error.strerror}; check --cert-file and --key-file") from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert_file, key_file, no_passphrase)
    except ssl.SSLError as error:
        cause = "the key is another certificate's" if "MISMATCH" in str(error) else "a certificate or a key is missing"
        raise UsageError(f"{cert_file}: {cause}; give PEM files as --cert-file and --key-file") from None
    return context


def relay(host: str, port: int, context: ssl.SSLContext, inner: str) -> None:
    """Listen in another thread, for as long as the process lives. Raises OSError."""

    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setblocking(False)
    threading.Thread(target=asyncio.run, args=(_serve(listener, context, inner),), name="https", daemon=True).start()


async def _serve(listener: socket.socket, context: ssl.SSLContext, inner: str) -> None:
    """Connections beyond the limit wait in the system's queue, and so can't use up the daemon's open files."""
    loop, tasks = asyncio.get_running_loop(), set[asyncio.Task[None]]()
    while True:
        tasks = {task for task in tasks if not task.done()}
        if len(tasks) >= MOST_CONNECTIONS:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        try:
            tasks.add(asyncio.create_task(_join((await loop.sock_accept(listener))[0], context, inner)))
        except OSError:
            await asyncio.sleep(0.1)


async def _join(client: socket.socket, context: ssl.SSLContext, inner: str) -> None:
    loop, reader = asyncio.get_running_loop(), asyncio.StreamReader()
    with contextlib.suppress(OSError):
        transport, protocol = await loop.connect_accepted_socket(
            lambda: asyncio.StreamReaderProtocol(reader), client, ssl=context, ssl_handshake_timeout=HANDSHAKE_SECONDS
        )
        writer = asyncio.StreamWriter(transport, protocol, reader, loop)
        with contextlib.closing(writer):
            inner_reader, inner_writer = await asyncio.open_unix_connection(inner)
            await asyncio.gather(_copy(reader, inner_writer), _copy(inner_reader, writer))
        await writer.wait_closed()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        while data := await reader.read(1 << 16):
            writer.write(data)
            await asyncio.wait_for(writer.drain(), STALL_SECONDS)
        writer.close()
    except (OSError, asyncio.TimeoutError):
        writer.transport.abort()
