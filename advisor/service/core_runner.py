"""Keeps the core: restores it, records what it is given, saves it, and replaces it if it fails."""

import json
import logging
import math
from collections.abc import Callable
from functools import partial

from advisor.core import Advisor
from advisor.record.entries import Checkpoint, RecordedEvent, to_json
from advisor.record.segments import Cause
from advisor.service.change_log import ChangeLog
from advisor.service.clock import Clock
from advisor.service.directory import Mount, StorageDirectory
from advisor.service.overrides import Overrides, PageChange, as_meant
from advisor.service.step_history import StepHistory
from advisor.service.stop_log import StopLog
from advisor.service.storage_writer import StorageWriter
from advisor.types.advice import Advice
from advisor.types.events import ChangeSettings, Event, ForgetModel, Restart, StateStopReason
from advisor.types.insight import Insight
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.link import LinkHealth, failing, together

SAVE_S = 10.0
"""The least time between two saves, which matters only where time is sped up."""
IDLE_SAVE_S = 60.0
SEGMENT_S = 3600.0
FAULT_REPORTED_S = 60.0
RELAPSE_S = 600.0
FAULTS_TO_DOUBT = 3
"""So many, each within RELAPSE_S of the last, put the saved state under suspicion."""
RECOVERY_PAUSE_S = 2.0

_NO_INSIGHT = Insight(None, (), (), None, None, None, 0.0)

log = logging.getLogger(__name__)


class CoreRunner:
    """Calls must not overlap. All but `step` and `insight` may refit, so are for a worker."""

    def __init__(
        self,
        in_file: Settings,
        clock: Clock,
        storage: StorageWriter | None,
        make_core: Callable[[Settings], Advisor] = Advisor,
    ) -> None:
        self.settings = in_file
        """In force: the file's, with the changes from the page."""
        self.in_file = in_file
        self.change_log = ChangeLog()
        self.stop_log = StopLog()
        self.steps = StepHistory(clock.monotonic_s())
        self._clock = clock
        self._storage = storage
        self._make_core = make_core
        self._core: Advisor | None = None
        self._changes = Overrides()
        self._changes_loaded = False
        self._last_good_json: str | None = None
        self._doubted_json: str | None = None
        self._learnt_since_save = False
        self._saved_s = self._segment_began_s = self._down_s = 0.0
        self._faults = self._faults_in_a_row = self._failed_fits = 0
        self._fault = ""
        self._fault_s = self._recovered_s = self._state_proved_sound_s = -math.inf

    def start(self, model: Callable[[], Advisor] | None = None) -> None:
        """Go on from the saved state, else from `model`, else anew."""
        directory = self._found()
        restored = directory is not None and self._read(directory)
        if model and restored:
            log.info("There is a saved model, so the one from --model is not used")
        elif model:
            self._core = model()
        self._resume("restart" if restored else "cold")

    def step(self, sample: Sample) -> Advice | None:
        """The core's advice, or None while the core is at fault."""
        self.steps.count(sample)
        try:
            advice = self._core.step(sample) if self._core else None
            values = vars(advice).values() if advice else ()
            if any(isinstance(value, float) and not math.isfinite(value) for value in values):
                raise ArithmeticError("the advice holds a number that is not finite")
        except Exception as error:
            self._fail(error)
            return None
        if advice:
            self.stop_log.add(advice, self.settings, sample.elapsed_s)
        return advice

    def insight(self) -> Insight:
        """A fault here costs the page its curve, and leaves the advice alone."""
        try:
            return self._core.insight() if self._core else _NO_INSIGHT
        except Exception as error:
            self._report(error)
            return _NO_INSIGHT

    @property
    def unsettled(self) -> bool:
        core = self._core
        if core is None or self._found():
            return True
        return core.refit_due or self._save_due() or bool(self._segment_due())

    def settle(self) -> None:
        """What falls due between two steps: a recovery, a refit, a save, a new segment."""
        if directory := self._found():
            if self._read(directory):
                self._resume("restart")
            else:
                self.save("gap")
        if self._core is None:
            self._recover()
            return
        try:
            if self._core.refit_due:
                self._refit(self._core)
                self._learnt_since_save = True
            if (cause := self._segment_due()) or self._save_due():
                self._keep(self._core, cause)
        except Exception as error:
            self._fail(error)

    def apply(self, event: Event) -> None:
        """Apply, record and keep an event from the page. An InputError refuses it."""
        if isinstance(event, ChangeSettings | Restart):
            raise InputError("these settings are changed in the site file")
        if self._core is None:
            raise InputError("the model is recovering from a fault: try again in a moment")
        if isinstance(event, StateStopReason):
            event = self.stop_log.explain(event)
        try:
            if isinstance(event, PageChange):
                self._give(self._core, "page", *as_meant(event, self.in_file, self.settings))
                self._changes.add(event, self.in_file, self.settings)
                self.settings = self._core.settings
            else:
                self._give(self._core, "page", event)
            if isinstance(event, ForgetModel):
                self.steps.forbid_restore()
                self._doubted_json = None
            cause: Cause | None = "change" if isinstance(event, PageChange) else None
            self._keep(self._core, "cold" if isinstance(event, ForgetModel) else cause, anew=True)
        except InputError:
            raise
        except Exception as error:
            self._fail(error)
            raise InputError("the model failed on this change: look whether it holds") from error
        log.info("From the page: %s", event.model_dump_json())

    def reload(self, in_file: Settings) -> None:
        """Take the site file's new settings. An InputError refuses them, and nothing changes."""
        if in_file == self.in_file:
            return
        changes = Overrides()
        changes.load(self._changes.dump())
        settings, core = changes.laid_over(in_file), self._core
        try:
            if core and settings != self.settings:
                self._give(core, "site_file", ChangeSettings(settings=settings))
        except InputError:
            raise
        except Exception as error:
            self._fail(error)
        self.in_file, self._changes, self.settings = in_file, changes, settings
        self.save("change")

    def save(self, cause: Cause | None = None) -> None:
        try:
            if self._core:
                self._keep(self._core, cause, anew=cause is not None)
        except Exception as error:
            self._fail(error)

    def health(self) -> LinkHealth:
        well = self._core and self._clock.monotonic_s() - self._fault_s >= FAULT_REPORTED_S
        counts = {"faults": self._faults, "failed_fits": self._failed_fits}
        return together([] if well else [failing(self._fault, "crashed")], counts)

    def _refit(self, core: Advisor) -> None:
        """A fit that fails leaves the last one in force, and the advice goes on."""
        before = core.failed_fits
        core.refit()
        if core.failed_fits > before:
            self._failed_fits += core.failed_fits - before
            self._report(ArithmeticError("a fit of the line did not succeed"))

    def _found(self) -> StorageDirectory | None:
        return self._storage.directory if self._storage and self._storage.directory.found else None

    def _read(self, directory: StorageDirectory) -> bool:
        """Open a newly found folder to writing, and tell whether its model is taken over."""
        mount, restored = directory.found, False
        assert mount
        if self.steps.prefers_model_in(mount, self._clock.monotonic_s()):
            self._changes_loaded = False
            restored = directory.load(partial(self._adopt, mount=mount))
        if mount.last_steps and (time := mount.last_steps[-1].sample.time):
            self._clock.has_passed(time)
            self._down_s = self._clock.since_s(time) if restored else 0.0
        log.info("%s: %s", directory.path, "model restored" if restored else "no model to restore")
        directory.accept()
        return restored

    def _adopt(self, checkpoint: Checkpoint, mount: Mount | None = None) -> None:
        """Take a saved state. An InputError refuses it."""
        # The newest changes hold even if the model beside them is of no use.
        if not self._changes_loaded:
            self._changes.load([*checkpoint.changes, *self._changes.dump()])
            ours = self.change_log.dump()
            self.change_log.load([*ours, *(x for x in checkpoint.change_log if x not in ours)])
            self.stop_log.load(checkpoint.stops)
            self._changes_loaded = True
        core = self._make_core(self.in_file)
        try:
            core.restore(checkpoint.state)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the model refuses it: {error!r}") from error
        if mount:
            self.steps.bring_up_to_date(core, checkpoint, mount)
        self._core = core

    def _resume(self, cause: Cause) -> None:
        """Go on with the adopted core, or else a new one, after a break of unknown length."""
        try:
            self.settings = self._changes.laid_over(self.in_file)
            core = self._core = self._core or self._make_core(self.settings)
            if self._storage:
                self._begin_segment(self._storage, self._state_json(core), cause)
            self._give(core, "service", Restart(down_s=self._down_s))
            self._down_s = 0.0
            if core.settings != self.settings:
                self._give(core, "site_file", ChangeSettings(settings=self.settings))
            self._keep(core, None, anew=cause == "cold")
        except Exception as error:
            self._fail(error)

    def _report(self, error: Exception) -> None:
        now_s = self._clock.monotonic_s()
        if now_s - self._fault_s >= FAULT_REPORTED_S:
            log.error("The model failed", exc_info=error)
        if now_s - self._fault_s >= RELAPSE_S:
            self._faults_in_a_row, self._doubted_json = 0, None
        self._fault_s, self._fault = now_s, f"the model failed: {error!r:.200}"
        self._faults += 1

    def _fail(self, error: Exception) -> None:
        self._report(error)
        self._core = None
        self._faults_in_a_row += 1
        now_s = self._clock.monotonic_s()
        if self._doubted_json:
            log.warning("A new model fails too, so what was learnt is not the cause, and is kept")
            self._last_good_json, self._doubted_json = self._doubted_json, None
            self._state_proved_sound_s = now_s
        elif (
            self._faults_in_a_row >= FAULTS_TO_DOUBT
            and now_s - self._state_proved_sound_s >= RELAPSE_S
        ):
            log.warning("The model keeps failing from its saved state, so it starts anew")
            self._last_good_json, self._doubted_json = None, self._last_good_json

    def _recover(self) -> None:
        if self._clock.monotonic_s() - self._recovered_s < RECOVERY_PAUSE_S:
            return
        self._recovered_s = self._clock.monotonic_s()
        self._changes_loaded = True
        try:
            if self._last_good_json:
                self._adopt(Checkpoint(json.loads(self._last_good_json)["state"]))
        except Exception:
            log.exception("The model's last good state is refused, so it starts anew")
        self._resume("recovery" if self._core else "cold")

    def _give(self, core: Advisor, origin: str, *events: Event) -> None:
        """The events are one change, which the last of them names."""
        before, time = core.settings, self._clock.label(self._clock.monotonic_s())
        for event in events:
            core.apply(event)
            if self._storage:
                self._storage.add(RecordedEvent(event, time, origin))
        self.change_log.note(events[-1], before, core.settings, time, origin)

    def _keep(self, core: Advisor, cause: Cause | None, *, anew: bool = False) -> None:
        """Save the state, and with a `cause` begin a segment. `anew` replaces the fall-back too."""
        state_json = self._last_good_json = self._state_json(core)
        self._saved_s, self._learnt_since_save = self._clock.monotonic_s(), False
        if self._storage:
            if cause:
                self._begin_segment(self._storage, state_json, cause)
            self._storage.save(state_json, keep_previous=not anew)

    def _begin_segment(self, storage: StorageWriter, state_json: str, cause: Cause) -> None:
        self._segment_began_s = self._clock.monotonic_s()
        storage.begin(state_json, self._clock.label(self._segment_began_s), cause)

    def _state_json(self, core: Advisor) -> str:
        changes = {"changes": self._changes.dump(), "change_log": self.change_log.dump()}
        latest = {"last_step": self.steps.number, "stops": self.stop_log.dump()}
        return to_json({"state": core.snapshot(), **changes, **latest})

    def _save_due(self) -> bool:
        pause_s = SAVE_S if self._learnt_since_save else IDLE_SAVE_S
        return self._clock.monotonic_s() - self._saved_s >= pause_s

    def _segment_due(self) -> Cause | None:
        if self._storage is None:
            return None
        old = self._clock.monotonic_s() - self._segment_began_s >= SEGMENT_S
        return self._storage.wanted_checkpoint() or ("rotation" if old else None)
