"""Replays separate voyages side by side."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from joblib import Parallel, delayed, parallel_config

from advisor.voyage.progress import Progress
from advisor.voyage.replay import Job, Replay
from drivers.errors import InputError


def folder_names(paths: Sequence[Path]) -> list[str]:
    """One of its own for each voyage."""
    taken: Counter[str] = Counter()
    names = []
    for path in paths:
        stem = name = _stem(path)
        while taken[name.casefold()]:
            taken[stem.casefold()] += 1
            name = f"{stem}-{taken[stem.casefold()]}"
        taken[name.casefold()] = 1
        names.append(name)
    return names


def _stem(path: Path) -> str:
    path = path.resolve()
    if path.is_dir():
        return path.name or "voyage"
    return Path(path.stem).stem if path.suffix in (".gz", ".bz2", ".xz") else path.stem


def replay_all(jobs: Sequence[Job], workers: int) -> Iterator[Replay | InputError]:
    """In the jobs' order. A voyage that is refused does not stop the others."""
    # One thread each, as in `stream`: sums must not depend on how many run at once.
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs=min(workers, len(jobs)), return_as="generator")
        yield from parallel(delayed(_replay)(job) for job in jobs)


def _replay(job: Job) -> Replay | InputError:
    try:
        return Replay(job, Progress(job.out.name, shares_terminal=True)).run()
    except InputError as error:
        return error
