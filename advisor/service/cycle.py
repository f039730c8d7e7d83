"""Each period: read, step, publish, record, and then refit."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from advisor.record.entries import Step, Withheld
from advisor.service.clock import Clock
from advisor.service.core_runner import CoreRunner
from advisor.service.poller import OLDEST_DATA_S, Poll, Poller
from advisor.service.sampler import Sampler
from advisor.service.worker import CoreWorker
from advisor.types.advice import Advice, Alarm
from advisor.types.reasons import REASONS
from advisor.types.sample import Sample
from drivers.link import Payload

FIRST_BEAT_S = 1.5
_GLANCE_S = 0.2


@dataclass(frozen=True, slots=True)
class Turn:
    """One period's outcome. Its times are monotonic."""

    step: Step
    advice: Advice
    read_at_s: float
    published_at_s: float


class Cycle:
    """`offers` get the payload at once; `after` gets the turn when they all have."""

    def __init__(
        self,
        poller: Poller,
        sampler: Sampler,
        runner: CoreRunner,
        worker: CoreWorker,
        clock: Clock,
        period_s: float,
        offers: Sequence[Callable[[Payload], None]],
        after: Callable[[Turn], None],
    ) -> None:
        self._sampler = sampler
        self._worker = worker
        self._poller = poller
        self._runner = runner
        self._clock = clock
        self._period_s = period_s
        self._valid_for_s = max(5.0, round(3 * period_s, 3))
        self._offers = offers
        self._after = after
        self._seq = 0
        self._alarms: tuple[Alarm, ...] = ()

    async def run(self) -> None:
        await self._await_heartbeat()
        tick_s = self._clock.monotonic_s()
        while True:
            poll = await self._poller.poll()
            async with self._worker.lock:
                # Ticks that were missed are skipped, not made up for.
                late_s = self._clock.monotonic_s() - tick_s
                tick_s += max(0, math.floor(late_s / self._period_s)) * self._period_s
                self._after(self._turn(poll, tick_s))
                self._seq += 1
                if self._runner.unsettled:
                    await self._worker.do(self._runner.settle)
            tick_s += self._period_s
            await self._clock.sleep_until(tick_s)

    async def _await_heartbeat(self) -> None:
        """Give it a moment to move, or every start would begin with a false `no_data`."""
        end_s = time.monotonic() + FIRST_BEAT_S
        while self._sampler.awaits_heartbeat and time.monotonic() < end_s:
            if readings := (await self._poller.poll()).readings:
                self._sampler.sample(readings, 0.0, "", self._clock.monotonic_s())
            await asyncio.sleep(_GLANCE_S)

    def _turn(self, poll: Poll, tick_s: float) -> Turn:
        read_at_s = self._clock.monotonic_s()
        sample = self._sample(poll, tick_s)
        withheld: Withheld | None = None
        if (advice := self._runner.step(sample)) is None:
            advice, withheld = self._no_advice(sample, silent=bool(sample.problem)), "model_fault"
        self._alarms = advice.alarms
        advice.seq, advice.valid_for_s = self._seq, self._valid_for_s
        payload = advice.payload()
        for offer in self._offers:
            # The process can be frozen at any moment, so the age is judged at the last one.
            if not withheld and not sample.problem and self._too_old(poll):
                advice, withheld = self._no_advice(sample, silent=True), "stale"
                payload = advice.payload()
            offer(payload)
        step = Step(self._runner.steps.number, sample, payload, withheld, self._clock.doubtful)
        return Turn(step, advice, read_at_s, self._clock.monotonic_s())

    def _sample(self, poll: Poll, tick_s: float) -> Sample:
        elapsed_s = self._clock.elapsed_s()
        label = self._clock.label(tick_s, milliseconds=self._period_s < 1)
        if poll.readings is None or self._too_old(poll):
            return Sample(elapsed_s, label, problem="no_reply")
        return self._sampler.sample(poll.readings, elapsed_s, label, self._clock.monotonic_s())

    def _too_old(self, poll: Poll) -> bool:
        return self._clock.monotonic_s() - poll.asked_at_s > OLDEST_DATA_S

    def _no_advice(self, sample: Sample, *, silent: bool) -> Advice:
        """Only a good reading clears an alarm, so those that stood stay."""
        soil = self._runner.settings.soil
        reason_code = "plc_silent" if silent else "model_fault"
        return Advice(
            seq=self._seq,
            time=sample.time,
            valid_for_s=self._valid_for_s,
            status="no_data" if silent else "bad_data",
            reason_code=reason_code,
            reason=REASONS[reason_code],
            kv=soil.kv_in_force,
            soil_class=soil.soil_class,
            alarms=self._alarms,
            alarms_not_judged=self._alarms,
        )
