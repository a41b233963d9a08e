"""Whom to trust over TLS, for brokers and cameras alike."""

import ssl
from pathlib import Path

_WRONG_NAME, _OUT_OF_DATE = (62, 64), (9, 10)  # OpenSSL's verification codes


def client_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trusts the certificates in `ca_file`, or else the system's, in the same way on every Python. Raises OSError."""
    context = ssl.create_default_context(cafile=ca_file)
    # Python 3.13 is strict about extensions that home-made CAs lack. Signatures, dates and names are still checked.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # the file may hold the server's own certificate
    return context


def distrust(error: ssl.SSLCertVerificationError, table: str) -> str:
    """The cause and the mend. `table` is the one that holds `ca_file`."""
    if error.verify_code in _WRONG_NAME:
        mend = "use the name that it was made for, or make one with this name as its subjectAltName"
    elif error.verify_code in _OUT_OF_DATE:
        mend = "check this device's clock, or renew it"
    else:
        mend = f"give the CA that signed it as {table}.ca_file"
    return f"its certificate is not trusted ({error.verify_message.rstrip('.')}); {mend}"
