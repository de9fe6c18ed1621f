"""Bytes to text, for every file that a person may have saved."""

import codecs
from collections.abc import Iterator

from driftwind.errors import InputError

LEGACY_ENCODING = "cp1252"  # What Windows and Excel write in the Americas and western Europe.

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK_BYTES = 1 << 22
# From the stand-ins that "surrogateescape" leaves for bytes, to those bytes' legacy letters.
_LEGACY_LETTERS = {
    0xDC00 + byte: bytes([byte]).decode(LEGACY_ENCODING, "replace") for byte in range(128, 256)
}


def decode_text(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file, with no byte-order mark and with `\\n` for every line end."""
    utf8, _ = to_utf8(content, name, encoding)
    return utf8.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")


def to_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The content as UTF-8, uncopied if it is that already, and the encoding that it had.

    A byte-order mark decides, then `encoding`. In unmarked text, the bytes that are not UTF-8 are
    read as Windows-1252: digits and separators are the same in every code page, so only letters
    can come out wrong.
    """
    stated = _marked_encoding(content) or encoding or _wide_encoding(content)
    try:
        utf8, found = _transcode(content, stated or "utf-8"), stated or "utf-8"
    except LookupError as error:
        raise InputError(f"--encoding {stated!r} is not known. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if stated:
            raise InputError(f"{name} is not valid {stated} text. Save it as UTF-8.") from error
        utf8, found = _mend_legacy_bytes(content), LEGACY_ENCODING
    if b"\0" in utf8[:_CHUNK_BYTES]:
        raise InputError(f"{name} holds binary data, not text. Check that it is the right file.")
    return utf8, found


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 with no mark shows as a zero in every other byte."""
    even, odd = content[0:64:2], content[1:64:2]
    if any(even) == any(odd):
        return None
    return "utf-16-le" if any(even) else "utf-16-be"


def _mend_legacy_bytes(content: bytes) -> bytes:
    """Byte by byte, so that one pasted character does not garble a file that is otherwise UTF-8."""
    pieces = _decode(content, "utf-8", "surrogateescape")
    return b"".join(piece.translate(_LEGACY_LETTERS).encode() for piece in pieces)


def _transcode(content: bytes, encoding: str) -> bytes:
    "".encode(encoding)  # Raises LookupError for codecs, such as zlib, that do not make text.
    if codecs.lookup(encoding).name != "utf-8":
        return b"".join(piece.encode() for piece in _decode(content, encoding))
    if not content.isascii():
        for _ in _decode(content, encoding):
            pass
    return content


def _decode(content: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Piece by piece, since the whole as a `str` can take four times the file's size."""
    chunks = (content[at : at + _CHUNK_BYTES] for at in range(0, len(content), _CHUNK_BYTES))
    return codecs.iterdecode(chunks, encoding, errors)
