"""Prints a log or a voyage record as canonical CSV."""

from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from advisor.site import Site
from advisor.voyage.csv_files import write_canonical
from advisor.voyage.log_samples import converted, open_checked
from advisor.voyage.progress import Progress
from advisor.voyage.records import are_records, record_samples
from drivers.errors import InputError
from drivers.logs.tally import Tally


def convert(paths: Sequence[Path], site: Site, file: TextIO) -> list[str]:
    """Gives the lines that tell what was left out."""
    if are_records(paths):
        tally = Tally()
        signals = (
            [name for name, _ in site.source.signals.mapped() if name != "heartbeat"]
            if site.source
            else []
        )
        rows = ((sample, None) for sample in record_samples(paths, tally))
        count = write_canonical(rows, signals, file)
    else:
        progress = Progress()
        log, settings = open_checked(paths, site, progress=progress.reading)
        progress.close()
        with log:
            tally, signals = log.tally, [name for name, _ in log.signals.mapped()]
            count = write_canonical(converted(log, settings), signals, file)
    if not count:
        raise no_samples(paths, tally)
    return tally.lines()


def no_samples(paths: Sequence[Path], tally: Tally) -> InputError:
    text = f"{paths[0]}: there is no usable sample."
    if tally.total("flagged"):
        text += " If the logger's flags are misjudged, list the good ones under `good` in [log]."
    return InputError("\n  ".join([text, *tally.lines()]))
