"""How well a calibration meets the measurements."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.calibration.coefficients import NetworkCalibration
from advisor.toolbox.calibration.roughness import RoughnessCalibration, water_friction_pa
from advisor.toolbox.plotting import BLUE, COLOURS, GREY, panels

_MOST_NAMES = 30


def plot_network(calibration: NetworkCalibration, path: Path) -> None:
    coefficients = calibration.coefficients
    with panels(path, 5, 7) as (values, errors):
        for place, each in enumerate(coefficients):
            fill = BLUE if each.determined else "w"
            values.errorbar(each.value, place, xerr=each.standard_error, fmt="o", c=BLUE, mfc=fill)
        if len(coefficients) <= _MOST_NAMES:
            values.set_yticks(range(len(coefficients)), [each.name[:20] for each in coefficients])
        values.set(
            xlabel="Hazen-Williams C (higher is smoother)", ylim=(len(coefficients) - 0.5, -0.5)
        )
        hollow = calibration.under_determined
        values.set_title("Coefficients" + ("; hollow if undetermined" if hollow else ""))
        for index, mode in enumerate(dict.fromkeys(head.mode for head in calibration.heads)):
            heads = [head for head in calibration.heads if head.mode == mode]
            errors.plot(
                [head.measured_m for head in heads],
                [head.computed_m - head.measured_m for head in heads],
                "os^"[index % 3],
                c=COLOURS[index % len(COLOURS)],
                label=f"mode {mode[:30]}",
            )
        errors.axhline(0, c=GREY, lw=0.8)
        errors.set(xlabel="Measured head (m)", ylabel="Computed less measured (m)")
        errors.set_title("What is left at each gauge")
        errors.legend()


def plot_roughness(calibration: RoughnessCalibration, water_kg_m3: float, path: Path) -> None:
    spells = calibration._spells
    speeds_m_s = np.linspace(0.9 * calibration.slowest_m_s, 1.1 * calibration.fastest_m_s, 50)
    with panels(path, 7) as (axes,):
        measured_kpa = [spell.friction_pa / 1000 for spell in spells]
        label = "measured, half a minute each"
        axes.plot([spell.velocity_m_s for spell in spells], measured_kpa, "k.", label=label)
        for roughness_m, style, colour, name in (
            (calibration.roughness_m, "-", BLUE, "fitted"),
            (STEEL_ROUGHNESS_M, "--", GREY, "straight new steel"),
        ):
            label = f"{name}, {roughness_m * 1000:.2g} mm"
            for spell in {spell.layout: spell for spell in spells}.values():
                curve = [replace(spell, velocity_m_s=each) for each in speeds_m_s]
                friction_kpa = water_friction_pa(curve, roughness_m, water_kg_m3) / 1000
                axes.plot(speeds_m_s, friction_kpa, style, c=colour, label=label)
                label = ""
        axes.set(xlabel="Velocity (m/s)", ylabel="Friction, without lift (kPa)", ylim=(0, None))
        axes.set_title("Clear water in the line, and the roughness that fits it")
        axes.legend()
