"""The line and its limits, as the page shows them."""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import Any

from advisor.types.changes import differences
from advisor.types.events import ChangeLength, revised
from advisor.types.settings import Settings
from drivers.errors import InputError

overrides = lru_cache(maxsize=4)(differences)
"""What the page has laid over the site file, given the file's settings and those in force."""


@lru_cache(maxsize=32)
def describe_line(settings: Settings, route: str | None) -> dict[str, Any]:
    """With `shortest_m`, the page can refuse a length in its own language and units."""
    pipeline = settings.pipeline
    route = route or pipeline.chosen_route
    length_m = pipeline.total_length_m(route)

    def allowed(trial_m: int) -> bool:
        try:
            revised(settings, ChangeLength(length_m=trial_m, route=route))
        except (InputError, ValueError):
            return False
        return True

    return {
        "length_m": length_m,
        "shortest_m": bisect_left(range(math.ceil(length_m)), True, lo=1, key=allowed),
        "diameter_m": pipeline.diameter_m,
        "max_pressure_pa": pipeline.max_pressure_pa,
        "min_suction_pressure_pa": settings.pump.min_suction_pressure_pa,
        "d50_mm": settings.soil.d50_mm,
        "route": route,
        "routes": pipeline.route_names,
    }
