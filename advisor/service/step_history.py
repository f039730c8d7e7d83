"""What the core takes over from a storage directory, whenever that turns up."""

import logging
import math
from collections import deque
from collections.abc import Iterable

from advisor.core import Advisor
from advisor.record.entries import Checkpoint
from advisor.service.directory import Mount
from advisor.types.events import Restart
from advisor.types.sample import Sample

YOUNG_S = 3600.0
"""What a run has learnt in less than this never outweighs a model on a disk."""
RECENT_SAMPLES = 120
"""Enough for the alarms' delays, and few enough not to hold up the advice."""

log = logging.getLogger(__name__)


class StepHistory:
    """Numbers the steps. As they rise across restarts, a number also tells a history's length."""

    def __init__(self, began_s: float) -> None:
        self.number = 0
        """Of the last step."""
        self._began_s = began_s
        self._inherited = 0.0
        self._steps = 0
        self._folders_seen: set[tuple[int, int]] = set()
        self._recent: deque[Sample] = deque(maxlen=RECENT_SAMPLES)

    def count(self, sample: Sample) -> None:
        self.number += 1
        self._steps += 1
        self._recent.append(sample)

    def forbid_restore(self) -> None:
        """The crew has had the model forgotten, so no disk may bring it back."""
        self._inherited = math.inf

    def prefers_model_in(self, mount: Mount, now_s: float) -> bool:
        """Whether the folder's history is the longer one. The other may be an empty mount point's.

        Either way, the numbers go on above the folder's.
        """
        folder = mount.identity.st_dev, mount.identity.st_ino
        # A folder that was only away holds this run's own past, which is no news.
        young = now_s - self._began_s < YOUNG_S and folder not in self._folders_seen
        self._folders_seen.add(folder)
        ours = self._inherited if young else max(self._inherited, self.number)
        # Room is left for this run's steps, which may still wait for the database.
        self.number = max(self.number, mount.last_number + self._steps)
        self._inherited = max(self._inherited, mount.last_number)
        return mount.last_number > ours or not mount.last_steps

    def bring_up_to_date(self, core: Advisor, checkpoint: Checkpoint, mount: Mount) -> None:
        """Give a restored core what was recorded after its save, and then what this run saw."""
        saved = math.inf if checkpoint.last_step is None else checkpoint.last_step
        unsaved = (s for s in mount.last_steps if s.number > saved and s.withheld != "model_fault")
        try:
            _feed(core, (step.sample for step in unsaved))
            if self._recent:
                core.apply(Restart())
                _feed(core, self._recent)
        except Exception:
            log.exception("The model failed on the last samples, and goes on without them")
            core.restore(checkpoint.state)


def _feed(core: Advisor, samples: Iterable[Sample]) -> None:
    for sample in samples:
        core.step(sample)
