"""Keeps a fault that repeats from filling the disk with its log lines."""

import logging
from dataclasses import dataclass

MOST_LINES = 10
WINDOW_S = 60.0


@dataclass
class _Window:
    began_s: float
    lines: int = 0


class RepeatLimit(logging.Filter):
    """Passes a few lines a minute from each place in the code, a library's too."""

    def __init__(self) -> None:
        super().__init__()
        self._windows: dict[tuple[str, int], _Window] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        window = self._windows.get(place)
        if window is None or not 0 <= record.created - window.began_s < WINDOW_S:
            if window and window.lines > MOST_LINES:
                _remark(record, f"{window.lines - MOST_LINES} lines like this were left out")
            window = self._windows[place] = _Window(record.created)
        window.lines += 1
        if window.lines == MOST_LINES:
            _remark(record, "more lines like this are left out for up to a minute")
        return window.lines <= MOST_LINES


def _remark(record: logging.LogRecord, text: str) -> None:
    record.msg = f"{record.msg} ({text})"
