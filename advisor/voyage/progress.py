"""Tells how far long work has come, on standard error."""

import sys
import time

_FIRST_AFTER_S = 1.5


class Progress:
    """On a terminal, one line that rewrites itself; elsewhere, a line every ten seconds."""

    def __init__(self, label: str = "", *, shares_terminal: bool = False) -> None:
        self._label = f"{label}: " if label else ""
        self._rewrites = sys.stderr.isatty() and not shares_terminal
        self._due_s: float | None = None
        self._started_s: float | None = None
        self._shown = False

    def reading(self, rows: int) -> None:
        self._show(f"reading, {rows:,} rows")

    def writing(self, rows: int) -> None:
        self._show(f"writing, {rows:,} rows")

    def replaying(self, samples: int, share: float | None) -> None:
        now_s = time.monotonic()
        self._started_s = self._started_s or now_s
        text = f"replaying, {samples:,} samples"
        if share and now_s - self._started_s > 1:
            left_s = (now_s - self._started_s) * (1 - share) / share
            left = f"{left_s / 60:.0f} min" if left_s > 100 else f"{left_s:.0f} s"
            text += f" ({share:.0%}, about {left} left)"
        self._show(text)

    def close(self) -> None:
        if self._shown and self._rewrites:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _show(self, text: str) -> None:
        now_s = time.monotonic()
        self._due_s = self._due_s or now_s + _FIRST_AFTER_S
        if now_s >= self._due_s:
            self._due_s, self._shown = now_s + (0.25 if self._rewrites else 10), True
            line = f"\r{self._label}{text}\x1b[K" if self._rewrites else f"{self._label}{text}\n"
            print(line, end="", file=sys.stderr, flush=True)
