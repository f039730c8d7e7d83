"""The `design reach` command."""

from typing import Annotated

import numpy as np
import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption, SiteOption
from advisor.cli.toolbox_output import number, print_json, print_table, print_warnings, say
from advisor.toolbox.checks import ImpossibleValue, check, check_between
from advisor.toolbox.design.dredger import as_learnt, by_handbook, top_speed_pa
from advisor.toolbox.design.line import MAX_CONCENTRATION
from advisor.toolbox.design.plot import plot_reach
from advisor.toolbox.design.reach import Dredger, Reach, reach_of
from advisor.toolbox.plotting import check_plot
from advisor.toolbox.slurry import PACKED_CONCENTRATION
from drivers.errors import InputError

_LENGTHS = 12


def reach(
    context: typer.Context,
    site: SiteOption,
    lengths_m: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="The lines to try.")
    ],
    power_kw: Annotated[
        float | None, typer.Option(help="At the pump's shaft. Default: the site file's.")
    ] = None,
    max_head_m: Annotated[
        float | None, typer.Option(help="The pump's head on water, at top speed and usual flow.")
    ] = None,
    max_pressure_pa: Annotated[
        float | None, typer.Option(help="The line's rating. Default: the site file's.")
    ] = None,
    max_concentration: options.MaxConcentration = MAX_CONCENTRATION,
    production_m3_h: Annotated[
        float | None, typer.Option(help="Below this, in situ, a booster is needed. Default: half.")
    ] = None,
    model: options.Model = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Show this dredger's output against the line's length, and where it needs a booster."""
    settings, advisor = options.site_and_model(site, model)
    power_kw = settings.pump.max_power_kw if power_kw is None else power_kw
    if power_kw is None:
        raise InputError("The pump's power is missing. Give --power-kw, or max_power_kw in [pump].")
    with options.naming_options(context):
        check_plot(plot)
        _check_lengths(*lengths_m)
        check_between("power_kw", power_kw, 1, 50_000, "give it in kW")
        check_between(
            "max_concentration", max_concentration, 0.01, PACKED_CONCENTRATION, "give it as in 0.25"
        )
        if max_head_m is not None:
            check_between("max_head_m", max_head_m, 1, 1000, "give it in metres of water")
        if max_pressure_pa is not None:
            check("max_pressure_pa", max_pressure_pa)
        learnt = advisor and as_learnt(advisor)
        dredger = Dredger(
            settings,
            learnt or by_handbook(settings),
            power_kw,
            settings.pump.efficiency_in_force,
            max_concentration,
            max_pressure_pa or settings.pipeline.max_pressure_pa,
            top_speed_pa(settings, advisor, max_head_m),
        )
        result = reach_of(dredger, np.linspace(*lengths_m, _LENGTHS).tolist(), production_m3_h)
    warnings = _left_out(dredger)
    if advisor and not learnt:
        warnings.append(f"{model} has learnt nothing yet, so these are the handbook's figures.")
    elif advisor and max_concentration > 1.5 * (usual := advisor.outlook(0.0).usual_concentration):
        warnings.append(
            f"The line was learnt at about {settings.density_kg_m3(usual):,.0f} kg/m3. "
            "Figures for much denser mixtures are less sure."
        )
    if plot:
        plot_reach(result, reach_of(dredger, np.linspace(*lengths_m, 150).tolist()).lengths, plot)
    if as_json:
        print_json(result, basis="model" if learnt else "handbook", warnings=warnings)
    else:
        _print_reach(result, "the learnt line" if learnt else "handbook formulas")
        print_warnings(warnings)


def _check_lengths(low_m: float, high_m: float) -> None:
    for length_m in (low_m, high_m):
        check_between("lengths_m", length_m, 10, 100_000, "give them in metres")
    if low_m > high_m:
        raise ImpossibleValue("lengths_m", "takes the shorter line first")


def _left_out(dredger: Dredger) -> list[str]:
    notes = []
    if dredger.top_speed_pa is None:
        notes.append(
            "The pump's top speed is left out. Give --max-head-m; or, without boosters, "
            "max_speed_rpm in [pump] and a --model that has seen the pump's speed."
        )
    if dredger.max_pressure_pa is None:
        notes.append("The line's rating is left out. Give max_pressure_pa in [pipeline].")
    if dredger.settings.pipeline.boosters:
        notes.append("The site's boosters are left out: this is the dredger's pump alone.")
    return notes


def _print_reach(result: Reach, basis: str) -> None:
    print_table(
        f"Output at the setpoint, by {basis}",
        (
            "Length\n(m)",
            "Output\n(m³/h)",
            "<Limited by",
            "Density\n(kg/m³)",
            "Velocity\n(m/s)",
            "Pressure\n(bar)",
            "Pump\n(kW)",
            "<",
        ),
        (
            (
                f"{each.length_m:,.0f}",
                f"{each.production_m3_h:,.0f}",
                each.limited_by,
                number(each.density_kg_m3, ",.0f"),
                number(each.velocity_m_s),
                number(each.pressure_pa and each.pressure_pa / 1e5, ".1f"),
                number(each.pump_power_kw, ",.0f"),
                "booster" * each.needs_booster,
            )
            for each in result.lengths
        ),
    )
    if not result.full_production_m3_h:
        say("No mixture is safe under max_velocity_m_s. Raise it, or take a narrower line.")
        return
    say(
        f"The full {result.full_production_m3_h:,.0f} m³/h in situ lasts to "
        f"{result.full_output_to_m:,.0f} m. A booster is needed from {result.booster_from_m:,.0f} "
        f"m, where the output falls under {result.wanted_production_m3_h:,.0f} m³/h. Beyond "
        f"{result.longest_m:,.0f} m the pump cannot hold the setpoint even on water."
    )
