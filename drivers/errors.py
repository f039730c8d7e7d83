"""The error that means the user must change something."""

from basics.errors import InputError

__all__ = ["InputError"]
