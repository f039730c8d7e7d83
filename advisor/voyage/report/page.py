"""Fills the report's template."""

import re
from datetime import datetime, tzinfo
from pathlib import Path, PurePath
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from advisor.types.reasons import ALARMS, REASONS
from advisor.types.sample import time_label
from advisor.voyage.findings import Findings
from advisor.voyage.report import words
from advisor.voyage.report.charts import (
    TrendCharts,
    curve_charts,
    curves_abreast,
    prediction_charts,
)
from advisor.voyage.summary import Summary

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(m³|t|h|min|s|kWh|kg)\b)")


def render_report(summary: Summary, findings: Findings) -> str:
    zone = findings.shifts_table.zone
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": words.amount,
        "span": words.span,
        "local": lambda label, spelling="%-d %b %H:%M": _local(label, zone).strftime(spelling),
        "label": time_label,
        "tied": lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text),
        "place": lambda place: _place(place, zone),
        "file_name": lambda source: PurePath(source).name,
    }
    changes = _changes(summary)
    trends = TrendCharts(
        findings.trend, zone, [_local(x["time"], zone).timestamp() for x in changes]
    )
    periods = findings.periods.longest()
    return environment.get_template("report.html").render(
        summary=summary,
        words=words,
        settings=findings.first_settings,
        zone_name=findings.shifts_table.timezone,
        bin_h=findings.trend.width_s / 3600,
        trends=trends,
        changes=changes,
        curves=list(zip(periods, curve_charts(periods), strict=False)),
        curves_abreast=curves_abreast(len(periods)),
        period_count=findings.periods.count,
        prediction_charts=prediction_charts(findings.prediction.points),
        alarm_facts=ALARMS,
        reasons=REASONS,
    )


def _local(label: str, zone: tzinfo) -> datetime:
    return datetime.fromisoformat(label).astimezone(zone)


def _place(place: str, zone: tzinfo) -> str:
    """A time in the report's zone, or a file's line without the folders."""
    try:
        return f"{_local(place, zone):%-d %b %H:%M:%S}"
    except ValueError:
        return PurePath(place).name


def _changes(summary: Summary) -> list[dict[str, Any]]:
    """Those that were stated and those that the advisor noticed, in the order of time."""
    changes = [
        {
            "time": event["time"],
            "what": words.event_text(event),
            "note": event["note"],
            "by": "Stated",
        }
        for event in summary["events"]
    ]
    for change in summary["soil_changes"]:
        before, after = change["d50_before_mm"], change["d50_after_mm"]
        like = (change["implied_soil_class"] or "").replace("_", " ")
        if before and after:
            what = f"The soil turned {'coarser' if after > before else 'finer'}"
            note = f"implied d50 from {before:.2f} to {after:.2f} mm{like and f', like {like}'}"
        else:
            what = f"The line behaves like {like}" if like else "The soil changed"
            note = f"implied d50 {after:.2f} mm" if after else ""
        changes.append({"time": change["time"], "what": what, "note": note, "by": "Noticed"})
    return sorted(changes, key=lambda change: change["time"])
