"""The formulas against concentration, and a fitted one against its measurements."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from advisor.toolbox.deposit.formulas import deposit_velocities
from advisor.toolbox.deposit.refit import DepositFormula
from advisor.toolbox.plotting import BLUE, COLOURS, GREY, ORANGE, panels
from advisor.toolbox.slurry import Flow, Slurry


def plot_formulas(
    slurry: Slurry,
    diameter_m: float,
    concentration: float,
    roughness_m: float,
    path: Path,
    bridge_m_s: float | None = None,
) -> None:
    concentrations = np.linspace(0.005, max(0.4, concentration), 80).tolist()
    here, *swept = (
        deposit_velocities(slurry, diameter_m, each, roughness_m=roughness_m)
        for each in (concentration, *concentrations)
    )
    with panels(path, 9) as (axes,):
        known = {name: v for name, v in here.deposit_velocity_m_s.items() if v is not None}
        colours = dict(zip(here.deposit_velocity_m_s, COLOURS, strict=True))
        for name in sorted(known, key=known.__getitem__, reverse=True):
            outside = name in here.outside_range
            label = f"{name}: {known[name]:.2f} m/s" + (", outside its range" if outside else "")
            curve = [each.deposit_velocity_m_s[name] for each in swept]
            axes.plot(concentrations, curve, ":" if outside else "-", c=colours[name], label=label)
            axes.plot(concentration, known[name], "o", c=colours[name])
        if bridge_m_s:
            axes.plot(concentration, bridge_m_s, "k*", ms=14, label=f"bridge: {bridge_m_s:.2f} m/s")
        axes.axvline(concentration, c=GREY, lw=0.8)
        axes.set(xlabel="Concentration by volume", ylabel="Deposit velocity (m/s)")
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.set_title(f"{slurry.d50_mm:g} mm grains in a bore of {diameter_m:g} m")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def plot_refit(formula: DepositFormula, measurements: Sequence[Flow], path: Path) -> None:
    measured_m_s = [flow.velocity_m_s for flow in measurements]
    durand_m_s = [
        deposit_velocities(flow.slurry, flow.diameter_m, flow.concentration).deposit_velocity_m_s[
            "durand"
        ]
        for flow in measurements
    ]
    with panels(path, 6) as (axes,):
        axes.plot(measured_m_s, formula.fitted_m_s, "o", c=BLUE, label="fitted formula")
        axes.plot(measured_m_s, durand_m_s, "x", c=ORANGE, label="Durand")
        axes.axline((measured_m_s[0],) * 2, slope=1, c=GREY, lw=0.8, label="equal")
        axes.set(xlabel="Measured deposit velocity (m/s)", ylabel="By formula (m/s)")
        axes.set_title("Below the line, a formula is on the unsafe side")
        axes.legend()
