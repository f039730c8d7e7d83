"""A log's readings as Samples: the very ones that `stream` would make of the converted log."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from advisor.intake import GAUGES, KEY_OF, QUANTITY_OF, HeartbeatWatch, Intake
from advisor.site import Site
from advisor.types.sample import Quantity, Sample, time_label
from advisor.types.settings import Settings
from advisor.voyage.reading.plausible import check_units
from advisor.voyage.reading.suggest import proposal
from drivers.errors import InputError
from drivers.logs.channels import UnmappedError
from drivers.logs.reader import Log, open_log

_METERS: tuple[Quantity, ...] = ("velocity", "density", "pressure")
_DECIMALS: dict[Quantity, int] = {"velocity": 5, "density": 3, "route": 9, "tide": 9}
"""After a change of unit: far finer than any meter reads. Other quantities keep two."""


def open_checked(
    paths: Sequence[Path],
    site: Site,
    ignored: Sequence[Path] = (),
    progress: Callable[[int], None] = lambda rows: None,
) -> tuple[Log, Settings]:
    """The log and the settings that go with it. The caller closes the log."""
    try:
        log = open_log(paths, site.log, ignored=ignored, progress=progress)
    except UnmappedError as error:
        raise InputError(f"{error} {proposal(error.channels, site.settings())}") from None
    settings = site.settings(None if log.canonical else log.signals)
    try:
        check_units(log, settings)
    except InputError:
        log.close()
        raise
    return log, settings


def converted(
    log: Log, settings: Settings, *, as_written: bool = False
) -> Iterator[tuple[Sample, float | None]]:
    """Each sample with its heartbeat. A bad value is missing, and the log's tally says why.

    With `as_written`, times keep their fractions and values beyond their range stay.
    """
    beat = log.signals.heartbeat
    intake = Intake(log.signals.model_copy(update={"heartbeat": None}), settings)
    meters = {quantity: getattr(settings.meters, quantity) for quantity in _METERS}
    mapped = [name for name, _ in log.signals.mapped()]
    sources: dict[Quantity, list[str]] = {gauge: [gauge] for gauge in GAUGES if gauge in mapped}
    for name in filter(QUANTITY_OF.__contains__, mapped):
        if name not in GAUGES or "pressure_drop" not in mapped:
            sources.setdefault(QUANTITY_OF[name], []).append(name)
    for epoch_s, readings in log.readings(exact_times=as_written):
        label = time_label(epoch_s, milliseconds=epoch_s % 1 > 0)
        sample = intake.sample(readings, epoch_s, label)
        values: dict[str, Any] = {}
        faults: dict[Quantity, str] = {}
        for quantity, names in sources.items():
            if (value := getattr(sample, KEY_OF[quantity])) is None:
                faults[quantity] = "missing"
                if len(names) == 1 and readings[names[0]].raw is not None:
                    named = sample.faults[quantity] == "flagged"
                    log.tally.count("invalid_value" if named else "out_of_range", label, names[0])
                continue
            if not log.canonical:
                value = round(value, _DECIMALS.get(quantity, 2))
            if (meter := meters.get(quantity)) and not meter.low <= value <= meter.high:
                log.tally.count("out_of_range", label, names[-1])
                if not as_written:
                    value, faults[quantity] = None, "missing"
            values[KEY_OF[quantity]] = value
        heartbeat = beat.scaled(readings["heartbeat"]) if beat else None
        yield (
            Sample(epoch_s, label, faults=faults, **values),
            None if isinstance(heartbeat, str) else heartbeat,
        )


def samples(log: Log, settings: Settings) -> Iterator[Sample]:
    """What the core is given. Canonical CSV reaches it as it is, just as through `stream`."""
    watch = HeartbeatWatch() if log.signals.heartbeat else None
    for sample, heartbeat in converted(log, settings, as_written=log.canonical):
        if watch and watch.stopped(heartbeat, sample.elapsed_s or 0.0):
            yield Sample(sample.elapsed_s, sample.time, problem="heartbeat_stopped")
        else:
            yield sample
