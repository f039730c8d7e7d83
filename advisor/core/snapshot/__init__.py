"""The stored form of the core."""

from advisor.core.snapshot.format_3 import FORMAT, dump
from advisor.core.snapshot.loading import load
from advisor.core.snapshot.stages import Stages

__all__ = ["FORMAT", "Stages", "dump", "load"]
