"""The `design reach` command."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption, SiteOption
from advisor.cli.toolbox_output import print_json, print_records, print_warnings, say
from advisor.model_file import advisor_from
from advisor.site import load_site
from advisor.site.shown_units import SHOWN_UNITS, ShownUnits
from advisor.toolbox.checks import ImpossibleValue, check, check_between
from advisor.toolbox.design import dredger as parts
from advisor.toolbox.design.dredger import Dredger
from advisor.toolbox.design.line import MAX_CONCENTRATION
from advisor.toolbox.design.plot import plot_reach
from advisor.toolbox.design.reach import PLACING_SHARE, BoosterRange, LengthDuty, Reach, reach_of
from advisor.toolbox.slurry import PACKED_CONCENTRATION
from drivers.errors import InputError

_MOST_STEPS = 14

Lengths = tuple[float, float] | None


def reach(
    context: typer.Context,
    site: SiteOption,
    lengths_m: Annotated[
        Lengths,
        typer.Option(metavar="LOW HIGH", help="The lines to try. Default: up to twice the site's."),
    ] = None,
    lengths_ft: Annotated[Lengths, typer.Option(metavar="LOW HIGH", help="Or in feet.")] = None,
    section: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one that grows. Default: the last.")
    ] = None,
    power_kw: Annotated[
        float | None, typer.Option(help="At the pump's shaft. Default: the site file's.")
    ] = None,
    max_head_m: Annotated[
        float | None, typer.Option(help="The pump's head on water, at top speed and usual flow.")
    ] = None,
    max_pressure_pa: Annotated[
        float | None, typer.Option(help="One rating for the line. Default: the site file's.")
    ] = None,
    digging_depth_m: Annotated[
        float | None, typer.Option(help="Of the cutter under water, for the suction limit.")
    ] = None,
    pump_depth_m: Annotated[float, typer.Option(help="Of the first pump under water.")] = 0.0,
    max_concentration: options.MaxConcentration = MAX_CONCENTRATION,
    production_m3_h: Annotated[
        float | None, typer.Option(help="Below this, in situ, a booster is needed. Default: half.")
    ] = None,
    model: options.Model = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Show this dredger's output against the line's length, and where its boosters should stand."""
    tables = load_site(site)
    settings, units = tables.settings(), tables.shown
    advisor = advisor_from(model, settings) if model else None
    power_kw = settings.pump.max_power_kw if power_kw is None else power_kw
    if power_kw is None:
        raise InputError("The pump's power is missing. Give --power-kw, or max_power_kw in [pump].")
    if lengths_m and lengths_ft:
        raise InputError("Give --lengths-m or --lengths-ft, and not both.")
    if lengths_m or lengths_ft:
        units = replace(units, length=SHOWN_UNITS["us" if lengths_ft else "metric"].length)
    own_m, names = settings.pipeline.total_length_m(), settings.pipeline.section_names()
    with options.naming_options(context, lengths_m="lengths_ft" if lengths_ft else "lengths_m"):
        tried_m = _round_lengths_m(lengths_m or lengths_ft, own_m, units.length.size)
        check_between("power_kw", power_kw, 1, 50_000, "give it in kW")
        check_between(
            "max_concentration", max_concentration, 0.01, PACKED_CONCENTRATION, "give it as in 0.25"
        )
        if max_head_m is not None:
            check_between("max_head_m", max_head_m, 1, 1000, "give it in metres of water")
        if max_pressure_pa is not None:
            check("max_pressure_pa", max_pressure_pa)
        if digging_depth_m is not None:
            check_between("digging_depth_m", digging_depth_m, 0, 150, "give it in metres")
        check_between(
            "pump_depth_m", pump_depth_m, -10, digging_depth_m or 0, "see the digging depth"
        )
        if section not in (None, *names):
            raise ImpossibleValue("section", f"must be one of {', '.join(names)}")
        learnt = advisor and parts.as_learnt(advisor)
        dredger = Dredger(
            settings,
            learnt or parts.by_handbook(settings),
            power_kw,
            settings.pump.efficiency_in_force,
            max_concentration,
            parts.pipes_of(settings, max_pressure_pa),
            names.index(section or names[-1]),
            parts.boosters_of(settings, power_kw),
            parts.top_speed(settings, advisor, max_head_m),
            parts.suction_feeds(settings, advisor, digging_depth_m, pump_depth_m),
        )
        result = reach_of(dredger, tried_m, production_m3_h)
    warnings, as_dug = _left_out(dredger), None
    if advisor and not learnt:
        warnings.append(f"{model} has learnt nothing yet, so these are the handbook's figures.")
    elif advisor:
        usual = advisor.outlook(0.0).usual_concentration
        (as_dug,) = reach_of(replace(dredger, max_concentration=usual), [own_m]).lengths
        if max_concentration > 1.5 * usual:
            warnings.append(
                f"The line was learnt at about {units.density(settings.density_kg_m3(usual))}. "
                "Figures for much denser mixtures are less sure."
            )
    if plot:
        many_m = np.linspace(tried_m[0], tried_m[-1], 150).tolist()
        plot_reach(result, reach_of(dredger, many_m).lengths, units, plot)
    if as_json:
        basis = "model" if learnt else "handbook"
        print_json(result, basis=basis, warnings=warnings, at_usual_density=as_dug)
    else:
        _print_table(result, dredger, "the learnt line" if learnt else "handbook formulas", units)
        _print_summary(result, dredger, as_dug, units)
        print_warnings(warnings)


def _round_lengths_m(ends: Lengths, own_m: float, unit_m: float) -> list[float]:
    """The `ends` that were given, and round numbers of their unit between them."""
    low, high = ends or (own_m / unit_m / 2, own_m / unit_m * 2)
    for length in ends or ():
        check_between("lengths_m", length, 10, 100_000, "give them in metres, or in feet")
    if low > high:
        raise ImpossibleValue("lengths_m", "takes the shorter line first")
    rough = max((high - low) / _MOST_STEPS, 1.0)
    power = 10 ** math.floor(math.log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
    between = range(step * math.ceil(low / step), math.floor(high) + 1, step)
    return [each * unit_m for each in sorted({*between, *(ends or ())})]


def _left_out(dredger: Dredger) -> list[str]:
    settings, top = dredger.settings, dredger.top_speed
    notes = {
        "The pump's top speed is left out. Give --max-head-m; or max_speed_rpm in [pump], and a "
        "--model that has seen the pump's speed.": top is None,
        "At the pump's top speed, the boosters are taken to run as they did on the learnt job.": (
            top and top.of_all_pumps and dredger.boosters
        ),
        "The line's rating is left out. Give max_pressure_pa in [pipeline].": not any(
            pipe.rating_pa for pipe in dredger.pipes
        ),
        "A booster without max_power_kw is taken to be as strong as the dredger's pump.": any(
            not booster.max_power_kw for _, booster in settings.pipeline.boosters_on()
        ),
        "The suction limit is left out. Give --digging-depth-m and --pump-depth-m, or a --model "
        "that has seen the suction gauge.": (
            settings.pump.min_suction_pressure_pa is not None and not dredger.suction_feeds
        ),
    }
    return [note for note, applies in notes.items() if applies]


def _print_table(result: Reach, dredger: Dredger, basis: str, units: ShownUnits) -> None:
    def place(booster: BoosterRange) -> str:
        """To the ten, and inwards where there is room."""
        first, last = (units.length.of(x) / 10 for x in (booster.from_m, booster.to_m))
        tens = dict.fromkeys((min(math.ceil(first), math.floor(last)), math.floor(last)))
        return f"{booster.name} " + "–".join(f"{10 * each:,}" for each in tens)

    def boosters(duty: LengthDuty) -> str:
        lacking = "one more" if dredger.boosters else "booster"
        return "\n".join([*map(place, duty.boosters)] + [lacking] * duty.needs_booster)

    print_records(
        f"Output at the setpoint, by {basis}",
        [
            {
                f"Length\n({units.length})": units.length.digits(each.length_m),
                f"Output\n({units.volume}/h)": units.volume.digits(each.production_m3_h),
                "<Limited by": each.limited_by,
                f"Density\n({units.density})": units.density.digits(each.density_kg_m3),
                f"Velocity\n({units.velocity})": units.velocity.digits(each.velocity_m_s, 1),
                f"Pressure\n({units.pressure})": units.pressure.digits(each.pressure_pa),
                f"Pump\n({units.power})": units.power.digits(each.pump_power_kw),
                f"<Boosters\n({units.length})" if dredger.boosters else "<": boosters(each),
            }
            for each in result.lengths
        ],
    )


def _print_summary(
    result: Reach, dredger: Dredger, as_dug: LengthDuty | None, units: ShownUnits
) -> None:
    def about(length_m: float) -> str:
        return f"{10 * math.floor(units.length.of(length_m) / 10):,} {units.length}"

    if not result.full_production_m3_h:
        limit = "the suction limit" if result.lengths[0].limited_by == "suction" else "max_velocity"
        say(f"No mixture can run at its setpoint within {limit}.")
        return
    pumps = "pumps" if dredger.boosters else "pump"
    say(
        f"The full {units.volume(result.full_production_m3_h)}/h in situ lasts to "
        f"{about(result.full_output_to_m)}. {'One more' if dredger.boosters else 'A'} booster is "
        f"needed from {about(result.booster_from_m)}, where the output falls under "
        f"{units.volume(result.wanted_production_m3_h)}/h. Beyond {about(result.longest_m)} the "
        f"{pumps} cannot hold the setpoint even on water."
    )
    if dredger.boosters:
        say(
            f"Within its range a booster keeps {PLACING_SHARE:.0%} of the output, if the others "
            "are placed to suit it. Pressure and power are those of all pumps together."
        )
    if as_dug and as_dug.density_kg_m3:
        density = units.density(as_dug.density_kg_m3)
        say(
            f"On the site's own {units.length(as_dug.length_m)}, and no denser than it was dug, it "
            f"gives {units.volume(as_dug.production_m3_h)}/h at {density}."
        )
