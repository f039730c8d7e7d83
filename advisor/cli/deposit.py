"""The `deposit` and `deposit fit` commands."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption
from advisor.cli.toolbox_output import (
    number,
    print_json,
    print_reading,
    print_site_lines,
    print_table,
    print_warnings,
    say,
    shown_progress,
)
from advisor.core import Advisor
from advisor.model_file import advisor_from
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.site import load_site
from advisor.toolbox.deposit.bridge import bridge_limit
from advisor.toolbox.deposit.formulas import DepositVelocities, deposit_velocities
from advisor.toolbox.deposit.plot import plot_formulas, plot_refit
from advisor.toolbox.deposit.refit import DepositFormula, fit_deposit_formula
from advisor.toolbox.deposit.table import VOCABULARY, read_measurements
from advisor.toolbox.slurry import SOLIDS_DENSITY_KG_M3, VISCOSITY_M2_S, WATER_DENSITY_KG_M3, Slurry
from advisor.toolbox.tables.conditions import Conditions
from drivers.errors import InputError

_REMARKS = {
    "bridge": "the limit that the advisor uses on this site",
    "wilson": "the highest over all concentrations",
    "mti": "not confirmed against a source; for comparison only",
    **dict.fromkeys(("wasp", "newitt", "yotsukura", "shook"), "no range is known for it"),
}


def deposit(
    context: typer.Context,
    diameter_m: options.Diameter = None,
    d50_mm: options.Grain = None,
    concentration: options.Concentration = None,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    viscosity_m2_s: options.Viscosity = VISCOSITY_M2_S,
    roughness_m: options.Roughness = STEEL_ROUGHNESS_M,
    site: Annotated[
        Path | None,
        typer.Option("--site", metavar="SITE", help="Take this line and soil, and show its limit."),
    ] = None,
    model: options.Model = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Compare the formulas for the velocity below which a bed forms.

    It needs --site; or else --diameter-m, --d50-mm and --concentration.
    """
    if options.runs_subcommand(context):
        return
    if site or model:
        _on_site(context, options.required("site", site), model, concentration, plot, as_json)
        return
    diameter_m = options.required("diameter_m", diameter_m)
    d50_mm = options.required("d50_mm", d50_mm)
    concentration = options.required("concentration", concentration)
    with options.naming_options(context):
        slurry = Slurry(d50_mm, solids_density_kg_m3, water_density_kg_m3, viscosity_m2_s)
        result = deposit_velocities(slurry, diameter_m, concentration, roughness_m=roughness_m)
    if plot:
        plot_formulas(slurry, diameter_m, concentration, roughness_m, plot)
    if as_json:
        print_json(result)
    else:
        _print_formulas(result)
        print_warnings(result.warnings)


def _on_site(
    context: typer.Context,
    site: Path,
    model: Path | None,
    concentration: float | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    for name in options.given(context):
        if name not in ("--site", "--model", "--concentration", "--plot", "--json"):
            raise InputError(f"{name} does not go with --site, which describes the line and soil.")
    settings = load_site(site).settings()
    advisor = advisor_from(model, settings) if model else Advisor(settings)
    diameter_m = settings.pipeline.diameter_m
    if concentration is None:
        concentration = advisor.outlook(0.0).usual_concentration
    with options.naming_options(context, site):
        slurry = Slurry.of(settings)
        formulas = deposit_velocities(slurry, diameter_m, concentration)
    bridge = bridge_limit(advisor, concentration, formulas)
    limit_m_s = bridge.deposit_velocity_m_s
    if plot:
        plot_formulas(slurry, diameter_m, concentration, STEEL_ROUGHNESS_M, plot, limit_m_s)
    velocities = formulas.deposit_velocity_m_s | {"bridge": limit_m_s}
    result = replace(formulas, deposit_velocity_m_s=velocities)
    if as_json:
        print_json(result, concentration=concentration, bridge=bridge)
        return
    say(
        f"Grains of {slurry.d50_mm:g} mm, a bore of {diameter_m:g} m, "
        f"and a concentration of {concentration:.2f}."
    )
    _print_formulas(result)
    steps = ((number(step.deposit_velocity_m_s), step.reason) for step in bridge.steps)
    print()
    print_table("From the formulas to the bridge's limit", ("m/s", "<Why"), steps)
    say(f"With the deposit margin, no setpoint lies below {bridge.lowest_setpoint_m_s:.2f} m/s.")
    print_warnings(result.warnings)


def _print_formulas(result: DepositVelocities) -> None:
    remarks = _REMARKS | {name: f"OUTSIDE: {why}" for name, why in result.outside_range.items()}
    print_table(
        "Deposit velocity",
        ("<Formula", "m/s", "<Remark"),
        (
            (name, number(velocity_m_s), remarks.get(name, ""))
            for name, velocity_m_s in result.deposit_velocity_m_s.items()
        ),
    )
    settling = result.settling_velocity_m_s
    say(
        f"A grain settles at {settling['ferguson_church']:.3g} m/s by Ferguson and Church, "
        f"and at {settling['zanke']:.3g} m/s by Zanke."
    )


def refit(
    context: typer.Context,
    table: Annotated[
        Path,
        typer.Argument(metavar="TABLE", help="The velocities at which a bed was seen to form."),
    ],
    diameter_m: options.Diameter = None,
    d50_mm: options.Grain = None,
    concentration: options.Concentration = None,
    column: options.Columns = None,
    unit: options.Units = None,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    in_situ_density_kg_m3: options.InSituDensity = None,
    seed: options.Seed = 0,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a Wasp-type formula to a site's measurements by shuffled frog leaping.

    An option stands in for a column that the table does not have.
    """
    with options.naming_options(context, table, measurements="the usable rows"):
        given = Conditions(
            solids_density_kg_m3,
            water_density_kg_m3,
            VISCOSITY_M2_S,
            d50_mm,
            diameter_m,
            concentration,
            in_situ_density_kg_m3,
        )
        sheet = options.open_sheet(table, VOCABULARY, column, unit)
        measurements = read_measurements(sheet, given)
        with shown_progress("Frog leaping") as progress:
            formula = fit_deposit_formula(measurements, seed=seed, progress=progress)
    if plot:
        plot_refit(formula, measurements, plot)
    if as_json:
        print_json(formula, sheet, site_file=formula.site_table())
    else:
        print_reading(sheet)
        _print_formula(formula)
        print_warnings(sheet.warnings, formula.warnings)
        print_site_lines("It can raise the deposit floor, never lower it.", formula.site_table())


def _print_formula(formula: DepositFormula) -> None:
    print_table(
        "v = a · C^b · (d/D)^c · (2 g D Δ)^z, in SI",
        ("<Constant", "Value", "<Remark"),
        (
            (name, f"{getattr(formula, name):.4f}", "undetermined" * (name in formula.undetermined))
            for name in "abcz"
        ),
    )
    say(
        f"On the {len(formula.fitted_m_s)} rows it is off by {formula.lowest_error:+.1%} to "
        f"{formula.highest_error:+.1%}; the squared errors sum to {formula.sse_m2_s2:.3g} (m/s)²."
    )


SUBCOMMANDS = {"fit": refit}
