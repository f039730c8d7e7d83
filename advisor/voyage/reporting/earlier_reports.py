"""Reads the summary.json that an earlier replay wrote."""

import json
import math
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from advisor.voyage.reporting.summary import FORMAT, Summary
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError

Taken = TypeVar("Taken")

_LARGEST_BYTES = 200_000_000


def read_summary(folder: Path, take: Callable[[Summary], Taken]) -> Taken:
    """Whatever `take` fails to find in the summary counts as damage to it."""
    path = folder / "summary.json"
    if not path.is_file():
        raise InputError(
            f"{folder} holds no summary.json. Give a folder that `replay --out` wrote."
        )
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise ValueError
        summary = json.loads(path.read_bytes())
        if (stored := summary["format"]) == FORMAT:
            return take(summary)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(
            f"{path} is damaged, or is no replay's. Remove it, and run `replay` again."
        ) from None
    raise InputError(f"{path} has format {stored!r}, and this version reads format {FORMAT}.")


def brought_forward_m3(given: str, span: Timespan) -> float:
    """A volume, or the folder of an earlier report, whose running total goes on."""
    try:
        volume_m3 = float(given)
    except ValueError:
        volume_m3, end_s = read_summary(Path(given), _running_total)
        if math.isfinite(span.from_s) and end_s >= span.from_s:
            raise InputError(
                f"The report in {given} reaches into this period, so its volume would be counted "
                "twice. Give --brought-forward the report before it."
            ) from None
    if not 0 <= volume_m3 < math.inf:
        raise InputError(
            "--brought-forward must be a volume from 0 up, in m3, or a report's folder."
        )
    return volume_m3


def _running_total(summary: Summary) -> tuple[float, float]:
    volume_m3 = float(summary.get("brought_forward_m3", 0.0) + summary["in_situ_m3"])
    return volume_m3, datetime.fromisoformat(summary["end"]).timestamp()
