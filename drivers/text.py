"""Turns the bytes of a user's file into text."""

from charset_normalizer import CharsetMatch, from_bytes

_CODE_PAGES = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252", "gb2312"]
"""Only with ASCII among them does the library prefer UTF-8 to a code page that also fits."""


def decoded(content: bytes) -> CharsetMatch | None:
    """None if the bytes are no text. Our files have too few words for a language to show."""
    return from_bytes(content, cp_isolation=_CODE_PAGES, threshold=1, language_threshold=1).best()
