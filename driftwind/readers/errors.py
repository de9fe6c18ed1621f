"""The refusals that callers tell apart."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from driftwind.errors import InputError
from driftwind.readers.spelling import quoted


class NoRowsError(InputError):
    """The file is sound, but holds no value of the kind that was asked for."""


class NoTableError(InputError):
    """The document is something other than a table over time."""


class NoColumnError(InputError):
    """The table lacks the column that the kind of series, or an option, calls for."""


class OtherSeriesError(InputError):
    """The table holds series, but not the one that an option picks."""


class DamagedArchiveError(InputError):
    """An archive is cut off or corrupt."""


class OasisErrorReply(InputError):  # noqa: N818
    """The document that OASIS sends in place of data."""

    def __init__(self, source: str, code: int, description: str) -> None:
        super().__init__(source, code, description)
        self.source, self.code, self.description = source, code, description

    def __str__(self) -> str:
        return (
            f"{self.source} holds no data, but OASIS error {self.code}: {self.description}. "
            "Check the node and the dates of the request, and download it again."
        )


class OpenQuestionError(InputError):
    """The file can be read in more than one way, and an option settles which."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}."


def without_options(error: InputError) -> str:
    """The message for a command that takes none of the options of `import`."""
    cause, *rest = re.split(r"(?<=\.) (?=[A-Z])", str(error))
    return " ".join([cause, *(each for each in rest if not re.search(r" --[a-z]", each))])


@contextmanager
def unpacking(source: str, what: str, remedy: str = "Download it again") -> Iterator[None]:
    """Libraries answer a broken file with any exception at all."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{source} is {what}: {_damage(error)}"
        raise DamagedArchiveError(f"{cause}. {remedy}.") from error


def _damage(error: Exception) -> str:
    if isinstance(error, EOFError) or "not a zip file" in str(error):
        return "it is cut off"
    if "differ" in str(error):
        return "its index does not match its content, as when two downloads write to one file"
    if "CRC" in str(error):
        return "its checksum is wrong"
    return f"it cannot be unpacked ({quoted(error)})"
