"""The two CSV formats that are written: canonical samples, and advice."""

import csv
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from typing import TextIO

from advisor.types.advice import Advice
from advisor.types.sample import Sample
from drivers.logs.reader import CANONICAL

_ALWAYS = ("velocity", "density", "pressure_drop")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _short(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


def write_canonical(
    rows: Iterable[tuple[Sample, float | None]],
    signals: Collection[str],
    file: TextIO,
    progress: Callable[[int], None],
) -> int:
    """Each row is a sample and its heartbeat. Gives their number; for none it writes nothing."""
    keys = [str(each.name) for name, each in CANONICAL.items() if name in (*_ALWAYS, *signals)]
    writer = csv.writer(file, lineterminator="\n")
    count = 0
    for count, (sample, heartbeat) in enumerate(rows, 1):
        if count == 1:
            writer.writerow(["time", *keys])
        elif count % 10_000 == 0:
            progress(count)
        values = [heartbeat if key == "heartbeat" else getattr(sample, key) for key in keys]
        writer.writerow([inert(sample.time or ""), *values[:2], *map(_short, values[2:])])
    return count


class AdviceWriter:
    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow([each.name for each in fields(Advice)])

    def write(self, advice: Advice) -> None:
        row = dict(vars(advice))
        row["alarms"] = ";".join(advice.alarms)
        row["alarms_not_judged"] = ";".join(advice.alarms_not_judged)
        row["signal_faults"] = inert(";".join(advice.signal_faults))
        row["tonnes_indicative"] = "true" if advice.tonnes_indicative else "false"
        row["time"] = advice.time and inert(advice.time)
        row["route"] = advice.route and inert(advice.route)
        self._writer.writerow(row.values())
