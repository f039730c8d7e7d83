"""Several replays side by side, in figures that do not depend on a job's size."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from advisor.types.pipeline import Pipeline
from advisor.voyage.reporting.earlier_reports import read_summary
from advisor.voyage.reporting.summary import Summary

JobFigures = dict[str, Any]
"""What is not known is None. The shares are of the digging that could be judged."""


def compare(folders: Sequence[Path]) -> list[JobFigures]:
    """A folder that `replay --jobs` wrote stands for all its voyages."""
    found = [each for folder in folders for each in _replays_in(folder)]
    names = [folder.resolve().name for folder in found]
    return [
        read_summary(folder, partial(_figures, name if names.count(name) == 1 else str(folder)))
        for folder, name in zip(found, names, strict=True)
    ]


def _replays_in(folder: Path) -> list[Path]:
    inside = sorted(path.parent for path in folder.glob("*/summary.json"))
    return inside if inside and not (folder / "summary.json").exists() else [folder]


def _figures(name: str, summary: Summary) -> JobFigures:
    """The release's summaries lack some keys, for which the judged digging stands in."""
    settings, time_h, pace_h = summary["settings"], summary["time_h"], summary["digging_h"]
    pipeline = Pipeline.model_validate(settings["pipeline"])
    length_m = float(summary.get("mean_length_m") or pipeline.total_length_m())
    in_situ_m3, digging_h = float(summary["in_situ_m3"]), float(time_h["digging"])
    metered_h, judged_h = digging_h - summary["unmetered_h"], digging_h - pace_h["no_advice"]
    hydraulic_kwh = summary.get("hydraulic_kwh")
    if "hydraulic_kwh" not in summary and summary["energy"]:
        hydraulic_kwh = summary["energy"]["as_run"]["kwh_per_t"] * summary["solids_t"]
    cost, fit = summary.get("cost"), summary.get("line_fit")
    cost_per_m3 = float(cost["as_run"]["per_m3"]) if cost else None
    stated = (x["soil_class"] for x in summary["events"] if x["kind"] == "soil")
    return {
        "name": name,
        "first_day": str(
            summary["days"][0]["date"] if "days" in summary else summary["start"][:10]
        ),
        "last_day": str(summary["days"][-1]["date"] if "days" in summary else summary["end"][:10]),
        "diameter_m": pipeline.diameter_m,
        "mean_length_m": length_m,
        "soil": ", ".join(dict.fromkeys([settings["soil"]["class"], *stated])),
        "in_situ_m3": in_situ_m3,
        "digging_h": digging_h,
        "digging_percent": _per(100 * digging_h, sum(time_h.values()) - time_h["no_data"]),
        "m3_per_digging_h": _per(in_situ_m3, metered_h),
        "mean_velocity_m_s": _per(summary["mean_velocity_m_s"], 1),
        "mean_density_kg_m3": _mean_density_kg_m3(summary, pipeline, metered_h),
        "too_fast_percent": _per(100 * pace_h["too_fast"], judged_h),
        "too_slow_percent": _per(100 * pace_h["too_slow"], judged_h),
        "hydraulic_kwh_per_m3": _per(hydraulic_kwh, in_situ_m3),
        "hydraulic_kwh_per_m3_km": _per(hydraulic_kwh, in_situ_m3 * length_m / 1000),
        "currency": str(cost["currency"]) if cost else None,
        "cost_per_m3": cost_per_m3,
        "cost_per_m3_km": _per(cost_per_m3, length_m / 1000),
        "cheapest_per_m3": float(cost["cheapest"]["per_m3"]) if cost and cost["cheapest"] else None,
        "fits_its_line": not fit["misfits"] if fit and any(fit["checked_h"].values()) else None,
        "report_units": "us" if summary.get("report_units") == "us" else "metric",
    }


def _mean_density_kg_m3(summary: Summary, pipeline: Pipeline, metered_h: float) -> float | None:
    """From the tonnes, so that a log too sparse for advice has one too."""
    settings = summary["settings"]
    water_kg_m3, solids_kg_m3 = (
        settings["water"]["density_kg_m3"],
        settings["soil"]["solids_density_kg_m3"],
    )
    mixture_m3 = (summary["mean_velocity_m_s"] or 0) * pipeline.area_m2 * metered_h * 3600
    excess_kg_m3 = _per(summary["solids_t"] * 1000 * (1 - water_kg_m3 / solids_kg_m3), mixture_m3)
    return None if excess_kg_m3 is None else round(water_kg_m3 + excess_kg_m3)


def _per(amount: float | None, of: float) -> float | None:
    return float(f"{amount / of:.5g}") if amount is not None and of > 1e-3 else None
