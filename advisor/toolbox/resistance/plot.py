"""The resistance curves with their minima, and the models' scores."""

from pathlib import Path
from typing import Any

import numpy as np

from advisor.toolbox.plotting import COLOURS, GREY, panels
from advisor.toolbox.resistance.fit import ResistanceFit
from advisor.toolbox.resistance.minimum import curve_of

MODEL_NAMES = {
    "gaussian_process": "Gaussian process",
    "durand_refitted": "Durand, refitted",
    "durand_original": "Durand, original",
}
_SAME_CONCENTRATION = 0.025


def plot_resistance(fit: ResistanceFit, path: Path) -> None:
    with panels(path, 7.5, 4.5) as (curves, parity):
        _draw_curves(curves, fit)
        _draw_parity(parity, fit)


def _draw_curves(axes: Any, fit: ResistanceFit) -> None:
    points, models = fit._points, fit._models
    shown = np.array([each.concentration for each in fit.critical_points])
    distance = np.abs(points.concentration[:, None] - shown)
    owner = np.where(distance.min(axis=1) < _SAME_CONCENTRATION, distance.argmin(axis=1), -1)
    if (others := owner < 0).any():
        label = "measured, other concentrations"
        axes.plot(points.velocity_m_s[others], points.gradient[others], ".", c="0.75", label=label)
    for index, lowest in reversed(list(enumerate(fit.critical_points))):
        colour, own = COLOURS[index % len(COLOURS)], owner == index
        velocity_m_s, gradient = curve_of(models["gaussian_process"], lowest.concentration, points)
        label = f"Cv {lowest.concentration:.3g}"
        label += f": minimum on the {lowest.edge} edge" if lowest.edge else ""
        axes.plot(velocity_m_s, gradient, c=colour, label=label)
        axes.plot(points.velocity_m_s[own], points.gradient[own], ".", c=colour)
        if "durand_refitted" in models:
            durand = curve_of(models["durand_refitted"], lowest.concentration, points)
            axes.plot(*durand, "--", c=colour, lw=0.9)
        axes.plot(lowest.critical_velocity_m_s, lowest.gradient, "v", c=colour, mec="k", ms=9)
        if (practical_m_s := lowest.practical_velocity_m_s) <= velocity_m_s[-1]:
            height = np.interp(practical_m_s, velocity_m_s, gradient)
            axes.plot(practical_m_s, height, "s", c=colour, mec="k", ms=7)
    if "durand_refitted" in models:
        axes.plot([], [], "--", c=GREY, lw=0.9, label=MODEL_NAMES["durand_refitted"])
    axes.plot([], [], "v", c="w", mec="k", label="least resistance")
    axes.plot([], [], "s", c="w", mec="k", label=f"practical, {fit.kv:.2f} times that")
    axes.set(xlabel="Velocity (m/s)", ylabel="Friction gradient (m of water per m)")
    axes.set_ylim(0, 1.15 * points.gradient.max())
    axes.set_title("Measured points, and the Gaussian process's curves")
    axes.legend(ncols=2)


def _draw_parity(axes: Any, fit: ResistanceFit) -> None:
    points = fit._points
    for (name, model), marker, colour in zip(
        fit._models.items(), "o+x", ("k", GREY, "0.7"), strict=False
    ):
        predicted = model.gradient(points.concentration, points.velocity_m_s)
        label = f"{MODEL_NAMES[name]}: R² {fit.scores[0].r2[name]:.3f}"
        axes.plot(points.gradient, predicted, marker, c=colour, mfc="none", ms=4, label=label)
    axes.axline((0, 0), slope=1, c=GREY, lw=0.8)
    axes.set(xlabel="Measured gradient (m/m)", ylabel="Model's gradient (m/m)")
    axes.set_title("The models on the training points")
    axes.legend(loc="upper left")
