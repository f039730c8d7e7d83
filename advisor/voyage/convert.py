"""Prints a log or a voyage record as canonical CSV."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TextIO

from advisor.site import Site
from advisor.voyage.csv_files import write_canonical
from advisor.voyage.progress import Progress
from advisor.voyage.reading.log_samples import converted, open_checked
from advisor.voyage.reading.records import are_records, record_samples
from drivers.errors import InputError
from drivers.logs.tally import Tally


def convert(paths: Sequence[Path], site: Site, file: TextIO) -> list[str]:
    """Gives the lines that tell what was left out."""
    with closing(Progress(shares_terminal=file.isatty())) as progress:
        if are_records(paths):
            tally = Tally()
            mapped: dict[str, Any] = dict(site.source.signals.mapped()) if site.source else {}
            rows = ((sample, None) for sample in record_samples(paths, tally))
            count = write_canonical(rows, mapped.keys() - {"heartbeat"}, file, progress.writing)
        else:
            log, settings = open_checked(paths, site, progress=progress.reading)
            with log:
                tally, mapped = log.tally, dict(log.signals.mapped())
                count = write_canonical(converted(log, settings), mapped, file, progress.writing)
    if not count:
        raise no_samples(paths, tally)
    return tally.lines()


def no_samples(paths: Sequence[Path], tally: Tally) -> InputError:
    text = f"{paths[0]}: there is no usable sample."
    if tally.total("flagged"):
        text += " If the logger's flags are misjudged, list the good ones under `good` in [log]."
    return InputError("\n  ".join([text, *tally.lines()]))
