"""Bytes to text, in whatever encoding a logger or a spreadsheet chose."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from drivers.errors import InputError
from drivers.logs.limits import MAX_LINE_CHARACTERS
from drivers.logs.tally import Tally
from drivers.logs.unpack import Member

_HEAD_BYTES = 1 << 18
_CHUNK_CHARACTERS = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1250", "cp1253", "cp1254"),
    *("cp1256", "cp850", "mac_roman"),
)
_NULS = re.compile("\0+")


class NotATableError(InputError):
    """A file that holds no table at all. In a folder it is passed over."""


class OpenLine(str):
    """A line without a line end: the logger may have been stopped in the middle of it."""

    __slots__ = ()


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A file that begins as plain ASCII may still have a Windows letter far down.
codecs.register_error("as_windows_1252", _as_windows_1252)


def detect_encoding(member: Member, expected_words: Sequence[str] = ()) -> str:
    """`expected_words`, such as the mapped channels, tell apart code pages that look alike."""
    with member.open() as file:
        head = file.read(_HEAD_BYTES)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:4096].strip(b"\0") and head[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start.strip(b"\0")) / 8 + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 50 + 1:
        raise NotATableError(
            f"{member.name}: neither text nor a workbook. Export it as CSV, XLSX or JSON."
        )
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = as_utf8.count("\ufffd")
    if wrong * 4 <= len(re.findall(r"[^\0-\x7f]", as_utf8)) - wrong:
        return "utf-8"
    return _code_page(head, [word.casefold() for word in expected_words if not word.isascii()])


def _code_page(head: bytes, words: list[str]) -> str:
    def found(encoding: str) -> int:
        text = head.decode(encoding, "replace").casefold()
        return sum(word in text for word in words)

    if words and found(best := max(_CODE_PAGES, key=found)):
        return best
    # Western accents mostly stand alone; other scripts have their high bytes in runs.
    runs = re.findall(rb"[\x80-\xff]+", head)
    if sum(len(run) for run in runs if len(run) > 1) <= 2 * sum(len(run) == 1 for run in runs):
        return "cp1252"
    lines = b"\n".join(line for line in head.splitlines()[:-1] or [head] if not line.isascii())
    if "\ufffd" not in lines.decode("gb2312", "replace"):
        return "gb18030"
    from charset_normalizer import from_bytes

    guess = from_bytes(lines, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else "cp1252"


@contextmanager
def open_text(member: Member, encoding: str) -> Iterator[TextIO]:
    """Every kind of line end reads as a newline."""
    errors = "as_windows_1252" if encoding.startswith("utf-8") else "replace"
    with member.open() as file:
        try:
            yield io.TextIOWrapper(file, encoding, errors)
        except UnicodeError as error:
            raise InputError(f"{member.name}: {error}. Correct `encoding` in [log].") from None


def read_lines(member: Member, encoding: str, tally: Tally) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, with their numbers. NUL bytes end a line."""
    number, rest = 0, ""
    with open_text(member, encoding) as file:
        while chunk := file.read(_CHUNK_CHARACTERS):
            if not rest and (ends := chunk.count("\n")) == len(chunk):
                number += ends
                continue
            text = rest + chunk
            damaged = "\0" in text
            if damaged:
                text = _NULS.sub("\0", text)
            *lines, rest = text.split("\n")
            if len(lines[0] if lines else rest) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{member.name}, line {number + 1}: longer than {MAX_LINE_CHARACTERS:,} "
                    "characters, so this is no log. Check the path."
                )
            for line in lines:
                number += 1
                if damaged and "\0" in line:
                    yield from _around_nuls(member, number, line, tally)
                elif line:
                    yield number, line
    if rest := rest.rstrip("\x1a"):
        yield from _around_nuls(member, number + 1, OpenLine(rest), tally)


def _around_nuls(member: Member, number: int, line: str, tally: Tally) -> Iterator[tuple[int, str]]:
    *before, last = line.split("\0")
    tally.count("nul_bytes", f"{member.name}, line {number}", times=len(before))
    yield from ((number, OpenLine(part)) for part in before if part)
    if last:
        yield number, type(line)(last)
