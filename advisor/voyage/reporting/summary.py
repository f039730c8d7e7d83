"""summary.json. docs/replay.md explains its keys; the reports print the same figures."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, astuple
from importlib.metadata import version
from typing import Any

from advisor.site import Site
from advisor.site.own_tables import PricesTable
from advisor.site.shown_units import SHOWN_UNITS, ShownUnits
from advisor.types.changes import differences
from advisor.types.events import STOP_REASONS
from advisor.types.insight import Standing
from advisor.types.sample import time_label
from advisor.types.spell import Spell
from advisor.voyage.accounting.books import Account, Hour, grouped, total
from advisor.voyage.accounting.costs import Tariff
from advisor.voyage.accounting.episodes import Episodes, History
from advisor.voyage.accounting.findings import Findings
from advisor.voyage.accounting.interval import Alternative
from advisor.voyage.accounting.line_fit import LineFit
from advisor.voyage.accounting.prediction import Prediction
from advisor.voyage.accounting.savings import Comparison, saving_range_kwh
from advisor.voyage.accounting.stops import listed
from advisor.voyage.accounting.surveys import Surveyed
from advisor.voyage.reading.changes import Applied, TrialDig
from advisor.voyage.reading.recorded_voyage import AdviceDifferences
from advisor.voyage.timespan import Timespan
from drivers.logs.tally import Tally

FORMAT = 1

Summary = dict[str, Any]
Figures = Callable[[Sequence[Hour]], Summary]


def units_of(summary: Summary) -> ShownUnits:
    """Those that its words and pages use. The summary itself is always in SI."""
    return SHOWN_UNITS[summary["report_units"]]


def summarise(
    findings: Findings,
    site: Site,
    sources: Sequence[str],
    tally: Tally,
    advice_differences: AdviceDifferences | None,
    brought_forward_m3: float,
) -> Summary:
    changes, span = findings.changes, findings.span
    clean_m_s = findings.experience.slowest_clean_m_s
    hours, stops = findings.books.hours(), listed(findings.stops)
    stops_s = sorted(max(x.start_s, span.from_s) for x in stops if x.state == "stopped")
    tariff = Tariff(site.prices or PricesTable(), site.pump, findings.gauge.measured_efficiency)

    def figures(part: Sequence[Hour]) -> Summary:
        return _figures(part, stops_s, tariff)

    return {
        "format": FORMAT,
        "program": f"dredge-advisor {version('dredge-advisor')}",
        "name": site.name,
        "sources": list(sources),
        "period": span.labels(),
        "start": time_label(findings.start_s),
        "end": time_label(findings.end_s),
        "samples": findings.samples,
        "complete": findings.complete,
        "shadow": findings.shadow,
        "tonnes_indicative": findings.indicative,
        **figures(hours),
        "cost": tariff.summary(total(hours)),
        "bed_suspected": total(hours).bed_suspected,
        "slowest_clean_m_s": clean_m_s and round(clean_m_s, 2),
        "line_fit": _line_fit(findings.line_fit),
        "sparse_h": _hours(findings.sparse_s),
        "status_h": _longest_first(findings.status_s),
        "regime_h": _longest_first(findings.regime_s),
        "no_advice_h": _longest_first(findings.unadvised_s),
        "prediction": _prediction(findings.prediction),
        "record": _advice_differences(advice_differences) if advice_differences else None,
        "events": [_stated(each) for each in changes.stated],
        "route_switches": [
            {"time": time_label(each.epoch_s), "before": each.before, "after": each.after}
            for each in changes.route_switches
        ],
        "trials": [_trial(each) for each in changes.trials],
        "soil_changes": [
            {
                "time": time_label(x.epoch_s),
                "d50_before_mm": x.before_mm,
                "d50_after_mm": x.after_mm,
                "implied_soil_class": x.implied_class,
            }
            for x in findings.periods.soil_changes
        ],
        "alarms": _histories(findings.alarms),
        "shifts": _shifts(hours, figures),
        "brought_forward_m3": brought_forward_m3,
        "days": _days(hours, figures, brought_forward_m3),
        "stops": [_stop(each, span) for each in stops],
        "surveys": [_survey(each) for each in findings.surveys.listed()],
        "data_quality": {
            "gaps": _history(findings.gaps.by_name.get("gap", History())),
            "meter_faults": _histories(findings.faults),
            "reading": [asdict(each) for each in tally.findings.values()],
            "notes": tally.notes,
        },
        "report_units": site.units,
        "settings": findings.first_settings.model_dump(mode="json"),
    }


def _hours(seconds: float) -> float:
    return round(seconds / 3600, 4)


def _longest_first(seconds: Mapping[str, float]) -> dict[str, float]:
    return {key: _hours(s) for key, s in sorted(seconds.items(), key=lambda x: -x[1]) if s}


def _figures(hours: Sequence[Hour], stops_s: Sequence[float], tariff: Tariff) -> Summary:
    """Of consecutive hours. `stops_s` are the starts of the voyage's stops, in order."""
    account = total(hours)
    ledger, hydraulic_kwh = account.ledger, account.hydraulic_kwh
    return {
        "in_situ_m3": round(ledger.in_situ_m3, 1),
        "solids_t": round(ledger.solids_t, 1),
        "time_h": {activity: _hours(s) for activity, s in ledger.activity_s.items()},
        "digging_h": {pace: _hours(s) for pace, s in ledger.pace_s.items()},
        "unmetered_h": _hours(ledger.unmetered_s),
        "below_critical_h": _hours(ledger.below_critical_s),
        "below_deposit_h": _hours(ledger.below_deposit_s),
        "mean_velocity_m_s": _ratio(ledger.digging_distance_m, ledger.digging_s, 2),
        "m3_per_digging_h": _ratio(
            ledger.in_situ_m3, _hours(ledger.digging_s - ledger.unmetered_s), 1
        ),
        "mean_length_m": _ratio(account.haul_m3_m, ledger.in_situ_m3, 1),
        "hydraulic_kwh": None if hydraulic_kwh is None else round(hydraulic_kwh, 1),
        "cost_per_m3": tariff.per_m3(account),
        "stop_count": bisect_left(stops_s, hours[-1].end_s)
        - bisect_left(stops_s, hours[0].start_s),
        "energy": _energy(account.comparison),
    }


def _shifts(hours: Sequence[Hour], figures: Figures) -> list[Summary]:
    labelled = grouped(hours, lambda hour: (hour.shift[0].isoformat(), hour.shift[1].isoformat()))
    return [
        {"start": start, "end": end, **figures(part)} for (start, end), part in labelled.items()
    ]


def _days(hours: Sequence[Hour], figures: Figures, running_m3: float) -> list[Summary]:
    days = []
    for day, part in grouped(hours, lambda hour: hour.day).items():
        account = total(part)
        running_m3 += account.ledger.in_situ_m3
        days.append(
            {
                "date": day.isoformat(),
                **figures(part),
                "running_total_m3": round(running_m3, 1),
                "shortest_m": round(min(account.lengths_m), 1) if account.pumped_s else None,
                "longest_m": round(max(account.lengths_m), 1) if account.pumped_s else None,
                "alarms": _alarms_in(account),
                "shifts": _shifts(part, figures),
            }
        )
    return days


def _alarms_in(account: Account) -> Summary:
    return {
        alarm: {"count": account.alarms_raised[alarm], "total_s": round(account.alarm_s[alarm], 1)}
        for alarm in sorted({*account.alarms_raised, *account.alarm_s})
    }


def _ratio(part: float, whole: float, decimals: int) -> float | None:
    return round(part / whole, decimals) if whole > 0 else None


def _prediction(prediction: Prediction) -> Summary:
    return {
        "speed_changes": prediction.speed_changes,
        "mixture_changes": prediction.changes - prediction.speed_changes,
        "blocks": prediction.blocks,
        "within_interval_percent": _ratio(100 * prediction.within_interval, prediction.blocks, 1),
        "model": prediction.model.summary(),
        "durand": prediction.durand.summary(),
        "last_block": prediction.last_block.summary(),
    }


def _line_fit(fit: LineFit) -> Summary:
    classes, lengths_m = fit.other_class(), fit.other_length_m()
    sides, water = ("stated", "implied"), fit.water_friction
    return {
        "checked_h": {activity: _hours(s) for activity, s in fit.checked_s.items()},
        "water_friction_ratio": round(water.quantile(0.5), 2) if water.total else None,
        "misfits": [
            {
                "activity": each.activity,
                "side": each.side,
                "duration_h": _hours(each.seconds),
                "first": time_label(each.first_s),
                "pressure_pa": round(each.example.pressure_pa),
                "least_pa": round(each.example.least_pa),
                "most_pa": round(each.example.most_pa),
            }
            for each in fit.misfits()
        ],
        "soil_class": dict(zip(sides, classes, strict=True)) if classes else None,
        "length_m": dict(zip(sides, lengths_m, strict=True)) if lengths_m else None,
    }


def _stop(spell: Spell, span: Timespan) -> Summary:
    start_s, end_s = span.cut(spell.start_s, spell.end_s)
    reasons = [STOP_REASONS[spell.reason]] if spell.reason else []
    reasons += [reason for reason, _ in spell.remarks]
    return {
        "start": time_label(start_s),
        "end": time_label(end_s),
        "duration_s": round(spell.reported_s, 1),
        "state": spell.state,
        "solids_in_line": spell.solids_in_line if spell.state == "stopped" else False,
        "reason": "; ".join(dict.fromkeys(reasons)),
        "note": "; ".join(note for _, note in spell.remarks if note),
    }


def _survey(surveyed: Surveyed) -> Summary:
    survey, metered_m3 = surveyed.survey, surveyed.ledger.in_situ_m3
    assert surveyed.settings
    density_kg_m3 = surveyed.reconciling_kg_m3
    return {
        "since": time_label(surveyed.since_s),
        "time": time_label(survey.epoch_s),
        "surveyed_m3": survey.surveyed_m3,
        "metered_m3": round(metered_m3, 1),
        "difference_percent": _ratio(
            100 * (metered_m3 - survey.surveyed_m3), survey.surveyed_m3, 1
        ),
        "stated_in_situ_density_kg_m3": surveyed.settings.soil.in_situ_in_force_kg_m3,
        "reconciling_in_situ_density_kg_m3": density_kg_m3 and round(density_kg_m3),
        "span_h": _hours(survey.epoch_s - surveyed.since_s),
        "unseen_h": _hours(surveyed.unseen_s),
        "note": survey.note,
    }


def _stated(applied: Applied) -> Summary:
    before, after = applied.before, applied.after
    changed = [asdict(each) for each in differences(before, after)]
    places = [[at_m for at_m, _ in x.pipeline.boosters_on()] for x in (before, after)]
    if places[0] != places[1]:
        changed.append({"kind": "boosters", "route": None, "before": places[0], "after": places[1]})
    return {
        "time": time_label(applied.epoch_s),
        **applied.event.model_dump(mode="json"),
        "note": applied.note,
        "changed": changed,
    }


def _trial(trial: TrialDig) -> Summary:
    def standing(at: Standing | None) -> Summary:
        keys = ("critical_velocity_low_m_s", "critical_velocity_high_m_s", "setpoint_m_s")
        values = [round(each, 3) for each in astuple(at)] if at else [None] * len(keys)
        return dict(zip(keys, values, strict=True))

    return {
        "time": time_label(trial.start_s),
        "duration_s": round(trial.end_s - trial.start_s, 1),
        "velocity_m_s": trial.velocity_m_s,
        "outcome": trial.outcome,
        "before": standing(trial.before),
        "after": standing(trial.after) if trial.after else None,
    }


def _advice_differences(advice_differences: AdviceDifferences) -> Summary:
    return {
        "differing_samples": advice_differences.samples,
        "first": advice_differences.first,
        "other_model": advice_differences.under_other_model > 0,
        "mean_setpoint_change_m_s": _ratio(
            advice_differences.setpoint_sum_m_s, advice_differences.setpoints, 2
        ),
        "largest_setpoint_change_m_s": round(advice_differences.setpoint_largest_m_s, 2),
    }


def _energy(comparison: Comparison) -> Summary | None:
    run, judged_s = comparison.as_run, comparison.judged_s
    if not judged_s or run.kwh <= 0 or min(run.solids_t, comparison.same_density.solids_t) <= 0:
        return None

    def state(each: Alternative) -> Summary:
        return {
            "hydraulic_kwh": round(each.kwh, 1),
            "solids_t": round(each.solids_t, 1),
            "kwh_per_t": round(each.kwh / each.solids_t, 4),
            "mean_velocity_m_s": round(each.distance_m / judged_s, 2),
            "mean_density_kg_m3": round(each.density_kg_s_m3 / judged_s),
        }

    def against_run(each: Alternative) -> Summary:
        low_kwh, high_kwh = saving_range_kwh(run, each)
        return state(each) | {
            "at_ceiling_h": _hours(each.ceiling_s),
            "saved_kwh": round(run.kwh - each.kwh, 1),
            "saved_low_kwh": round(low_kwh, 1),
            "saved_high_kwh": round(high_kwh, 1),
            "saved_percent": round(100 * (1 - each.kwh / run.kwh), 1),
            "output_change_percent": round(100 * (each.solids_t / run.solids_t - 1), 1) + 0.0,
        }

    return {
        "basis": "model_estimate",
        "judged_h": _hours(judged_s),
        "as_run": state(run),
        "same_density": against_run(comparison.same_density),
        "same_output": against_run(comparison.same_output)
        | {"density_capped_h": _hours(comparison.capped_s)},
    }


def _history(history: History) -> Summary:
    return {
        "count": history.count,
        "total_s": round(history.total_s, 1),
        "episodes": [
            {"start": time_label(each.start_s), "duration_s": round(each.duration_s, 1)}
            for each in history.episodes
        ],
    }


def _histories(episodes: Episodes) -> Summary:
    return {name: _history(history) for name, history in episodes.by_name.items()}
