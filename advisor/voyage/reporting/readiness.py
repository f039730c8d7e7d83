"""readiness.html: whether the advice can be trusted on this line, by what its own log shows.

A ship that is called ready with a wrong meter is the worse error. So what the log cannot show
holds the verdict back, unless no log could be asked to show it.
"""

from collections import Counter
from dataclasses import dataclass
from typing import get_args

from advisor.site.shown_units import ShownUnits
from advisor.types.events import MeterName
from advisor.types.reasons import ALARMS
from advisor.types.sample import time_label
from advisor.voyage.accounting.experience import PROVEN_S, STRAY_S
from advisor.voyage.accounting.findings import Findings
from advisor.voyage.accounting.line_fit import WATER_FITS
from advisor.voyage.reporting import words
from advisor.voyage.reporting.charts import velocity_chart
from advisor.voyage.reporting.filling import fill
from advisor.voyage.reporting.summary import Summary, units_of
from advisor.voyage.reporting.words import percent, span, times

READY = "Ready to advise"

# The limits are our own judgement. tests/benchmarks/bench_readiness.py measures what they pass.
_LEAST_DIGGING_H = 4.0
_LEAST_VELOCITY_RANGE = 0.06
_LEAST_CONCENTRATION_RANGE = 0.1
_FEWEST_SPEED_CHANGES, _FEWEST_CHANGES = 2, 4
_WORST_ERROR_PERCENT = 5.0
_NOISE_PERCENT = 2.5
"""An error so small need not beat "no change", which is right near the curve's flat bottom."""
_LEAST_WITHIN_INTERVAL_PERCENT = 60.0
_MOST_ALARMS_AN_HOUR = 1.0
"""A sixth of what ISA-18.2 allows an operator from all systems together."""
_MOST_FAULTY_SHARE = 0.05
_MOST_SURVEY_PERCENT = 20.0
"""Spill and the guess at the in-situ density can explain this much."""
_MOST_UNSEEN_SHARE = 0.1

_CHANGE_SPEED = (
    "Change the speed by a tenth for half an hour, come back, and do so three times. Keep within "
    "what the crew knows to be safe."
)


@dataclass(frozen=True, slots=True)
class Check:
    """`ok` is None for what this log cannot show. One with a `because` holds the verdict back."""

    name: str
    ok: bool | None
    detail: str
    because: str = ""
    remedy: str = ""


def readiness(summary: Summary, findings: Findings) -> Summary:
    """The `readiness` of summary.json, from the rest of it."""
    units = units_of(summary)
    checks = [
        _digging(summary),
        _range(findings, units),
        _clear_water(summary),
        _prediction(summary["prediction"]),
        _setpoint(findings, units),
        _alarms(summary, findings),
        _meters(summary),
        _density_span(summary),
        _deposit_limit(findings, units),
        *_beyond_the_taps(findings),
    ]
    # What is wrong comes before what is lacking.
    unmet = sorted((x for x in checks if x.because), key=lambda check: check.ok is None)
    if words.is_sparse(summary) or summary["line_fit"]["misfits"]:
        # The model and its alarms cannot be judged until this is mended.
        unmet = [x for x in unmet if x.name in ("digging", "clear_water", "meters")]
    reasons = words.listed([check.because for check in unmet[:3]])
    return {
        "ready": not unmet,
        "verdict": f"Not yet, because {reasons}." if unmet else f"{READY}.",
        "next": list(dict.fromkeys(check.remedy for check in unmet)) or _going_live(summary),
        "checks": [{"name": x.name, "ok": x.ok, "detail": x.detail} for x in checks],
    }


def render_readiness(summary: Summary, findings: Findings) -> str:
    experience, unit = findings.experience, units_of(summary).velocity
    return fill(
        "readiness.html",
        findings.books.shifts_table,
        summary=summary,
        settings=findings.first_settings,
        chart=velocity_chart(experience, unit) if experience.velocity.total else None,
    )


def _going_live(summary: Summary) -> list[str]:
    if summary["shadow"] and summary["record"]:
        first = "Remove shadow = true from the site file, and reload the service."
    elif summary["record"]:
        first = "Go on showing the advice."
    else:
        first = "Commission the service in shadow mode, and end that when its record is ready too."
    return [
        first,
        "Have the crew watch the pressure whenever the line runs slower than it has before.",
        "Replay again after a new soil, a new line or work on a meter.",
    ]


def _digging(summary: Summary) -> Check:
    if words.is_sparse(summary):
        because = "the samples are too far apart"
        return Check(
            "digging", False, words.TOO_SPARSE, because, "Export a row every 10 s or less."
        )
    digging_h = summary["time_h"]["digging"]
    firm_h = digging_h - summary["digging_h"]["no_advice"]
    detail = (
        f"The advice was firm for {span(firm_h)} of {span(digging_h)} of digging. "
        f"At least {_LEAST_DIGGING_H:g} h are needed."
    )
    if firm_h >= _LEAST_DIGGING_H:
        return Check("digging", True, detail)
    remedy = "Replay a whole shift or more, in which all three meters work."
    return Check("digging", False, detail, "there is too little digging to judge by", remedy)


def _range(findings: Findings, units: ShownUnits) -> Check:
    experience, settings = findings.experience, findings.first_settings
    if not experience.velocity.total:
        return Check("range", None, "No digging had firm advice.")
    slow_m_s, fast_m_s = experience.velocity.ends(STRAY_S)
    thin, dense = experience.concentration.ends(STRAY_S)
    lightest, heaviest = (units.density(settings.density_kg_m3(each)) for each in (thin, dense))
    detail = (
        f"The line dug from {units.velocity(slow_m_s)} to {units.velocity(fast_m_s)}, with "
        f"mixtures from {lightest} to {heaviest}. The velocity must range over "
        f"{_LEAST_VELOCITY_RANGE:.0%}, and the share of solids over "
        f"{_LEAST_CONCENTRATION_RANGE:.0%}."
    )
    if fast_m_s < (1 + _LEAST_VELOCITY_RANGE) * slow_m_s:
        return Check("range", False, detail, "the velocity hardly varied", _CHANGE_SPEED)
    if dense < (1 + _LEAST_CONCENTRATION_RANGE) * thin:
        remedy = "Dig a thinner mixture for half an hour, and see that the density meter follows."
        return Check("range", False, detail, "the mixture hardly varied", remedy)
    return Check("range", True, detail)


def _clear_water(summary: Summary) -> Check:
    fit = summary["line_fit"]
    ratio, (least, most) = fit["water_friction_ratio"], WATER_FITS
    detail = "The log never shows the measured stretch full of clear water at a steady speed."
    if ratio is not None:
        detail = (
            f"In {span(fit['checked_h']['water'])} of clear water the friction was {ratio:.2f} "
            f"times that of the stated line. From {least:g} to {most:g} fits."
        )
    if fit["misfits"]:
        misfit = min(fit["misfits"], key=lambda misfit: misfit["activity"] != "water")
        remedy = (
            "Check the flow meter, the pressure gauge, and the bore, length and lift in the site "
            "file. Aboard, dredge-advisor check --water-run helps to tell them apart. If all are "
            "right, state the line's roughness_m."
        )
        because = f"the pressure is too {misfit['side']} for the stated line"
        detail += f" {words.misfit(misfit, fit, units_of(summary).pressure)}"
        return Check("clear_water", False, detail, because, remedy)
    if ratio is None:
        remedy = "Pump clear water until the whole line is empty, and then for five minutes more."
        return Check("clear_water", None, detail, "the log holds no flush to test the line", remedy)
    return Check("clear_water", True, detail)


def _prediction(prediction: Summary) -> Check:
    of_speed, of_mixture = prediction["speed_changes"], prediction["mixture_changes"]
    changes = f"Changes of speed: {of_speed:,}. Changes of mixture alone: {of_mixture:,}."
    if of_speed < _FEWEST_SPEED_CHANGES or of_speed + of_mixture < _FEWEST_CHANGES:
        detail = (
            f"{changes} At least {_FEWEST_CHANGES} are needed, {_FEWEST_SPEED_CHANGES} of speed."
        )
        because = "too few changes of speed have tested the model"
        return Check("prediction", None, detail, because, _CHANGE_SPEED)
    model, handbook, no_change = (
        prediction[key]["median_error_percent"] for key in ("model", "durand", "last_block")
    )
    within = prediction["within_interval_percent"]
    detail = (
        f"{changes} The model, as it stood before each change, typically missed the friction after "
        f"it by {model:.1f}%. The handbook missed by {handbook:.1f}%, and assuming no change by "
        f"{no_change:.1f}%. The model's 90% interval held {within:.0f}% of the time, and "
        f"must hold {_LEAST_WITHIN_INTERVAL_PERCENT:g}%."
    )
    remedy = (
        "Check that the meters share one clock and are little damped, and that every change of "
        "line is in the events. If so, the model does not fit this line: stay in shadow mode."
    )
    if model > min(max(no_change, _NOISE_PERCENT), _WORST_ERROR_PERCENT):
        return Check("prediction", False, detail, "the model did not foretell the pressure", remedy)
    if within < _LEAST_WITHIN_INTERVAL_PERCENT:
        return Check("prediction", False, detail, "the model is too sure of itself", remedy)
    return Check("prediction", True, detail)


def _setpoint(findings: Findings, units: ShownUnits) -> Check:
    experience = findings.experience
    clean_m_s, beds_s = experience.slowest_clean_m_s, experience.beds_at_setpoint_s
    remedy = (
        "Ask the crew whether the line sanded up. If it did, state deposit_velocity_m_s or a "
        "coarser soil in the site file, and replay again."
    )
    if beds_s:
        detail = (
            f"The advisor warned of a bed {times(len(beds_s))} although the line ran as fast as "
            f"advised, first at {time_label(beds_s[0])}. The setpoint was too low, or the warning "
            "false."
        )
        return Check("setpoint", False, detail, "a bed was suspected at the advised speed", remedy)
    if clean_m_s is None:
        detail = f"Less than {span(PROVEN_S / 3600)} of firmly advised digging ran clean."
        if experience.velocity.total < 2 * PROVEN_S:
            return Check("setpoint", None, detail)
        return Check("setpoint", False, detail, "a bed was suspected at every speed", remedy)
    setpoint_m_s = experience.setpoint.quantile(0.5)
    above = setpoint_m_s / clean_m_s - 1
    proven_s = experience.clean.weight_up_to(setpoint_m_s)
    detail = (
        f"The setpoint was typically {units.velocity(setpoint_m_s)}. That is {abs(above):.0%} "
        f"{'below' if above < 0 else 'above'} {units.velocity(clean_m_s)}, the slowest that has "
        f"run clean for {span(PROVEN_S / 3600)}. Of {span(experience.clean.total / 3600)} that ran "
        f"clean, {span(proven_s / 3600) if proven_s > STRAY_S else 'next to none'} was as slow as "
        "the setpoint."
    )
    return Check("setpoint", True, detail)


def _alarms(summary: Summary, findings: Findings) -> Check:
    raised, watched_h = summary["alarms"], sum(summary["status_h"].values())
    if words.is_sparse(summary) or watched_h < 1:
        return Check("alarms", None, "This needs an hour of samples, a minute apart at most.")
    shift_h = 24 / len(findings.books.shifts_table.starts)
    count, avoidable = sum(each["count"] for each in raised.values()), findings.avoidable_alarms
    named = [
        f"“{words.alarm_name(alarm)}” {times(raised[alarm]['count'])} "
        f"({span(raised[alarm]['total_s'] / 3600)})"
        for alarm in ALARMS
        if alarm in raised
    ]
    detail = "The crew would have had none."
    if raised:
        detail = (
            f"The crew would have had {count * shift_h / watched_h:.1f} in a shift of "
            f"{shift_h:.3g} h, where {_MOST_ALARMS_AN_HOUR * shift_h:.3g} is the most. The alarms "
            f"were {words.listed(named)}."
        )
    if avoidable:
        detail += f" Of these, {avoidable:,} came of running slower than advised, and do not count."
    if count - avoidable <= _MOST_ALARMS_AN_HOUR * watched_h:
        return Check("alarms", True, detail)
    remedy = "Go through the alarms in report.html with the crew, and remove the commonest's cause."
    return Check("alarms", False, detail, "the crew would have had too many alarms", remedy)


def _meters(summary: Summary) -> Check:
    faults = summary["data_quality"]["meter_faults"]
    faulty_h: Counter[str] = Counter()
    for fault, history in faults.items():
        faulty_h[fault.partition(":")[0]] += history["total_s"] / 3600
    logged_h = sum(summary["status_h"].values())
    named = [
        f"{words.fault_text(fault)}, {times(history['count'])} ({span(history['total_s'] / 3600)})."
        for fault, history in faults.items()
    ]
    meters = get_args(MeterName)
    if sound := [meter for meter in meters if meter not in faulty_h]:
        named.append(f"No fault was found in the {words.listed(sound)}.")
    if summary["tonnes_indicative"]:
        named.append("The site file calls a meter uncalibrated.")
    disagree_h = summary["alarms"].get("meters_disagree", {}).get("total_s", 0.0) / 3600
    if disagree_h:
        named.append(f"The velocity and the pressure disagreed for {span(disagree_h)}.")
    if disagree_h > _MOST_FAULTY_SHARE * logged_h:
        remedy = "Have the flow meter and the pressure tap seen to."
        return Check("meters", False, " ".join(named), "the meters disagreed", remedy)
    worst = max(meters, key=faulty_h.__getitem__)
    if faulty_h[worst] <= _MOST_FAULTY_SHARE * logged_h:
        return Check("meters", True, " ".join(named))
    because = f"the {worst} meter was at fault for {percent(faulty_h[worst], logged_h)} of the time"
    return Check("meters", False, " ".join(named), because, f"Have the {worst} meter seen to.")


def _density_span(summary: Summary) -> Check:
    """A meter that reads a third too dense only looks like finer sand."""
    surveys = [
        survey
        for survey in summary["surveys"]
        if survey["surveyed_m3"] and survey["unseen_h"] <= _MOST_UNSEEN_SHARE * survey["span_h"]
    ]
    if not surveys:
        detail = (
            "Without a survey of the same hours, a wrong span looks like another soil. Put "
            "surveyed_m3 in the events, or test the meter with its calibration plates."
        )
        return Check("density_span", None, detail)
    metered_m3, surveyed_m3 = (sum(x[f"{k}_m3"] for x in surveys) for k in ("metered", "surveyed"))
    more = metered_m3 / surveyed_m3 - 1
    detail = (
        f"The meters counted {abs(more):.0%} {'more' if more > 0 else 'less'} than was surveyed. "
        f"Spill and the soil's density in place can explain {_MOST_SURVEY_PERCENT:g}%."
    )
    if 100 * abs(more) <= _MOST_SURVEY_PERCENT:
        return Check("density_span", True, detail)
    remedy = "Calibrate the density meter, and check in_situ_density_kg_m3 against soil samples."
    return Check("density_span", False, detail, "the meters disagree with the survey", remedy)


def _deposit_limit(findings: Findings, units: ShownUnits) -> Check:
    stated_m_s = findings.first_settings.soil.deposit_velocity_m_s
    detail = (
        f"It is stated as {units.velocity(stated_m_s)}, which clean running cannot confirm."
        if stated_m_s
        else "A line that runs clean does not show where sand would settle. If the crew knows, "
        "state deposit_velocity_m_s. If the line ever sands up, report it on the page."
    )
    return Check("deposit_limit", None, detail)


def _beyond_the_taps(findings: Findings) -> list[Check]:
    layout = findings.gauge.layout
    if layout.measured == layout.whole:
        return []
    detail = (
        f"The pressure covers {percent(layout.measured.length_m, layout.whole.length_m)} of the "
        "line, and the log says nothing of the rest. Count its pipes and check their bores."
    )
    return [Check("beyond_the_taps", None, detail)]
