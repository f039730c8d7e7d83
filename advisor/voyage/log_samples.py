"""A log's readings as Samples: the very ones that `stream` would make of the converted log."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from advisor.intake import QUANTITY_OF, HeartbeatWatch, Intake
from advisor.site import Site
from advisor.types.sample import Quantity, Sample, time_label
from advisor.types.settings import Settings
from advisor.voyage.plausible import check_units
from advisor.voyage.suggest import proposal
from drivers.errors import InputError
from drivers.logs.channels import UnmappedError
from drivers.logs.reader import Log, open_log
from drivers.logs.tally import Kind

_METERS: tuple[Quantity, ...] = ("velocity", "density", "pressure")
_DECIMALS = (5, 3, 2)
"""Of the three meters, after a change of unit: far finer than any of them reads."""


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
    meters = [getattr(settings.meters, quantity) for quantity in _METERS]
    ranges = [(meter.low, meter.high) for meter in meters]
    signals = dict(log.signals.mapped())
    sources = {QUANTITY_OF[name]: name for name in signals if name in QUANTITY_OF}
    for epoch_s, readings in log.readings(exact_times=as_written):
        label = time_label(epoch_s, milliseconds=epoch_s % 1 > 0)
        sample = intake.sample(readings, epoch_s, label)
        faults: dict[Quantity, str] = {}
        for quantity, fault in sample.faults.items():
            faults[quantity] = "missing"
            own = (x.raw for name, x in readings.items() if QUANTITY_OF.get(name) == quantity)
            if None not in own:
                kind: Kind = "invalid_value" if fault == "flagged" else "out_of_range"
                log.tally.count(kind, label, sources[quantity])
        values = [sample.velocity_m_s, sample.density_kg_m3, sample.pressure_drop_pa]
        for index, value in enumerate(values):
            if value is None:
                continue
            if not log.canonical:
                values[index] = value = round(value, _DECIMALS[index])
            if not ranges[index][0] <= value <= ranges[index][1]:
                log.tally.count("out_of_range", label, sources[_METERS[index]])
                if not as_written:
                    values[index], faults[_METERS[index]] = None, "missing"
        velocity, density, pressure = values
        heartbeat = beat.scaled(readings["heartbeat"]) if beat else None
        yield (
            Sample(
                epoch_s, label, velocity, density, pressure, sample.route, sample.tide_m, faults
            ),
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
