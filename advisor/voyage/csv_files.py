"""The two CSV formats that are written: canonical samples, and advice."""

import csv
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from typing import TextIO

from advisor.types.advice import Advice
from advisor.types.sample import Sample

_FIRST_COLUMNS = ("time", "velocity_m_s", "density_kg_m3", "pressure_drop_pa")
_OPTIONAL_COLUMNS = {"heartbeat": "heartbeat", "route": "route", "tide": "tide_m"}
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
    extras = [name for name in _OPTIONAL_COLUMNS if name in signals]
    writer = csv.writer(file, lineterminator="\n")
    count = 0
    for count, (sample, heartbeat) in enumerate(rows, 1):
        if count == 1:
            writer.writerow([*_FIRST_COLUMNS, *(_OPTIONAL_COLUMNS[name] for name in extras)])
        elif count % 10_000 == 0:
            progress(count)
        optional = {"heartbeat": heartbeat, "route": sample.route, "tide": sample.tide_m}
        first = inert(sample.time or ""), sample.velocity_m_s, sample.density_kg_m3
        others = sample.pressure_drop_pa, *(optional[name] for name in extras)
        writer.writerow([*first, *map(_short, others)])
    return count


class AdviceWriter:
    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._started = False

    def write(self, advice: Advice) -> None:
        if not self._started:
            self._writer.writerow([each.name for each in fields(Advice)])
            self._started = True
        row = dict(vars(advice))
        row["alarms"] = ";".join(advice.alarms)
        row["alarms_not_judged"] = ";".join(advice.alarms_not_judged)
        row["signal_faults"] = inert(";".join(advice.signal_faults))
        row["tonnes_indicative"] = "true" if advice.tonnes_indicative else "false"
        row["time"] = advice.time and inert(advice.time)
        row["route"] = advice.route and inert(advice.route)
        self._writer.writerow(row.values())
