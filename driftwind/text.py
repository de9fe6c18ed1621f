"""Bytes to text, for every file that a person may have saved."""

from driftwind.errors import InputError


def decode_text(content: bytes, name: str, encoding: str | None = None) -> str:
    try:
        return content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not UTF-8 text. Save it as UTF-8.") from error
