"""Turns the bytes of a user's file into text."""

from charset_normalizer import CharsetMatch, from_bytes

UNICODE = ["utf_8", "utf_16"]
"""UTF-16 is tried only after its byte order mark, which is no UTF-8. So nothing is guessed."""
_CODE_PAGES = ["ascii", *UNICODE, "utf_16_le", "utf_16_be", "cp1252", "gb2312"]
"""Only with ASCII among them does the library prefer UTF-8 to a code page that also fits."""


def decoded(content: bytes, encodings: list[str] = _CODE_PAGES) -> CharsetMatch | None:
    """None if the bytes are no text. Our files have too few words for a language to show."""
    return from_bytes(content, cp_isolation=encodings, threshold=1, language_threshold=1).best()
