"""The `design` and `design line` commands."""

from pathlib import Path
from typing import Annotated

import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption
from advisor.cli.reach import reach
from advisor.cli.toolbox_output import (
    print_json,
    print_records,
    print_warnings,
    say,
    shown_progress,
)
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.design import genetic, line, space
from advisor.toolbox.design.plot import plot_line, plot_search
from advisor.toolbox.design.site_file import check_new, starting_settings, write_site_file
from advisor.toolbox.slurry import (
    DEPOSIT_MARGIN,
    SOLIDS_DENSITY_KG_M3,
    VISCOSITY_M2_S,
    WATER_DENSITY_KG_M3,
    Slurry,
)
from advisor.types.soils import SOILS
from drivers.errors import InputError

Length = Annotated[float, typer.Option(help="The line's length.")]
Bores = Annotated[
    list[float] | None, typer.Option(help="A bore to choose from; repeat it for each.")
]
Span = Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="In eight steps.")]
Efficiency = Annotated[float, typer.Option(help="The pump's, as a fraction.")]
SiteOut = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a starting site file for the best design."),
]


def design(
    context: typer.Context,
    d50_mm: Annotated[float, typer.Option(help="The median grain size.")] = 0.1,
    length_m: Length = 1000.0,
    temperature_c: Span = genetic.TEMPERATURES_C,
    velocity_m_s: Span = genetic.VELOCITIES_M_S,
    concentration: Span = genetic.CONCENTRATIONS,
    diameter_m: Bores = None,
    specific_gravity: Annotated[
        float | None,
        typer.Option(help="S_s in the chapter's velocity limit. Default: the grains'."),
    ] = None,
    efficiency: Efficiency = genetic.PUMP_EFFICIENCY,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    seed: options.Seed = 0,
    site_out: SiteOut = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Plan for your own pumps (`reach`), for a production (`line`), or by genetic search.

    The search chooses temperature, velocity, concentration, bore and material. `reach` shows how
    far a given dredger can pump.
    """
    if options.runs_subcommand(context):
        return
    with options.naming_options(
        context,
        temperatures_c="temperature_c",
        velocities_m_s="velocity_m_s",
        concentrations="concentration",
        diameters_m="diameter_m",
    ):
        check_new(site_out)
        slurry = Slurry(d50_mm, solids_density_kg_m3, water_density_kg_m3)
        with shown_progress("Generations") as progress:
            search = genetic.search_pipe_design(
                slurry,
                length_m,
                temperatures_c=temperature_c,
                velocities_m_s=velocity_m_s,
                concentrations=concentration,
                diameters_m=diameter_m or space.DIAMETERS_M,
                specific_gravity=specific_gravity,
                efficiency=efficiency,
                seed=seed,
                progress=progress,
            )
    if (best := search.best) is None:
        raise InputError(search.warnings[0])
    if site_out:
        remark = f"From `design`: {best.material}, at {best.velocity_m_s:.2f} m/s."
        pipeline = {"diameter_m": best.diameter_m, "length_m": length_m}
        with options.naming_options(context):
            write_site_file(site_out, remark, starting_settings(slurry, pipeline))
    if plot:
        plot_search(search, plot)
    if as_json:
        print_json(search)
    else:
        _print_search(search, f"{d50_mm:g} mm grains over {length_m:g} m")
        _print_ending(site_out, search.warnings)


def _print_search(search: genetic.PipeSearch, job: str) -> None:
    print_records(
        f"The least head loss for {job}, as the search improved on it; the best is last",
        [
            {
                "Generation": str(generation),
                "Temp.\n(°C)": f"{each.temperature_c:.1f}",
                "Velocity\n(m/s)": f"{each.velocity_m_s:.2f}",
                "Cv": f"{each.concentration:.3f}",
                "Bore\n(m)": f"{each.diameter_m:g}",
                "<Material": each.material,
                "Head loss\n(m)": f"{each.head_loss_m:.2f}",
                "Solids\n(m³/s)": f"{each.solids_m3_s:.4f}",
                "Pump\n(kW)": f"{each.pump_power_kw:.1f}",
            }
            for generation, each in search.improvements.items()
        ],
    )
    if search.best and search.limit != "none":
        source = "the chapter's limit" if search.limit == "chapter" else "Durand's deposit limit"
        say(f"The best may run no slower than {search.best.lowest_velocity_m_s:.2f} m/s, {source}.")


def dredge_line(
    context: typer.Context,
    length_m: Length,
    production_t_h: Annotated[float, typer.Option(help="Of dry solids.")],
    soil: options.SoilOption = None,
    d50_mm: options.Grain = None,
    lift_m: Annotated[float, typer.Option(help="The outlet's height above the pump.")] = 0.0,
    diameter_m: Bores = None,
    max_concentration: options.MaxConcentration = line.MAX_CONCENTRATION,
    max_velocity_m_s: Annotated[
        float, typer.Option(help="The fastest that wear allows.")
    ] = line.MAX_VELOCITY_M_S,
    max_pressure_pa: Annotated[
        float | None, typer.Option(help="The line's rating. Default: 2.5e6, which is 25 bar.")
    ] = None,
    kv: options.Kv = None,
    deposit_margin: Annotated[
        float, typer.Option(help="The factor over the deposit velocity.")
    ] = DEPOSIT_MARGIN,
    roughness_m: Annotated[
        float | None, typer.Option(help="With bends and joints. Default: straight new steel.")
    ] = None,
    efficiency: Efficiency = genetic.PUMP_EFFICIENCY,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    viscosity_m2_s: options.Viscosity = VISCOSITY_M2_S,
    site_out: SiteOut = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Find the bore, concentration and velocity that take the least energy per tonne, safely."""
    if soil_class := options.soil_class_of(soil):
        d50_mm = SOILS[soil_class].d50_mm if d50_mm is None else d50_mm
    if d50_mm is None:
        raise InputError("The soil is missing. Give --d50-mm, or --soil with a class, or both.")
    with options.naming_options(context, diameters_m="diameter_m"):
        check_new(site_out)
        slurry = Slurry(d50_mm, solids_density_kg_m3, water_density_kg_m3, viscosity_m2_s)
        result = line.design_dredge_line(
            slurry,
            length_m,
            production_t_h,
            lift_m=lift_m,
            diameters_m=diameter_m or line.DIAMETERS_M,
            max_concentration=max_concentration,
            max_velocity_m_s=max_velocity_m_s,
            soil_class=soil_class,
            kv=kv,
            deposit_margin=deposit_margin,
            roughness_m=STEEL_ROUGHNESS_M if roughness_m is None else roughness_m,
            efficiency=efficiency,
            max_pressure_pa=line.MAX_PRESSURE_PA if max_pressure_pa is None else max_pressure_pa,
        )
    if (best := result.best) is None:
        raise InputError(result.warnings[0])
    verdict = (
        f"A bore of {best.diameter_m:g} m, at {best.velocity_m_s:.2f} m/s and a concentration of "
        f"{best.concentration:.3f} ({best.density_kg_m3:.0f} kg/m3), takes the least energy for "
        f"{production_t_h:g} t/h: {best.energy_kwh_t:.2f} kWh a tonne, with "
        f"{best.pump_power_kw:,.0f} kW at the {'pumps' if best.boosters else 'pump'}."
    )
    if site_out:
        apart_m = length_m / (best.boosters + 1)
        pipeline = {
            "diameter_m": best.diameter_m,
            "length_m": length_m,
            "lift_m": lift_m,
            "deposit_margin": deposit_margin,
            "roughness_m": roughness_m,
            "max_pressure_pa": max_pressure_pa,
            "boosters": [{"at_m": round(apart_m * (n + 1))} for n in range(best.boosters)],
        }
        with options.naming_options(context):
            write_site_file(site_out, verdict, starting_settings(slurry, pipeline, soil_class, kv))
    if plot:
        plot_line(result, plot)
    if as_json:
        print_json(result)
    else:
        _print_duties(result)
        say(verdict)
        _print_ending(site_out, result.warnings)


def _print_duties(result: line.LineDesign) -> None:
    print_records(
        "The best of each bore, by handbook formulas",
        [
            {
                "Bore\n(m)": f"{each.diameter_m:.3f}",
                "Cv": f"{each.concentration:.3f}",
                "Velocity\n(m/s)": f"{each.velocity_m_s:.2f}",
                "Lowest safe\n(m/s)": f"{each.lowest_velocity_m_s:.2f}",
                "<Set by": each.limited_by,
                "Pressure\n(bar)": f"{each.pressure_pa / 1e5:.1f}",
                "Boosters": str(each.boosters),
                "Pump\n(kW)": f"{each.pump_power_kw:,.0f}",
                "Energy\n(kWh/t)": f"{each.energy_kwh_t:.2f}",
                "<": "best" if each is result.best else "",
            }
            for each in result.duties
        ],
    )
    if result.unfit_diameters_m:
        bores = ", ".join(f"{each:g}" for each in result.unfit_diameters_m)
        say(f"These bores cannot carry it safely within the limits: {bores} m.")


def _print_ending(site_out: Path | None, warnings: tuple[str, ...]) -> None:
    if site_out:
        say(f"Wrote {site_out}.")
    print_warnings(warnings)


SUBCOMMANDS = {"line": dredge_line, "reach": reach}
