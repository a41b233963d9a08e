"""The ways of failing that a camera's watchdog treats apart from the rest."""

from edge_ocr.errors import EdgeOcrError


class LoginRefused(EdgeOcrError):
    """Trying again soon could lock the camera's account."""


class Busy(EdgeOcrError):
    """The camera is there, and asks for patience: `seconds` of it, if it says."""

    def __init__(self, message: str, seconds: float = 0.0) -> None:
        super().__init__(message)
        self.seconds = seconds


class Untrusted(EdgeOcrError):
    """`fingerprint` is that of the certificate that the camera showed."""

    def __init__(self, message: str, fingerprint: str) -> None:
        super().__init__(message)
        self.fingerprint = fingerprint
