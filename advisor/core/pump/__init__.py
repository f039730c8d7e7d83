"""The levers that the crew holds: pump speed and density, and the limits on both."""

from advisor.core.pump.limits import Limits
from advisor.core.pump.pump import Levers, Pump

__all__ = ["Levers", "Limits", "Pump"]
