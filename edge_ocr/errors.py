"""Errors that a user can mend. Each message is one line that names the thing, the cause and the mend."""


class EdgeOcrError(Exception):
    """An input, a model, a camera or a broker failed."""

    exit_code = 1


class UsageError(EdgeOcrError):
    """An option or a config is wrong."""

    exit_code = 2
