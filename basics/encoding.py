"""The one place that says which encoding a user's file has."""

from collections.abc import Sequence

from charset_normalizer import CharsetMatch, from_bytes

_USUAL = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "gb2312"]
_RARER = ["gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1250", "cp1253", "cp1254", "cp850"]
_UNIT_SIGNS = ("m³", "m²", "°c", "µm")


def encoding_of(content: bytes, names: Sequence[str] = ()) -> str | None:
    """None if the bytes are no text. `names` are words that the file is known to hold.

    Our files are digits and English keys, with too few other letters to show a language. So the
    library does not look for one, and rarer code pages are tried only if a name can confirm them.
    """
    names = [name.lower() for name in names if not name.isascii()]
    pages = _USUAL + _RARER if names else _USUAL
    matches = from_bytes(content, cp_isolation=pages, threshold=1, language_threshold=1)

    def merit(match: CharsetMatch) -> tuple[bool, int]:
        text = str(match).lower()
        is_utf_8 = match.encoding == "utf_8" and not text.isascii()
        return is_utf_8, sum(word in text for word in (*names, *_UNIT_SIGNS))

    best = max(matches, key=merit, default=None)
    return best.encoding if best else None
