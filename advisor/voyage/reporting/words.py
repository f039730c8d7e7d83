"""The summary in plain words, for the report and the terminal."""

import math
from collections.abc import Sequence

from advisor.ledger.timekeeper import BAND, LONGEST_ADVISED_INTERVAL_S
from advisor.site.shown_units import ShownUnits, Unit
from advisor.types.advice import Alarm
from advisor.types.reasons import ALARMS
from advisor.voyage.reporting import cost_words
from advisor.voyage.reporting.summary import Summary, units_of

PACES = {
    "too_fast": "Too fast",
    "in_band": "In band",
    "too_slow": "Too slow",
    "no_advice": "No firm advice",
}
ACTIVITIES = {"digging": "Digging", "water": "On water", "stopped": "Stopped", "no_data": "No data"}

TOO_SPARSE = (
    f"Samples over {LONGEST_ADVISED_INTERVAL_S:g} s apart give volumes, hours and stops, but no "
    "advice and no alarms. For those, export a row a minute, or better one in 10 s."
)

_FAULTS = {
    "stuck": "stuck on one value",
    "clipped": "at the top of its range",
    "sluggish": "does not follow the flow, as with a sanded tap",
    "undriven": "shows a flow that no pressure drives",
    "implausible": "contradicted by the other meters",
    "dropout": "dropped to zero",
    "missing": "no value",
    "flagged": "flagged as bad",
    "not_finite": "no number",
    "out_of_range": "outside its range",
    "no_reply": "no reply",
    "refused": "refused by the PLC",
    "zero_off": "reads wrong on clear water",
    "out_of_service": "out of service",
}
_BED_SUSPECTED = (
    "The advisor suspected a bed for part of this time, which only the crew can confirm. The model "
    "cannot price a bed, so it does not estimate what the advice would have changed. For that, "
    "choose a period without one, with --from and --to."
)


def amount(value: float, digits: int = 3) -> str:
    """To so many significant digits: none of these figures is known better."""
    if abs(value) < 0.05:
        return "0"
    decimals = min(1, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{round(value, decimals):,.{max(0, decimals)}f}".replace("-", "−")


def about(value: float, unit: Unit, digits: int = 3) -> str:
    return f"{amount(unit.of(value), digits)} {unit}"


def whole(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def span(hours: float) -> str:
    seconds = round(hours * 3600)
    if 0 < seconds < 60:
        return f"{seconds} s"
    return f"{seconds / 60:.0f} min" if seconds < 3570 else f"{hours:,.1f} h"


def percent(part: float, total: float) -> str:
    share = 100 * part / total if total else 0
    return "<1%" if 0 < share < 0.5 else f"{share:.0f}%"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def alarm_name(alarm: Alarm) -> str:
    return ALARMS[alarm].text.partition(":")[0]


def fault_text(fault: str) -> str:
    meter, _, cause = fault.partition(":")
    return f"{meter.capitalize()}: {_FAULTS.get(cause, cause.replace('_', ' '))}".removesuffix(": ")


def is_sparse(summary: Summary) -> bool:
    time_h = summary["time_h"]
    return bool(summary["sparse_h"] > (sum(time_h.values()) - time_h["no_data"]) / 2)


def left_out(figures: Summary, indicative: bool) -> str:
    """What a volume lacks."""
    sentences = []
    if no_data_h := figures["time_h"]["no_data"]:
        sentences.append(f"There is no data for {span(no_data_h)}.")
    if unmetered_h := figures["unmetered_h"]:
        sentences.append(f"The volume leaves out {span(unmetered_h)} without a usable density.")
    if indicative:
        sentences.append("A meter is not calibrated, so volumes and tonnes are indicative.")
    return " ".join(sentences)


def doubts(summary: Summary) -> list[str]:
    """What a reader must know before trusting any figure."""
    fit, units = summary["line_fit"], units_of(summary)
    if fit["misfits"]:
        longest = max(fit["misfits"], key=lambda each: each["duration_h"])
        return [
            f"The log does not fit the stated line. {misfit(longest, fit, units.pressure)} Is "
            "this the site file of this job? Until that is settled, trust neither the advice nor "
            "the volumes, which rest on the bore."
        ]
    if length_m := fit["length_m"]:
        return [
            f"The pressure implies a line of about {about(length_m['implied'], units.length, 2)}, "
            f"and {units.length(length_m['stated'])} is stated. Was pipe added or taken off?"
        ]
    if classes := fit["soil_class"]:
        stated, implied = (name.replace("_", " ") for name in classes.values())
        return [
            f"For most of the digging the line behaved like {implied}, and {stated} is stated. "
            "Check the soil, the length and the bore in the site file."
        ]
    return []


def misfit(found: Summary, fit: Summary, unit: Unit) -> str:
    pressure, least, most = (unit.of(found[f"{key}_pa"]) for key in ("pressure", "least", "most"))
    on_water, too_low = found["activity"] == "water", found["side"] == "low"
    share = percent(found["duration_h"], fit["checked_h"][found["activity"]])
    causes = (
        "shorter or wider than stated, or have a booster"
        if too_low
        else f"longer, narrower or rougher than stated{'' if on_water else ', or the soil coarser'}"
    )
    return (
        f"The pressure is too {found['side']} for {share} of the "
        f"{'time on water' if on_water else 'digging'}, first at {found['first']}: "
        f"{pressure:.3g} {unit}, where that line would take {least:.3g} to {most:.3g}. The line "
        f"may be {causes}; or the flow meter reads {'high' if too_low else 'low'}."
    )


def mostly_misfits(summary: Summary) -> bool:
    fit = summary["line_fit"]
    misfit_h = sum(each["duration_h"] for each in fit["misfits"])
    return bool(misfit_h > sum(fit["checked_h"].values()) / 2)


def _advice_differences(record: Summary, samples: int, velocity: Unit) -> str:
    differs = (
        f"The advice for {record['differing_samples']:,} samples differs from what was recorded "
        f"({percent(record['differing_samples'], samples)}; first at {record['first']})."
    )
    if record["other_model"]:
        why = "This is because the record was written by another version's model."
    else:
        why = "Another machine wrote the record, or lines of it are lost."
    why += " The crew is judged by the advice that it was shown."
    if not (largest := record["largest_setpoint_change_m_s"]):
        return f"{differs} {why}"
    mean, largest = velocity.of(record["mean_setpoint_change_m_s"]), velocity.of(largest)
    return (
        f"{differs} {why} The setpoint differs by {mean:+z.2f} {velocity} on average, and by "
        f"{largest:+.2f} at most."
    )


def headline(summary: Summary) -> str:
    """With prices it is the cost, but no cost outweighs the risk of running too slow."""
    if mostly_misfits(summary):
        return "The log does not fit the stated line, so the speed cannot be judged."
    cost, speed, units = summary["cost"], verdict(summary), units_of(summary)
    if not (cost and cost["cheapest"] and _was_judged(summary)):
        return speed
    if "too slow" in speed:
        price = cost_words.money(units.volume.per(cost["as_run"]["per_m3"]), cost)
        return f"{speed} A {units.volume} cost {price}."
    return cost_words.headline(cost, units)


def _was_judged(summary: Summary) -> bool:
    digging_h = summary["time_h"]["digging"]
    return bool(digging_h - summary["digging_h"]["no_advice"] >= min(0.25, digging_h / 2))


def verdict(summary: Summary) -> str:
    """Running too slow risks the line, so it is said even when it is the smaller share."""
    pace, digging_h = summary["digging_h"], summary["time_h"]["digging"]
    judged_h = digging_h - pace["no_advice"]
    if is_sparse(summary):
        return "The samples are too far apart to judge the speed."
    if not digging_h:
        return "There was no digging in this log."
    if not _was_judged(summary):
        return "There was too little firm advice to judge the speed."
    whole_h, of_what = digging_h, "the digging"
    if judged_h < 0.8 * digging_h:
        whole_h, of_what = judged_h, "the digging that could be judged"
    fast, right, slow = (pace[key] / whole_h for key in ("too_fast", "in_band", "too_slow"))
    if fast >= 0.25 and slow >= 0.05:
        return f"The line ran too fast for {fast:.0%} of {of_what}, and too slow for {slow:.0%}."
    if fast >= 0.25:
        return f"The line ran too fast for {fast:.0%} of {of_what}."
    if slow >= 0.1:
        return f"The line ran too slow for {slow:.0%} of {of_what}."
    return f"Within the advice's uncertainty, the speed was right for {right:.0%} of {of_what}."


def _spent(subject: str, keys: dict[str, str], hours: dict[str, float]) -> str:
    """A sentence of what took any time, after a space."""
    parts = [f"{words} for {span(hours[key])}" for words, key in keys.items() if hours[key]]
    return f" {subject} {listed(parts)}." if parts else ""


def answer(summary: Summary) -> list[str]:
    """The headline, then a few short paragraphs."""
    time_h, pace = summary["time_h"], summary["digging_h"]
    units = units_of(summary)
    solids = about(summary["solids_t"], units.mass)
    moved = f"{about(summary['in_situ_m3'], units.volume)} in situ ({solids} of solids)"
    spent = {"dug": "digging", "pumped water": "water", "stood still": "stopped"}
    work = f"The dredger moved {moved}.{_spent('It', spent, time_h)}"
    work = f"{work} {left_out(summary, summary['tonnes_indicative'])}".strip()
    paragraphs = [headline(summary), work]
    trusted = not mostly_misfits(summary)
    if is_sparse(summary):
        paragraphs.append(TOO_SPARSE)
    elif time_h["digging"] and trusted:
        paces = {"too fast": "too_fast", "in band": "in_band", "too slow": "too_slow"}
        ran = _spent("While digging it ran", paces, pace)
        if pace["no_advice"]:
            ran += f" For {span(pace['no_advice'])} there was no firm advice to compare with."
        if below_h := summary["below_deposit_h"]:
            ran += f" For {span(below_h)} it was below the deposit limit that the advisor took."
        paragraphs.append(f"{ran} {_dangers(summary)}".strip())
    if summary["cost"] and trusted:
        paragraphs += cost_words.paragraphs(summary["cost"], units)
    if has_what_if(summary):
        paragraphs.append(f"{_energy(summary['energy'], units)} {_untried(summary, units)}".strip())
    elif time_h["digging"] and trusted and not is_sparse(summary):
        unlearnt = "The model had not learnt enough to estimate what the advice would have saved."
        paragraphs.append(_BED_SUSPECTED if summary["bed_suspected"] else unlearnt)
    if summary["record"] and summary["record"]["differing_samples"]:
        paragraphs.append(
            _advice_differences(summary["record"], summary["samples"], units.velocity)
        )
    return paragraphs


def _dangers(summary: Summary) -> str:
    """The meters show a stop with solids. Any other alarm is the advisor's suspicion."""
    alarms, told = summary["alarms"], []
    if stops := sum(bool(stop["solids_in_line"]) for stop in summary["stops"]):
        told.append(f"The line stopped with solids in it {times(stops)}.")
    raised = [
        f'"{alarm_name(alarm)}" {times(alarms[alarm]["count"])}'
        for alarm, facts in ALARMS.items()
        if facts.priority == "high" and alarm in alarms and alarm != "stopped_with_solids"
    ]
    if raised:
        told.append(f"The advisor raised the alarm {listed(raised)}.")
    return " ".join(told)


def has_what_if(summary: Summary) -> bool:
    return bool(summary["energy"]) and not (summary["bed_suspected"] or mostly_misfits(summary))


def _untried(summary: Summary, units: ShownUnits) -> str:
    """The what-if supposes a crew that follows the setpoint down, step by proven step."""
    clean_m_s = summary["slowest_clean_m_s"]
    supposed_m_s = summary["energy"]["same_density"]["mean_velocity_m_s"]
    if clean_m_s and supposed_m_s >= (1 - BAND) * clean_m_s:
        return ""
    shown = f"below {units.velocity(clean_m_s)}" if clean_m_s else "for long"
    return (
        f"It looks beyond what the line has shown: it supposes {units.velocity(supposed_m_s)}, and "
        f"the line has not run clean {shown}. Aboard, the setpoint may get there only in steps, or "
        "not at all."
    )


def saving_range(alternative: dict[str, float]) -> str:
    return (
        f"{amount(alternative['saved_low_kwh'], 2)} to {amount(alternative['saved_high_kwh'], 2)}"
    )


def _effect(alternative: dict[str, float]) -> str:
    saved, share = alternative["saved_kwh"], abs(alternative["saved_percent"])
    ends = alternative["saved_low_kwh"], alternative["saved_high_kwh"]
    low, high = (amount(end, 2) for end in (ends if saved >= 0 else (-ends[1], -ends[0])))
    deed = (
        f"saved about {amount(saved, 2)} kWh"
        if saved >= 0
        else f"taken about {amount(-saved, 2)} kWh more"
    )
    return f"{deed} ({share:.0f}%; range {low} to {high} kWh)"


def _energy(energy: Summary, units: ShownUnits) -> str:
    run, dense, output = energy["as_run"], energy["same_density"], energy["same_output"]
    change = dense["output_change_percent"]
    moved = (
        f"{abs(change):.0f}% {'less' if change < 0 else 'more'}" if abs(change) > 0.5 else "as much"
    )
    same_output = "At the same output"
    if output["output_change_percent"] <= -1:
        same_output = "As near the same output as the limits allow,"
    same_density = "At the same density"
    if run["mean_density_kg_m3"] - dense["mean_density_kg_m3"] >= 5:
        same_density += " or the ceiling"
    return (
        f"{same_density}, following the advice would have {_effect(dense)} and moved {moved} "
        f"soil. {same_output} it would have {_effect(output)}, with a mixture of "
        f"{units.density(output['mean_density_kg_m3'])} instead of "
        f"{units.density.digits(run['mean_density_kg_m3'])}. "
        "This is hydraulic energy, not fuel, and a model's estimate."
    )


def day_in_a_line(summary: Summary) -> str:
    volume, moved_m3 = units_of(summary).volume, summary["in_situ_m3"]
    return f"{volume(moved_m3)}, and {volume(summary['brought_forward_m3'] + moved_m3)} in all"


def data_warnings(summary: Summary) -> list[str]:
    """What the replay found in the data, beyond what the reader left out."""
    quality = summary["data_quality"]
    found = {"Gaps in the log": quality["gaps"]} if quality["gaps"]["count"] else {}
    found |= {fault_text(fault): history for fault, history in quality["meter_faults"].items()}
    return [
        f"{what}: {times(history['count'])}, {span(history['total_s'] / 3600)} in all "
        f"(first: {history['episodes'][0]['start']})"
        for what, history in found.items()
    ]
