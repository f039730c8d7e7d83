"""How a long search tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the steps done, and the most that there can be."""


def unreported(done: int, total: int) -> None:
    """For a caller who does not ask."""
