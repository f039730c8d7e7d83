"""A slurry-velocity advisor for cutter suction dredgers.

Only the names in `__all__`, and those in `advisor.toolbox.__all__`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from advisor.core import Advisor
    from advisor.site import load_site
    from advisor.types.advice import Advice
    from advisor.types.events import parse_event
    from advisor.types.sample import Sample
    from advisor.types.settings import Settings
    from drivers.errors import InputError

__all__ = ["Advice", "Advisor", "InputError", "Sample", "Settings", "load_site", "parse_event"]

_HOMES = {
    "Advice": "advisor.types.advice",
    "Advisor": "advisor.core",
    "InputError": "drivers.errors",
    "Sample": "advisor.types.sample",
    "Settings": "advisor.types.settings",
    "load_site": "advisor.site",
    "parse_event": "advisor.types.events",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that a command does not wait for parts that it does not need."""
    if name not in _HOMES:
        raise AttributeError(f"module 'advisor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
