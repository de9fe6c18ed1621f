"""Tidying Prefect's log records: no credentials, and a failure's cause as plain text."""

import logging

from driftwind.errors import DriftwindError, without_logins

_PREFECTS_LOGGERS = ("", "prefect.flow_runs", "prefect.task_runs", "prefect._internal")


def tidy_prefects_log() -> None:
    for name in _PREFECTS_LOGGERS:
        for handler in logging.getLogger(name).handlers:
            if type(handler).__module__.startswith("prefect."):
                handler.addFilter(_tidy)


def _tidy(record: logging.LogRecord) -> bool:
    """Prefect logs the `repr` of a failure, in which each line break is a literal \\n."""
    message, error = record.getMessage(), record.exc_info[1] if record.exc_info else None
    if isinstance(error, DriftwindError):  # It says what to do, and a traceback would bury that.
        message, record.exc_info, record.exc_text = str(error), None, None
    elif record.exc_info:
        record.exc_text = without_logins(logging.Formatter().formatException(record.exc_info))
    if message.startswith("Finished in state Failed(") and "\\n" in message:
        message = "Finished in state Failed"
    record.msg, record.args = without_logins(message), None
    return True
