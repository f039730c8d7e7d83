"""Shows a long search's progress on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from advisor.toolbox.progress import Progress

LINE_EVERY_S = 2.0


@contextmanager
def shown_progress(task: str) -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress as Bars

        with Bars(console=Console(stderr=True), transient=True) as bars:
            bar = bars.add_task(task, total=None)
            yield lambda done, total: bars.update(bar, completed=done, total=total)
        return
    last_s = time.monotonic()

    def print_line(done: int, total: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= LINE_EVERY_S:
            last_s = time.monotonic()
            print(f"{task}: {done} of {total}", file=sys.stderr, flush=True)

    yield print_line
