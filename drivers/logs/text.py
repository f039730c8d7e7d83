"""A file as lines of text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from drivers.errors import InputError
from drivers.logs.limits import MAX_LINE_CHARACTERS
from drivers.logs.tally import Tally
from drivers.logs.unpack import Member
from drivers.text import decoded

_HEAD_BYTES = 1 << 16
_CHUNK_CHARACTERS = 1 << 16
_NULS = re.compile("\0+")


class NotATableError(InputError):
    """A file that holds no table at all. In a folder it is passed over."""


class OpenLine(str):
    """A line without a line end: the logger may have been stopped in the middle of it."""


def detect_encoding(member: Member) -> str:
    with member.path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    # The head must end between two characters, as it does at a separator on a fourth byte.
    ends = (end for end in range(len(head) // 4 * 4, 2000, -4) if head[end - 1] < ord("0"))
    if (text := decoded(head[: next(ends, None)])) is not None:
        return text.encoding
    raise NotATableError(
        f"{member.name}: neither text nor a workbook. Export it as CSV, XLSX or JSON; or, if it "
        "is text, set `encoding` in [log]."
    )


@contextmanager
def open_text(member: Member, encoding: str) -> Iterator[TextIO]:
    """Every kind of line end reads as a newline."""
    encoding = "utf-8-sig" if encoding in ("ascii", "utf_8") else encoding
    with member.path.open(encoding=encoding, errors="replace") as file:
        try:
            yield file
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
            *lines, rest = (_NULS.sub("\0", text) if "\0" in text else text).split("\n")
            if len(lines[0] if lines else rest) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{member.name}, line {number + 1}: longer than {MAX_LINE_CHARACTERS:,} "
                    "characters, so this is no log. Check the path."
                )
            for line in lines:
                number += 1
                if "\0" in line:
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
