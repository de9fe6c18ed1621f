"""Names, compared as people mean them: whatever the letter case, spacing and punctuation."""

import re
import shlex
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache

# No Western word has three accented letters in a row, or these signs. "?" stands for a lost letter.
_GARBLED = re.compile(
    r"[\x80-\u0192]{3}|[ÂÃ][^\0-\x7f]|[?\ufffd¤¦§¨¬¯¶¹¼½¾ƒ†‡‰„\u02c6\u02dc\u201a]"
)


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@lru_cache(4096)
def key(text: str) -> str:
    """`Interval Start` and `INTERVAL_START` have the same key."""
    return re.sub(r"[\W_]+", "", fold(text))


def fits(text: str, pattern: str) -> bool:
    """Whether they have the same key, where `*` stands for anything."""
    return fnmatchcase(key(text), "*".join(map(key, pattern.split("*"))))


def words(text: str) -> set[str]:
    """The words of a name, with `camelCase` both whole and taken apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return set(re.findall(r"[^\W\d_]+", fold(f"{text} {spaced}")))


def is_garbled(text: str) -> bool:
    """Whether it looks like the bytes of another alphabet, read as Windows-1252."""
    return _GARBLED.search(text) is not None


def quoted(text: object) -> str:
    """Text from a file, made short and safe for a terminal."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:71])
    return f'"{shown}"' if len(shown) <= 70 else f'"{shown[:67]}..."'


def argument(text: str) -> str:
    """Text from a file, as it must be typed after an option."""
    return shlex.quote("".join(letter if letter.isprintable() else " " for letter in text[:200]))


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
