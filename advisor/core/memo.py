"""A method's latest answers, kept by the object that it belongs to."""

import weakref
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeVar

Answer = TypeVar("Answer")


def memoised(owner: object, method: Callable[..., Answer]) -> Callable[..., Answer]:
    """The owner is held weakly. In a cycle it would stay, with its fit, until a rare collection."""
    return lru_cache(maxsize=4)(partial(method, weakref.proxy(owner)))
