"""The files of a record: their names, their order and their cap."""

import gzip
import re
from datetime import datetime
from pathlib import Path
from typing import Literal

from drivers.files import write_atomically

FOLDER = "record"

Cause = Literal["cold", "restart", "rotation", "change", "recovery", "gap"]
"""Why a segment began. The name holds it, as a name outlasts a file that is cut short."""

_NAME = re.compile(r"(\d{8,})-\d{8}T\d{6}Z-([a-z]+)\.jsonl(\.gz)?")
_BLOCK_BYTES = 4096


def segments(folder: Path) -> list[Path]:
    """Oldest first, by number and not by time: the clock may have been wrong."""
    names = sorted(each.name for each in folder.iterdir()) if folder.is_dir() else []
    # A kill during compression leaves both forms; the compressed one sorts later and wins.
    found = {
        (int(m[1]), name.removesuffix(".gz")): name
        for name in names
        if (m := _NAME.fullmatch(name))
    }
    return [folder / found[key] for key in sorted(found)]


def next_segment(folder: Path, time: str, cause: Cause) -> Path:
    number = max((int(each.name.split("-")[0]) for each in segments(folder)), default=0) + 1
    return folder / f"{number:08d}-{re.sub('[-:]', '', time[:19])}Z-{cause}.jsonl"


def began_at_s(segment: Path) -> float | None:
    """By the clock of the time. None for a segment that has been given another name."""
    try:
        return datetime.strptime(segment.name.split("-")[1], "%Y%m%dT%H%M%S%z").timestamp()
    except (IndexError, ValueError):
        return None


def began_cold(segment: Path) -> bool:
    """Whether nothing that was learnt before this segment holds in it."""
    return "-cold." in segment.name


def compress_finished(folder: Path) -> None:
    for plain in folder.glob("*.jsonl"):
        if _NAME.fullmatch(plain.name):
            packed = gzip.compress(plain.read_bytes(), compresslevel=6, mtime=0)
            write_atomically(plain.with_name(f"{plain.name}.gz"), packed)
            plain.unlink()


def prune(folder: Path, max_bytes: float) -> int:
    """Remove the oldest segments until the rest fit, and count them."""
    sizes = [
        (each, -(-each.stat().st_size // _BLOCK_BYTES) * _BLOCK_BYTES) for each in segments(folder)
    ]
    total, removed = sum(size for _, size in sizes), 0
    for segment, size in sizes[:-1]:
        if total <= max_bytes:
            break
        segment.unlink()
        total, removed = total - size, removed + 1
    return removed
