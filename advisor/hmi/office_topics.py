"""The topics `alarm` and `shift`: what the page shows of alarms and totals, for the office."""

import asyncio
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from pydantic import BaseModel

from advisor.hmi.totals import Totals
from advisor.hmi.totals_file import TotalsFile
from advisor.site.own_tables import ShiftsTable
from advisor.types.panel import Frame
from advisor.types.reasons import ALARMS
from drivers.kept_file import KeptFile, keep_saving
from drivers.mqtt.publisher import MqttPublisher

if TYPE_CHECKING:
    from advisor.hmi.server import PageServer

SHIFT_EVERY_S = 30.0

_LOOK_EVERY_S = 1.0
_LONGEST_LOAD_S = 2.0


class _AlarmState(NamedTuple):
    active: bool = False
    acknowledged: bool = True
    shelved: bool = False

    def changes_since(self, before: "_AlarmState") -> Iterator[str]:
        raised = self.active and not before.active
        if raised:
            yield "raised"
        if self.acknowledged and (raised or not before.acknowledged):
            yield "acknowledged"
        if self.shelved != before.shelved:
            yield "shelved" if self.shelved else "unshelved"
        if before.active and not self.active:
            yield "cleared"


class _SavedAlarms(BaseModel):
    """`told` is by alarm, with a colon and the meter for a meter's fault."""

    format: Literal[1] = 1
    told: dict[str, _AlarmState] = {}
    waiting: list[str] = []


class OfficeTopics:
    """With a `directory`, a restart neither loses a change of an alarm nor tells one again.

    The totals are the page's, where there is one.
    """

    def __init__(
        self,
        publisher: MqttPublisher,
        shifts: ShiftsTable,
        directory: Path | None,
        page: "PageServer | None",
    ) -> None:
        self._publisher, self._keeps_totals = publisher, page is None
        self._totals = page.totals if page else Totals(shifts)
        self._totals_file = page.totals_file if page else None
        if directory and not page:
            self._totals_file = TotalsFile(self._totals, directory)
        self._file = directory and KeptFile(directory / "alarms-told.json")
        self._told: dict[str, _AlarmState] | None = None if directory else {}
        self._saved = _SavedAlarms()
        self._shift_sent_s = -math.inf

    def show(self, frame: Frame) -> None:
        if self._keeps_totals:
            self._totals.add(frame)
        self._tell_alarms(frame)
        loaded = self._totals_file is None or self._totals_file.loaded.is_set()
        if loaded and self._totals.shifts and frame.elapsed_s - self._shift_sent_s >= SHIFT_EVERY_S:
            self._shift_sent_s = frame.elapsed_s
            self._publisher.retain(
                "shift", {"time": frame.advice.time, **self._totals.as_data()[0]}
            )

    async def run(self) -> None:
        async with asyncio.TaskGroup() as chores:
            if self._file:
                chores.create_task(self._keep_alarms(self._file))
            if file := self._totals_file:
                # A page that cannot open its port does not load them.
                chores.create_task(file.run() if self._keeps_totals else file.load())
            await asyncio.Event().wait()

    def _tell_alarms(self, frame: Frame) -> None:
        if self._told is None:
            return
        now = {
            f"{x.alarm}:{x.meter or ''}": _AlarmState(
                x.active, x.acknowledged, bool(x.shelved_for_s)
            )
            for x in frame.insight.alarms
        }
        before, self._told = self._told, now
        if now == before:
            return
        for alarm, facts in ALARMS.items():
            for key in sorted(key for key in now | before if key.startswith(f"{alarm}:")):
                for change in now.get(key, _AlarmState()).changes_since(
                    before.get(key, _AlarmState())
                ):
                    message = {
                        "time": frame.advice.time,
                        "alarm": alarm,
                        "priority": facts.priority,
                    }
                    message |= {"change": change, "text": facts.text}
                    if meter := key.partition(":")[2]:
                        message["meter"] = meter
                    self._publisher.tell("alarm", json.dumps(message, separators=(",", ":")))

    async def _keep_alarms(self, file: KeptFile) -> None:
        """A disk that fails or hangs costs the alarms their memory, and never their telling."""
        if self._told is None:
            with suppress(OSError):  # of which a timeout is one
                loading = file.read(_SavedAlarms.model_validate, "Alarms that were untold are lost")
                if stored := await asyncio.wait_for(loading, _LONGEST_LOAD_S):
                    self._saved = stored
            self._told = self._saved.told
            for text in self._saved.waiting:
                self._publisher.tell("alarm", text)
        await keep_saving(partial(self._save, file), _LOOK_EVERY_S)

    async def _save(self, file: KeptFile) -> None:
        kept = _SavedAlarms(told=self._told or {}, waiting=self._publisher.untold())
        if kept != self._saved:
            with suppress(OSError):  # the storage's own health names the fault
                await file.write(kept.model_dump_json())
                self._saved = kept
