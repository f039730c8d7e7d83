"""The `fit` command."""

from pathlib import Path
from typing import Annotated

import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption
from advisor.cli.toolbox_output import (
    number,
    print_json,
    print_reading,
    print_records,
    print_warnings,
    shown_progress,
)
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.resistance.fit import FLAGS, ResistanceFit, fit_resistance
from advisor.toolbox.resistance.plot import MODEL_NAMES, plot_resistance
from advisor.toolbox.resistance.table import VOCABULARY, MeasuredCurve, read_points
from advisor.toolbox.slurry import SOLIDS_DENSITY_KG_M3, VISCOSITY_M2_S, WATER_DENSITY_KG_M3
from advisor.toolbox.tables.conditions import Conditions
from advisor.types.soils import SOILS


def fit(
    context: typer.Context,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="Steady points: velocity, concentration or density, gradient or pressure drop.",
        ),
    ],
    diameter_m: options.Diameter = None,
    d50_mm: options.Grain = None,
    soil: options.SoilOption = None,
    kv: options.Kv = None,
    concentration: Annotated[
        list[float] | None,
        typer.Option(help="Find the minimum here; may be repeated. Default: those sampled."),
    ] = None,
    length_m: Annotated[
        float | None, typer.Option(help="Between the gauges, for a table of pressure drops.")
    ] = None,
    lift_m: Annotated[float, typer.Option(help="The rise between those gauges.")] = 0.0,
    column: options.Columns = None,
    unit: options.Units = None,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    in_situ_density_kg_m3: options.InSituDensity = None,
    viscosity_m2_s: options.Viscosity = VISCOSITY_M2_S,
    roughness_m: options.Roughness = STEEL_ROUGHNESS_M,
    seed: options.Seed = 0,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a resistance curve to steady points: a Gaussian process against Durand (Ni et al.)."""
    soil_class = options.soil_class_of(soil)
    facts = SOILS[soil_class] if soil_class else None
    asked = concentration or []
    with options.naming_options(context, table):
        given = Conditions(
            solids_density_kg_m3,
            water_density_kg_m3,
            viscosity_m2_s,
            facts.d50_mm if facts and d50_mm is None else d50_mm,
            diameter_m,
            asked[0] if len(asked) == 1 else None,
            in_situ_density_kg_m3,
        )
        sheet = options.open_sheet(table, VOCABULARY, column, unit)
        curve = read_points(sheet, given, length_m, lift_m)
    renamed = {"at_concentrations": "concentration", "concentration": "the concentration"}
    with options.naming_options(context, table, **renamed), shown_progress("Fitting") as progress:
        result = fit_resistance(
            curve.points.concentration,
            curve.points.velocity_m_s,
            curve.points.gradient,
            slurry=curve.slurry,
            diameter_m=curve.diameter_m,
            roughness_m=roughness_m,
            at_concentrations=asked,
            kv=facts.kv if facts and kv is None else kv,
            seed=seed,
            progress=progress,
        )
    sheet.warnings += _what_durand_lacks(curve)
    if plot:
        plot_resistance(result, plot)
    if as_json:
        print_json(result, sheet)
    else:
        print_reading(sheet)
        _print_scores(result)
        _print_minima(result)
        print_warnings(sheet.warnings, result.warnings)


def _what_durand_lacks(curve: MeasuredCurve) -> list[str]:
    needs = {"--diameter-m": curve.diameter_m, "--d50-mm (or --soil)": curve.slurry}
    lacking = [option for option, value in needs.items() if value is None]
    return [f"Durand is not compared: that takes {' and '.join(lacking)}."] if lacking else []


def _print_scores(result: ResistanceFit) -> None:
    print_records(
        "R² of each model (1 is perfect; below 0 is worse than a constant)",
        [
            {
                "<Trial": score.trial,
                "<Scored on": f"{score.scored_points} {score.scored_on.replace('_', '-')} points",
                **{
                    MODEL_NAMES[model].replace(" ", "\n"): number(r2, ".4f")
                    for model, r2 in score.r2.items()
                },
                "Minimum\nmoved by": number(score.critical_shift, ".1%"),
            }
            for score in result.scores
        ],
    )
    if result.durand_refits:
        print_records(
            "Durand refitted (the original has K = 180, n = -1.5)",
            [
                {
                    "Concentration": "all" if x.concentration is None else f"{x.concentration:.3f}",
                    "K": f"{x.k:.1f}",
                    "n": f"{x.n:.3f}",
                    "R² on training points": number(x.r2, ".4f"),
                }
                for x in result.durand_refits
            ],
        )


def _print_minima(result: ResistanceFit) -> None:
    print_records(
        f"Velocities by the Gaussian process, with K_v = {result.kv:.2f}",
        [
            {
                "Concentration": f"{each.concentration:.3f}",
                "Least resistance\nv_c (m/s)": f"{each.critical_velocity_m_s:.2f}",
                "Practical\nv_p (m/s)": f"{each.practical_velocity_m_s:.2f}",
                "v_c by refitted\nDurand (m/s)": number(each.durand_critical_velocity_m_s),
                "<Flags": ", ".join(each.flags),
            }
            for each in result.critical_points
        ],
    )
    raised = {flag for each in result.critical_points for flag in each.flags}
    print_warnings(
        (f"{flag} means that {meaning}." for flag, meaning in FLAGS.items() if flag in raised),
        ["v_p is no deposit limit, and can lie below one: compare it with `deposit`."],
    )
