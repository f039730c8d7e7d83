"""Tells how far long work has come, on standard error."""

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

LINE_EVERY_S = 10.0


class Progress:
    """A bar on a terminal that nothing else writes to; elsewhere, a line now and then."""

    def __init__(self, label: str = "", *, shares_terminal: bool = False) -> None:
        self._label = f"{label}: " if label else ""
        self._draws = sys.stderr.isatty() and not shares_terminal
        self._bar: rich.progress.Progress | None = None
        self._line_s = time.monotonic()

    def reading(self, rows: int) -> None:
        self._show(f"reading, {rows:,} rows")

    def writing(self, rows: int) -> None:
        self._show(f"writing, {rows:,} rows")

    def replaying(self, samples: int, share: float | None) -> None:
        self._show(f"replaying, {samples:,} samples", share)

    def searching(self, done: int, total: int) -> None:
        self._show(f"{done} of {total}", done / total)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()

    def _show(self, text: str, share: float | None = None) -> None:
        if self._draws:
            bar = self._bar = self._bar or _started_bar()
            total = None if share is None else 1
            bar.update(
                bar.task_ids[0], description=self._label + text, completed=share, total=total
            )
        elif time.monotonic() - self._line_s >= LINE_EVERY_S:
            self._line_s = time.monotonic()
            done = f" ({share:.0%})" if share else ""
            print(f"{self._label}{text}{done}", file=sys.stderr, flush=True)


def _started_bar() -> "rich.progress.Progress":
    from rich.console import Console
    from rich.progress import Progress as Bar

    # Standard output may be the result, on its way to a file.
    bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=None)
    bar.start()
    return bar
