"""summary.json. docs/replay.md explains its keys; the report prints the same figures."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from advisor.types.sample import time_label
from advisor.voyage.episodes import Episodes, History
from advisor.voyage.findings import Findings
from advisor.voyage.ledger import Alternative, Comparison, Ledger
from advisor.voyage.savings import saving_range_kwh
from drivers.logs.tally import Tally

FORMAT = 1

Summary = dict[str, Any]


def summarise(
    findings: Findings, name: str | None, sources: Sequence[str], tally: Tally
) -> Summary:
    prediction = findings.prediction
    return {
        "format": FORMAT,
        "program": f"dredge-advisor {version('dredge-advisor')}",
        "name": name,
        "sources": list(sources),
        "start": time_label(findings.start_s),
        "end": time_label(findings.end_s),
        "samples": findings.samples,
        "shadow": findings.shadow,
        "tonnes_indicative": findings.indicative,
        **_ledger(findings.whole()),
        "status_h": _longest_first(findings.status_s),
        "regime_h": _longest_first(findings.regime_s),
        "no_advice_h": _longest_first(findings.unadvised_s),
        "prediction": {
            "blocks": prediction.model.count,
            "model": prediction.model.summary(),
            "durand": prediction.durand.summary(),
            "last_block": prediction.last_block.summary(),
        },
        "events": [
            {
                "time": time_label(each.epoch_s),
                **each.event.model_dump(mode="json"),
                "note": each.note,
            }
            for each in findings.events
        ],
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
        "shifts": [
            {
                "start": shift.start.isoformat(),
                "end": shift.end.isoformat(),
                **_ledger(shift.ledger),
            }
            for _, shift in sorted(findings.shifts.items())
        ],
        "data_quality": {
            "gaps": _history(findings.gaps.by_name.get("gap", History())),
            "meter_faults": _histories(findings.faults),
            "reading": [
                {
                    "kind": x.kind,
                    "signal": x.signal,
                    "count": x.count,
                    "first": x.first,
                    "text": x.text,
                }
                for x in tally.findings.values()
            ],
            "notes": tally.notes,
        },
        "settings": findings.first_settings.model_dump(mode="json"),
    }


def _hours(seconds: float) -> float:
    return round(seconds / 3600, 4)


def _longest_first(seconds: Mapping[str, float]) -> dict[str, float]:
    return {key: _hours(s) for key, s in sorted(seconds.items(), key=lambda x: -x[1]) if s}


def _ledger(ledger: Ledger) -> Summary:
    digging_s = ledger.activity_s["digging"]
    return {
        "in_situ_m3": round(ledger.in_situ_m3, 1),
        "solids_t": round(ledger.solids_t, 1),
        "time_h": {activity: _hours(s) for activity, s in ledger.activity_s.items()},
        "digging_h": {pace: _hours(s) for pace, s in ledger.pace_s.items()},
        "unmetered_h": _hours(ledger.unmetered_s),
        "below_critical_h": _hours(ledger.below_critical_s),
        "below_deposit_h": _hours(ledger.below_deposit_s),
        "mean_velocity_m_s": round(ledger.digging_distance_m / digging_s, 2) if digging_s else None,
        "energy": _energy(ledger.comparison),
    }


def _energy(comparison: Comparison) -> Summary | None:
    run, judged_s = comparison.as_run, comparison.judged_s
    if not judged_s or run.kwh <= 0 or run.solids_t <= 0:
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
