"""What flows back from guidance to the stages before it."""

from collections.abc import Callable
from typing import NamedTuple


class Feedback(NamedTuple):
    """As of the last sample."""

    deposit_m_s: Callable[[float], float]
    """The deposit limit in force, at a concentration."""
    setpoint_m_s: float | None = None
    solids_stay: bool = False
    """The flow was too slow to carry solids on."""
