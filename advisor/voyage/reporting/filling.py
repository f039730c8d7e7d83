"""Fills a template, with the filters that the reports spell their figures by."""

import re
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path, PurePath

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from advisor.site.own_tables import ShiftsTable
from advisor.types.reasons import ALARMS
from advisor.types.sample import time_label
from advisor.voyage.reporting import cost_words, words
from advisor.voyage.reporting.summary import Summary, units_of

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(m³|yd³|t|ton|h|min|s|kWh|kg|SG|m/s|ft|bar|psi)\b)")
_TIME_LABEL = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")


def fill(template: str, shifts: ShiftsTable, summary: Summary, **values: object) -> str:
    """Templates spell through `units`: `units.length(x)`, `units.volume.of(x) | amount`."""
    return (
        _environment(shifts.zone)
        .get_template(template)
        .render(
            summary=summary,
            units=units_of(summary),
            words=words,
            zone_name=shifts.timezone,
            alarm_facts=ALARMS,
            **values,
        )
    )


@cache
def _environment(zone: tzinfo) -> Environment:
    """It keeps the compiled templates, which take longer than a short day's replay."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": words.amount,
        "money": cost_words.figure,
        "whole": words.whole,
        "span": words.span,
        "local": lambda label, spelling="%-d %b %H:%M": _local(label, zone).strftime(spelling),
        "local_times": lambda text: _TIME_LABEL.sub(lambda x: _place(x[0], zone), text),
        "label": time_label,
        "tied": lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text),
        "place": lambda place: _place(place, zone),
        "file_name": lambda source: PurePath(source).name,
    }
    return environment


def _local(label: str, zone: tzinfo) -> datetime:
    return datetime.fromisoformat(label).astimezone(zone)


def _place(place: str, zone: tzinfo) -> str:
    """A time in the report's zone, or a file's line without the folders."""
    try:
        return f"{_local(place, zone):%-d %b %H:%M:%S}"
    except ValueError:
        return PurePath(place).name
