"""What a reader left out, mended or assumed, so that the user can be told."""

from dataclasses import dataclass, field

Kind = str
"""A key of `_TEXTS`."""

_MAX_NOTES = 200
_TEXTS: dict[Kind, str] = {
    "no_time": "rows without a time (totals, remarks, other events), left out",
    "no_values": "rows with a time but none of the signals, left out",
    "cut_off": "rows cut off before their end, left out",
    "damaged": "damaged rows, left out",
    "nul_bytes": "stretches of NUL bytes, as a power cut leaves them, skipped",
    "repeated_header": "repeated headers, skipped",
    "marker": "marker rows of the logger, skipped",
    "flagged": "values flagged by the logger, left out",
    "duplicate": "duplicate rows, left out",
    "same_time": "rows that share their time with the row before, left out",
    "conflict": "second values for one channel at one time, left out",
    "unsure_hour": "rows that may lie in either pass of the hour that the clock repeats, left out",
    "unset_clock": "rows dated by a clock that was not set, left out",
    "straight_line": "rows on a straight line that a historian drew across an outage, left out",
    "filtered": "rows that do not match `where`, left out",
    "out_of_order": "steps back in time, put in order",
    "clock_set_back": "times that the logger's clock was set back, kept in the file's order",
    "time_stands_still": "rows whose time does not advance, kept",
    "empty_value": "empty cells, left empty",
    "not_a_number": "cells that hold no number, left empty",
    "invalid_value": "values named under `invalid`, left empty",
    "out_of_range": "values outside their range, not used",
    "too_old": "values older than `max_age_s`, left empty",
    "held": "values carried over from the channel's last row",
}


@dataclass(slots=True)
class Finding:
    kind: Kind
    signal: str | None
    count: int
    first: str
    """The place of the first one: a file and line, or a time."""
    text: str


@dataclass(slots=True)
class Tally:
    findings: dict[tuple[Kind, str | None], Finding] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def count(self, kind: Kind, place: str, signal: str | None = None, times: int = 1) -> None:
        if finding := self.findings.get((kind, signal)):
            finding.count += times
        elif times:
            text = f"{signal}: {_TEXTS[kind]}" if signal else _TEXTS[kind]
            self.findings[kind, signal] = Finding(kind, signal, times, place, text)

    def note(self, text: str) -> None:
        if text and len(self.notes) < _MAX_NOTES and text not in self.notes:
            self.notes.append(text)

    def total(self, kind: Kind) -> int:
        return sum(each.count for each in self.findings.values() if each.kind == kind)

    def lines(self) -> list[str]:
        """Everything, a line each."""
        counted = (f"{x.text}: {x.count:,} (first: {x.first})" for x in self.findings.values())
        return [*counted, *self.notes]
