"""The spool's files: a header, then a numbered and checksummed point on each line."""

import re
import zlib
from pathlib import Path
from typing import NamedTuple

from drivers.sealed import UnknownFormatError

HEADER = b"dredge-advisor spool 1\n"

_ANY_HEADER = re.compile(rb"dredge-advisor spool (\d+)\n")
_LINE = re.compile(rb"(\d{1,18}) ([0-9a-f]{8}) (.*)")


class SpooledPoint(NamedTuple):
    number: int
    text: bytes


def chunks_in(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(each for each in folder.glob("*.spool") if each.stem.isdecimal())


def next_chunk(folder: Path, last: Path | None) -> Path:
    return folder / f"{int(last.stem) + 1 if last else 1:010d}.spool"


def encode(line: SpooledPoint) -> bytes:
    return b"%d %08x %b\n" % (line.number, _checksum(line), line.text)


def read_chunk(path: Path, offset: int = 0) -> tuple[list[SpooledPoint], int, int]:
    """The sound lines from `offset`, the count of damaged ones, and the offset to go on from."""
    with path.open("rb") as file:
        file.seek(offset)
        content = file.read()
    if (header := _ANY_HEADER.match(content)) and header[0] != HEADER:
        raise UnknownFormatError(f"it has format {header[1].decode()}, and this version reads 1")
    *rows, unfinished = content.removeprefix(HEADER).split(b"\n")
    lines = []
    for row in rows:
        if match := _LINE.fullmatch(row.rpartition(b"\0")[2]):
            line = SpooledPoint(int(match[1]), match[3])
            if _checksum(line) == int(match[2], 16):
                lines.append(line)
    return lines, len(rows) - len(lines), offset + len(content) - len(unfinished)


def _checksum(line: SpooledPoint) -> int:
    return zlib.crc32(b"%d %b" % line)
