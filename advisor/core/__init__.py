"""Sample in, advice out. No driver, clock, file, socket or await."""

from advisor.core.advisor import Advisor

__all__ = ["Advisor"]
