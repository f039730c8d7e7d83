"""The line and its limits, as the page shows them."""

import math
from bisect import bisect_left
from contextlib import suppress
from functools import lru_cache
from typing import Any

from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.mixture import TYPICAL
from advisor.types.changes import differences
from advisor.types.events import ChangeLength, ChangeSoil, revised
from advisor.types.settings import Settings
from advisor.types.soils import SOILS
from drivers.errors import InputError

overrides = lru_cache(maxsize=4)(differences)
"""What the page has laid over the site file, given the file's settings and those in force."""


@lru_cache(maxsize=32)
def describe_line(settings: Settings, route: str | None) -> dict[str, Any]:
    """With `shortest_m`, the page can refuse a length in its own language and units."""
    pipeline = settings.pipeline
    route = route or pipeline.chosen_route
    length_m = pipeline.total_length_m(route)

    sections = pipeline.path(route)

    def shortest_m(section: str | None) -> int:
        def allowed(trial_m: int) -> bool:
            try:
                revised(settings, ChangeLength(length_m=trial_m, route=route, section=section))
            except (InputError, ValueError):
                return False
            return True

        return bisect_left(range(math.ceil(length_m)), True, lo=1, key=allowed)

    return {
        "length_m": length_m,
        "shortest_m": shortest_m(None),
        # The crew is asked where the pipe went only if it knows the sections by name.
        "sections": [
            {"name": name, "length_m": each.length_m, "shortest_m": shortest_m(name)}
            for name, each in zip(pipeline.section_names(route), sections, strict=True)
            if any(other.name for other in sections) and sections[1:]
        ],
        "diameter_m": pipeline.diameter_m,
        "max_pressure_pa": pipeline.rating_pa(sections[0]),
        "min_suction_pressure_pa": settings.pump.min_suction_pressure_pa,
        "d50_mm": settings.soil.d50_mm,
        "route": route,
        "routes": pipeline.route_names,
    }


@lru_cache(maxsize=4)
def deposit_limits(settings: Settings, in_file: Settings, route: str | None) -> dict[str, Any]:
    """By the handbook: now, and after each choice, so that the page can ask before it falls."""
    by_soil = {}
    for name in SOILS:
        with suppress(InputError):  # the service will refuse it, and say why
            soil = revised(in_file, ChangeSoil(soil_class=name)).soil
            by_soil[name] = _deposit_m_s(settings.model_copy(update={"soil": soil}), route)
    return {
        "now": _deposit_m_s(settings, route),
        "soil": by_soil,
        "route": {name: _deposit_m_s(settings, name) for name in settings.pipeline.route_names},
    }


def _deposit_m_s(settings: Settings, route: str | None) -> float:
    handbook = Handbook(settings, Layout.of(settings, route))
    return round(handbook.deposit_limit(handbook.survey_mm).at(TYPICAL), 2)
