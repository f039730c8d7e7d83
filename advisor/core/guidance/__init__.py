"""The last stage: the setpoint, the alarms, and what the crew should do."""

from advisor.core.guidance.decision import Decision
from advisor.core.guidance.guide import Guide

__all__ = ["Decision", "Guide"]
