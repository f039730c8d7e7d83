"""The first stage: what can be believed of a sample."""

from advisor.core.meters.meters import Meters
from advisor.core.meters.readings import Readings

__all__ = ["Meters", "Readings"]
