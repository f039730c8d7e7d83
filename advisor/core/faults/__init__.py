"""Asks, before anything is learnt, whether a sample shows the line or a fault."""

from advisor.core.faults.faults import Faults

__all__ = ["Faults"]
