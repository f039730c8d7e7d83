"""daily.html: a page for each day."""

from collections.abc import Sequence
from datetime import date, datetime, tzinfo

from markupsafe import Markup

from advisor.site.shown_units import Unit
from advisor.voyage.accounting.books import Hour, grouped, total
from advisor.voyage.accounting.findings import Findings
from advisor.voyage.reporting.filling import fill
from advisor.voyage.reporting.summary import Summary, units_of
from advisor.voyage.reporting.svg import LinearAxis, Plot, element

_CLOCK = LinearAxis(0, 24, 3)
_MOST_STOPS = 10
"""More would not fit on the page."""


def render_daily(summary: Summary, findings: Findings) -> str:
    table = findings.books.shifts_table
    days = grouped(findings.books.hours(), lambda hour: hour.day.isoformat())
    by_hour = {day: _by_clock_hour(hours) for day, hours in days.items()}
    most_m3 = max(total(x).ledger.in_situ_m3 for day in by_hour.values() for x in day.values())
    volume = units_of(summary).volume
    axis = LinearAxis.around([0, max(volume.of(most_m3), 10)], 4)
    pages = []
    for day in summary["days"]:
        from_s, to_s = days[day["date"]][0].start_s, days[day["date"]][-1].end_s
        stops = [
            x
            for x in summary["stops"]
            if _epoch_s(x["start"]) < to_s and _epoch_s(x["end"]) > from_s
        ]
        longest = sorted(stops, key=lambda stop: -stop["duration_s"])
        pages.append(
            day
            | {
                "day": date.fromisoformat(day["date"]),
                "chart": _chart(by_hour[day["date"]], axis, volume),
                "stops": sorted(longest[:_MOST_STOPS], key=lambda stop: stop["start"]),
                "shorter_stops": longest[_MOST_STOPS:],
                "surveys": _surveys_of(day, summary, table.zone),
            }
        )
    return fill("daily.html", table, summary=summary, pages=pages, settings=findings.first_settings)


def _epoch_s(label: str) -> float:
    return datetime.fromisoformat(label).timestamp()


def _surveys_of(day: Summary, summary: Summary, zone: tzinfo) -> list[Summary]:
    """One that ends at midnight closes the day before. One after the log's end is on its last."""

    def page_of(survey: Summary) -> str:
        closed = datetime.fromtimestamp(_epoch_s(survey["time"]) - 1, zone).date().isoformat()
        dates: list[str] = [each["date"] for each in summary["days"]]
        return max((each for each in dates if each <= closed), default=dates[0])

    return [survey for survey in summary["surveys"] if page_of(survey) == day["date"]]


def _by_clock_hour(hours: Sequence[Hour]) -> dict[int, list[Hour]]:
    return grouped(hours, lambda hour: hour.clock_hour)


def _chart(hours: dict[int, list[Hour]], axis: LinearAxis, volume: Unit) -> Markup:
    """A column of soil for each hour, and above it how that hour was spent."""
    plot = Plot(_CLOCK, axis, (800, 160), top=30)
    for clock_hour, parts in hours.items():
        ledger = total(parts).ledger
        left, width = plot.x(clock_hour) + 1, plot.x(1) - plot.x(0) - 2
        top = plot.y(volume.of(ledger.in_situ_m3))
        column = {"x": left, "y": top, "width": width, "height": plot.floor - top}
        plot.around.append(element("rect", "", kind="volume", **column))
        for activity, seconds in ledger.activity_s.items():
            if seconds:
                share = width * seconds / max(ledger.watched_s, 3600)
                strip = {"x": left, "y": 6, "width": share, "height": 12}
                plot.around.append(element("rect", "", kind=activity, **strip))
                left += share
    return plot.svg("The volume moved in each hour of the day, and how each hour was spent")
