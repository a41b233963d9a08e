"""A connection to a network camera, over TLS that is checked against a CA or a pinned fingerprint."""

import functools
import hashlib
import re
import socket
import ssl
from pathlib import Path
from urllib.parse import SplitResult, quote

from edge_ocr.capture.failures import Untrusted
from edge_ocr.capture.frame import Camera
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.tls import client_context, distrust

PORTS = {"http": 80, "https": 443, "rtsp": 554, "rtsps": 322}
SECURE = ("https", "rtsps")


def path_of(url: SplitResult) -> str:
    """With the query, and with what a request can't hold percent-encoded."""
    return quote(url.path + (f"?{url.query}" if url.query else ""), safe="%/?:@!$&'()*+,;=[]{}|^`<>\\")


def check_trust(camera: Camera) -> None:
    """Raise UsageError if `ca_file` or `fingerprint` can't be used."""
    if camera.ca_file and camera.fingerprint:
        raise UsageError("camera.ca_file and fingerprint exclude each other; keep one")
    if camera.fingerprint is not None:
        _pinned(camera.fingerprint)
    if camera.ca_file:
        try:
            client_context(camera.ca_file)
        except OSError as error:
            cause = "it is no usable PEM file" if isinstance(error, ssl.SSLError) else error.strerror
            raise UsageError(f"camera.ca_file: {cause}; give a PEM file with the CA's certificate") from None


def _pinned(text: str) -> str:
    """A fingerprint as a browser or `openssl x509 -fingerprint -sha256` shows it, in the form of `_fingerprint`."""
    digits = re.sub(r"(?i)^\s*sha-?256( fingerprint)?\s*[:=/]|[:\s]", "", text)
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        raise UsageError("camera.fingerprint is no SHA-256 fingerprint; give its 64 hex digits, with colons or not")
    return bytes.fromhex(digits).hex(":").upper()


def _fingerprint(connection: ssl.SSLSocket) -> str:
    return hashlib.sha256(connection.getpeercert(binary_form=True) or b"").digest().hex(":").upper()


@functools.lru_cache(maxsize=2)  # loading the system's CAs takes longer than fetching a snapshot
def _checking_context(ca_file: Path | None, _changed: int) -> ssl.SSLContext:
    return client_context(ca_file)


@functools.cache
def _pinning_context() -> ssl.SSLContext:
    """Takes any certificate, so the caller must compare its fingerprint before it sends anything."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.set_ciphers("DEFAULT")  # many cameras have only RSA key exchange, which Python leaves out
    return context


def connect(url: SplitResult, camera: Camera) -> socket.socket:
    """Raises EdgeOcrError with the cause."""
    try:
        if url.scheme not in SECURE:
            return _plain(url, camera)
        return _pinned_tls(url, camera, camera.fingerprint) if camera.fingerprint else _checked_tls(url, camera)
    except ssl.SSLError:
        raise EdgeOcrError(f"the TLS handshake failed; check that this port speaks {url.scheme}, in TLS 1.2") from None
    except (socket.gaierror, UnicodeError):
        raise EdgeOcrError("its name is not known here; check the spelling, or give its IP address") from None
    except OSError as error:
        raise EdgeOcrError(f"{error.strerror or error}; check that it is on, and its address and port") from None


def _plain(url: SplitResult, camera: Camera) -> socket.socket:
    return socket.create_connection((url.hostname, url.port or PORTS[url.scheme]), camera.timeout)


def _tls(url: SplitResult, camera: Camera, context: ssl.SSLContext) -> ssl.SSLSocket:
    with _plain(url, camera) as plain:
        return context.wrap_socket(plain, server_hostname=url.hostname)


def _pinned_tls(url: SplitResult, camera: Camera, pin: str) -> ssl.SSLSocket:
    connection = _tls(url, camera, _pinning_context())
    if (shown := _fingerprint(connection)) != _pinned(pin):
        connection.close()
        mend = f'if you have renewed it, set camera.fingerprint = "{shown}"'
        raise Untrusted(f"its certificate is not the pinned one; {mend}", shown)
    return connection


def _checked_tls(url: SplitResult, camera: Camera) -> ssl.SSLSocket:
    changed = camera.ca_file.stat().st_mtime_ns if camera.ca_file else 0
    try:
        return _tls(url, camera, _checking_context(camera.ca_file, changed))
    except ssl.SSLCertVerificationError as error:
        cause = distrust(error, "camera")
    except ssl.SSLError:
        cause = "its ciphers are too old for a check against a CA; update its firmware"
    with _tls(url, camera, _pinning_context()) as connection:
        shown = _fingerprint(connection)
    raise Untrusted(f'{cause}, or pin it with camera.fingerprint = "{shown}"', shown)
