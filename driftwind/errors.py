"""Failures a user can act on. Each message gives the cause, then the next step."""


class DriftwindError(Exception):
    """The work failed. The command line prints the message alone and exits with `exit_code`."""

    exit_code = 1


class InputError(DriftwindError, ValueError):
    """Bad usage, settings or input."""

    exit_code = 2


class SourceError(DriftwindError):
    """A data service could not be reached, or did not give what was asked."""


class StoreError(DriftwindError):
    """The home cannot be read or written."""


class QualityError(DriftwindError):
    """A critical expectation failed."""
