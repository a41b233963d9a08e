"""Keep passwords out of messages."""

import re

_URL = re.compile(r"(?i)\b([a-z][a-z0-9+.-]*://)(\S*@)?([^\s/?#]*)(\S*)")


def redact(text: str) -> str:
    """Cut every URL down to its scheme, host and port. Cameras take passwords in the path and the query too."""
    return _URL.sub(r"\1\3", text)
