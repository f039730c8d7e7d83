"""What following the advice would have changed, by the model that the voyage itself taught."""

from dataclasses import dataclass, field

from advisor.core import Advisor
from advisor.ledger.ledger import Ledger
from advisor.ledger.timekeeper import Entry
from advisor.voyage.accounting.interval import Alternative, DigInterval
from advisor.voyage.accounting.safe_choices import STEPS, safe_choices

BLOCK_S = 30.0

ALLOWANCE = 0.1
"""The share of a saving that is assumed unsure for what the model leaves out, such as a bed."""


@dataclass(slots=True)
class Comparison:
    """Over `judged_s` of digging for which the model could price every case."""

    judged_s: float = 0.0
    capped_s: float = 0.0
    """In which the mixture could not be made dense enough to reach the setpoint."""
    gauged_kwh: float = 0.0
    """What the gauge made of `as_run`."""
    as_run: Alternative = field(default_factory=Alternative)
    same_density: Alternative = field(default_factory=Alternative)
    same_output: Alternative = field(default_factory=Alternative)
    choices: list[Alternative] = field(default_factory=list)
    """From the fastest to the densest. Empty where there are no prices to choose by."""

    def add(self, other: "Comparison") -> None:
        self.judged_s += other.judged_s
        self.capped_s += other.capped_s
        self.gauged_kwh += other.gauged_kwh
        self.as_run.add(other.as_run)
        self.same_density.add(other.same_density)
        self.same_output.add(other.same_output)
        if other.choices and not self.choices:
            self.choices = [Alternative() for _ in STEPS]
        for own, more in zip(self.choices, other.choices, strict=False):
            own.add(more)


def saving_range_kwh(as_run: Alternative, advised: Alternative) -> tuple[float, float]:
    """The blocks' intervals are summed end to end: a wrong curve is wrong the same way in all."""
    allowance_kwh = ALLOWANCE * abs(as_run.kwh - advised.kwh)
    return (
        as_run.kwh - advised.high_kwh - allowance_kwh,
        as_run.kwh - advised.low_kwh + allowance_kwh,
    )


class SavingsMeter:
    """Gathers advised digging into blocks, and prices each block as it closes."""

    def __init__(self, advisor: Advisor, *, with_choices: bool) -> None:
        self._advisor, self._with_choices = advisor, with_choices
        self._dug = Ledger()
        self._gauged_kwh = 0.0

    def add(self, entry: Entry, power_kw: float) -> Comparison | None:
        if entry.production_t_h is None:
            return None
        self._dug.add(entry, entry.step_s)
        self._gauged_kwh += power_kw * entry.step_s / 3600
        if self._dug.digging_s < BLOCK_S:
            return None
        block = DigInterval(self._advisor, self._dug, entry.advice)
        comparison = self._compare(block)
        self.drop_block()
        return comparison

    def drop_block(self) -> None:
        if self._dug.digging_s:
            self._dug, self._gauged_kwh = Ledger(), 0.0

    def _compare(self, block: DigInterval) -> Comparison | None:
        denser = block.same_output()
        as_run = block.priced(block.as_run, heeds_ceiling=False)
        same_density, same_output = block.priced(block.on_setpoint(1.0)), block.priced(denser)
        if not (as_run and same_density and same_output):
            return None
        points = safe_choices(block) if self._with_choices else []
        return Comparison(
            block.seconds,
            block.seconds * (denser.scale == block.densest_scale),
            self._gauged_kwh,
            as_run,
            same_density,
            same_output,
            [block.priced(point) or same_density for point in points],
        )
