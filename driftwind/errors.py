"""Failures a user can act on. Each message gives the cause, then the next step."""

import re

# The login of an address such as https://user:password@host, up to the host's @.
_LOGIN = re.compile(r"(?<=://)[^\s/]+@")


def without_logins(text: str) -> str:
    return _LOGIN.sub("***@", text)


class DriftwindError(Exception):
    """The work failed. The command line prints the message alone and exits with `exit_code`."""

    exit_code = 1

    def __str__(self) -> str:
        # Messages quote addresses from the settings, and end up in logs, pages and notices.
        return without_logins(super().__str__())


class InputError(DriftwindError, ValueError):
    """Bad usage, settings or input."""

    exit_code = 2


class SourceError(DriftwindError):
    """A data service could not be reached, or did not give what was asked."""


class StoreError(DriftwindError):
    """The home cannot be read or written."""


class QualityError(DriftwindError):
    """A critical expectation failed."""
