"""shifts.csv and stops.csv, spelt so that a spreadsheet takes times, numbers and text as such."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime, tzinfo

from advisor.voyage.csv_files import inert
from advisor.voyage.reporting.summary import Summary

FORMAT = 1

_SHIFT_FIGURES = ("in_situ_m3", "solids_t", "m3_per_digging_h")
_ACTIVITIES = ("digging", "water", "stopped", "no_data")
_PACES = ("too_fast", "in_band", "too_slow", "no_advice")
_SHIFT_DETAILS = (
    "unmetered_h",
    "below_critical_h",
    "below_deposit_h",
    "mean_velocity_m_s",
    "mean_length_m",
    "hydraulic_kwh",
    "stop_count",
    "cost_per_m3",
)
_WORDS = {True: "yes", False: "no", None: "unknown"}


def shifts_csv(summary: Summary, zone: tzinfo) -> str:
    hours = [f"{key}_h" for key in (*_ACTIVITIES, *_PACES)]
    rows = (
        [
            *_local_times(shift, zone),
            *(shift[key] for key in _SHIFT_FIGURES),
            *(shift["time_h"][key] for key in _ACTIVITIES),
            *(shift["digging_h"][key] for key in _PACES),
            *(shift[key] for key in _SHIFT_DETAILS),
        ]
        for shift in summary["shifts"]
    )
    return _table(["start", "end", *_SHIFT_FIGURES, *hours, *_SHIFT_DETAILS], rows, zone)


def stops_csv(summary: Summary, zone: tzinfo) -> str:
    header = ["start", "end", "duration_min", "reason", "solids_in_line", "state", "note"]
    rows = (
        [
            *_local_times(stop, zone),
            round(stop["duration_s"] / 60, 1),
            stop["reason"],
            _WORDS[stop["solids_in_line"]],
            stop["state"],
            stop["note"],
        ]
        for stop in summary["stops"]
    )
    return _table(header, rows, zone)


def for_spreadsheet(rows: Iterable[Iterable[object]]) -> str:
    """Without the byte order mark, Excel reads UTF-8 as the computer's own code page."""
    file = io.StringIO()
    csv.writer(file).writerows([inert(x) if isinstance(x, str) else x for x in row] for row in rows)
    return f"\N{ZERO WIDTH NO-BREAK SPACE}{file.getvalue()}"


def _table(header: list[str], rows: Iterable[list[object]], zone: tzinfo) -> str:
    return for_spreadsheet(
        [[*header, "timezone", "format"], *([*row, str(zone), FORMAT] for row in rows)]
    )


def _local_times(item: Summary, zone: tzinfo) -> list[str]:
    """A spreadsheet takes a time with a T or an offset for text."""
    moments = (datetime.fromisoformat(item[end]).astimezone(zone) for end in ("start", "end"))
    return [f"{moment:%Y-%m-%d %H:%M:%S}" for moment in moments]
