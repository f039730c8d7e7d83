"""Shows a long search's progress on standard error."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from advisor.toolbox.progress import Progress
from advisor.voyage import progress


@contextmanager
def shown_progress(task: str) -> Iterator[Progress]:
    with closing(progress.Progress(task)) as shown:
        yield shown.searching
