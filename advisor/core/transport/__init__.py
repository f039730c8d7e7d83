"""The second stage: what the line holds, and what of that is unknown."""

from advisor.core.transport.line import LineState
from advisor.core.transport.transport import Transport

__all__ = ["LineState", "Transport"]
