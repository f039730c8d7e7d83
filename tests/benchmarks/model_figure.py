"""Draws the figure of docs/model.md: python -m tests.benchmarks.model_figure"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from simulator.scenarios import scenario
from tests.support.sailing import HOUR_S, sail

PICTURE = Path(__file__).parents[2] / "docs/images/model.png"
PASCALS_PER_BAR = 1e5


def main() -> None:
    voyage = sail(scenario("steady"), until_s=1.9 * HOUR_S)
    curve, advice = voyage.advisor.insight().curve, voyage.rows[-1]
    friction, low, high, water = (
        np.array(pascals) / PASCALS_PER_BAR
        for pascals in (curve.friction_pa, curve.low_pa, curve.high_pa, curve.water_pa)
    )
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(curve.velocity_m_s, low, high, color="#c9dcee", label="Its 90% interval")
    axes.plot(curve.velocity_m_s, friction, color="#1f5c99", label="The mixture, as learnt")
    axes.plot(curve.velocity_m_s, water, color="grey", linestyle=":", label="Clear water")
    velocities_m_s, measured_pa = np.array(curve.points).T
    axes.plot(velocities_m_s, measured_pa / PASCALS_PER_BAR, "k.", markersize=3, label="Measured")

    top_bar = 1.45 * friction.min()
    for name, key, colour in (
        ("Critical velocity", "critical_velocity_m_s", "#1f5c99"),
        ("Deposit limit", "deposit_velocity_m_s", "#b3261e"),
        ("Setpoint", "setpoint_m_s", "#1b7a3d"),
    ):
        axes.axvline(advice[key], color=colour, linestyle="--", linewidth=1)
        label = f"{name}, {advice[key]:.1f} m/s"
        axes.text(advice[key] - 0.03, 0.3, label, color=colour, rotation=90, ha="right")
    axes.set(xlabel="Velocity, m/s", ylabel="Friction over the line, bar", ylim=(0, top_bar))
    axes.set_title("A simulated line after two hours of digging", loc="left")
    axes.legend(loc="lower right")
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()
