"""Failures a user can act on. Each message gives the cause, then the next step."""

import re

# The login of an address such as https://user:password@host, up to the host's @.
_LOGIN = re.compile(r"(?<=://)[^\s/]+@")


def without_logins(text: str) -> str:
    return _LOGIN.sub("***@", text)


class DriftwindError(Exception):
    """The base class of the errors that driftwind raises on purpose.

    The message gives the cause and then the next step. A login in a quoted address is hidden.

    Attributes:
        exit_code: The command line's exit code for this error, which is 1.

    Examples:
        >>> import driftwind
        >>> try:
        ...     driftwind.Controller("optimum")
        ... except driftwind.DriftwindError as error:
        ...     print(error)
        optimum needs the future, so it cannot run live. Use planner.
    """

    exit_code = 1

    def __str__(self) -> str:
        # Messages quote addresses from the settings, and end up in logs, pages and notices.
        return without_logins(super().__str__())


class InputError(DriftwindError, ValueError):
    """An argument, a setting or the data is not valid.

    Attributes:
        exit_code: The command line's exit code for this error, which is 2.

    Examples:
        >>> import driftwind
        >>> try:
        ...     driftwind.Controller("planner", deadline_slot=72)
        ... except driftwind.InputError as error:
        ...     print(error)
        Unknown setting 'deadline_slot'. Did you mean 'deadline_slots'?
    """

    exit_code = 2


class SourceError(DriftwindError):
    """A data service could not be reached, or did not give what was asked."""


class StoreError(DriftwindError):
    """The home cannot be read or written."""


class QualityError(DriftwindError):
    """A critical expectation failed."""
