"""Numbers to 16-bit registers and back.

An order names the bytes on the wire, with A the most significant. CDAB reverses the words (all four
of a float64), BADC swaps the bytes in each word, and DCBA does both.
"""

import struct
from collections.abc import Sequence
from typing import Literal

RegisterType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
WordOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]

_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "float32": ">f",
    "float64": ">d",
}
WORD_COUNTS = {name: struct.calcsize(code) // 2 for name, code in _FORMATS.items()}


def decode(words: Sequence[int], type: RegisterType, order: WordOrder = "ABCD") -> float:
    """The number in `words`, which may be NaN or infinite."""
    data = struct.pack(f">{len(words)}H", *_reordered(words, order))
    return float(struct.unpack(_FORMATS[type], data)[0])


def encode(value: float, type: RegisterType, order: WordOrder = "ABCD") -> list[int]:
    """The registers for `value`, rounded for an integer type. A ValueError if it does not fit."""
    try:
        data = struct.pack(_FORMATS[type], value if type.startswith("float") else round(value))
    except (struct.error, OverflowError, ValueError):
        raise ValueError(f"{value:g} does not fit in {type}") from None
    return _reordered(struct.unpack(f">{WORD_COUNTS[type]}H", data), order)


def _reordered(words: Sequence[int], order: WordOrder) -> list[int]:
    if order in ("CDAB", "DCBA"):
        words = words[::-1]
    if order in ("BADC", "DCBA"):
        return [(word & 0xFF) << 8 | word >> 8 for word in words]
    return list(words)
