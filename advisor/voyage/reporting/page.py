"""report.html: the engineer's report on the whole voyage."""

from datetime import datetime

from advisor.types.line_picture import ASSUMPTIONS
from advisor.types.reasons import REASONS
from advisor.voyage.accounting.findings import SPARSE, Findings
from advisor.voyage.reporting import words
from advisor.voyage.reporting.change_words import listed_changes
from advisor.voyage.reporting.charts import TrendCharts, curve_charts, curves_abreast
from advisor.voyage.reporting.filling import fill
from advisor.voyage.reporting.line_charts import LineCharts
from advisor.voyage.reporting.summary import Summary, units_of


def render_report(summary: Summary, findings: Findings) -> str:
    shifts, changes = findings.books.shifts_table, listed_changes(summary)
    marks_s = [datetime.fromisoformat(change.time).timestamp() for change in changes]
    periods, units = findings.periods.longest(), units_of(summary)
    worst = findings.worst.moment
    return fill(
        "report.html",
        shifts,
        summary=summary,
        settings=findings.first_settings,
        bin_h=findings.trend.width_s / 3600,
        trends=TrendCharts(findings.trend, shifts.zone, marks_s, units),
        changes=changes,
        curves=list(zip(periods, curve_charts(periods, units), strict=False)),
        curves_abreast=curves_abreast(len(periods)),
        period_count=findings.periods.count,
        worst=worst,
        line_charts=worst and LineCharts(worst.picture, units),
        assumptions=ASSUMPTIONS,
        reasons=REASONS | {SPARSE: words.TOO_SPARSE},
    )
