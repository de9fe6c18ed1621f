"""The refusals that callers tell apart."""

from driftwind.errors import InputError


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
