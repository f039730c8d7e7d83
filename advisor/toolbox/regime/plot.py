"""The regime map: velocity against concentration, for one pipe and soil."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from advisor.physics.regime import REGIMES
from advisor.toolbox.plotting import panels
from advisor.toolbox.regime.classifier import RegimeClassifier
from advisor.toolbox.regime.rule import FASTEST_M_S, SLOWEST_M_S, regime_name
from advisor.toolbox.slurry import Flow

_SHADES = ("#e3a776", "#f6e0b5", "#bcdcee", "#7fb2d6")
_STEPS = 200


def plot_regime_map(flow: Flow, classifier: RegimeClassifier | None, path: Path) -> None:
    concentrations = np.linspace(0.005, max(0.4, min(1.05 * flow.concentration, 0.999)), _STEPS)
    fastest_m_s = max(FASTEST_M_S, min(1.05 * flow.velocity_m_s, 100))
    velocities_m_s = np.linspace(SLOWEST_M_S, fastest_m_s, _STEPS)
    flows = [
        replace(flow, concentration=concentration, velocity_m_s=velocity_m_s)
        for velocity_m_s in velocities_m_s.tolist()
        for concentration in concentrations.tolist()
    ]
    regimes = np.reshape([REGIMES.index(regime_name(each)) for each in flows], (_STEPS, _STEPS))
    with panels(path, 8.5) as (axes,):
        axes.contourf(concentrations, velocities_m_s, regimes, np.arange(5) - 0.5, colors=_SHADES)
        for name, shade in reversed(list(zip(REGIMES, _SHADES, strict=True))):
            axes.fill([], [], c=shade, label=name.replace("_", " "))
        if classifier:
            suspended = np.reshape(classifier.suspended(flows), regimes.shape)
            if suspended.any() and not suspended.all():
                axes.contour(
                    concentrations, velocities_m_s, suspended, [0.5], colors="k", linestyles="--"
                )
                axes.plot([], [], "k--", label="classifier's boundary")
        axes.plot(flow.concentration, flow.velocity_m_s, "ko", label="this flow")
        axes.set(xlabel="Concentration by volume", ylabel="Velocity (m/s)")
        axes.set_title(
            f"Turian-Yuan regimes: {flow.slurry.d50_mm:g} mm grains "
            f"in a bore of {flow.diameter_m:g} m"
        )
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
