"""The third stage: learns the line's resistance. Nothing outside sees more than `Estimator`."""

from advisor.core.estimator.blocks import Block
from advisor.core.estimator.estimator import MODEL_VERSION, Estimator

__all__ = ["MODEL_VERSION", "Block", "Estimator"]
