"""The course of a genetic search, a line's energy by bore, and a dredger's output by length."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import get_args

from advisor.site.shown_units import ShownUnits
from advisor.toolbox.design.genetic import PipeSearch
from advisor.toolbox.design.line import LineDesign
from advisor.toolbox.design.reach import LengthDuty, Limit, Reach
from advisor.toolbox.plotting import BLUE, COLOURS, GREY, ORANGE, RED, panels


def plot_search(search: PipeSearch, path: Path) -> None:
    generations = list(search.improvements)
    heads_m = [design.head_loss_m for design in search.improvements.values()]
    with panels(path, 7) as (axes,):
        axes.step([*generations, search.generations], [*heads_m, heads_m[-1]], where="post", c=BLUE)
        axes.plot(generations, heads_m, "o", c=BLUE)
        axes.set(xscale="log", xlabel="Generation", ylabel="Least head loss so far (m of water)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_title(f"The best design was found in generation {generations[-1]}")


def plot_line(design: LineDesign, path: Path) -> None:
    best, duties = design.best, design.duties
    assert best
    bores_m = [duty.diameter_m for duty in duties]
    with panels(path, 6, 6) as (energy, speed):
        energy.plot(bores_m, [duty.energy_kwh_t for duty in duties], "o-", c=BLUE)
        for duty in duties:
            place = (duty.diameter_m, duty.energy_kwh_t)
            label = f"{duty.concentration:.0%}"
            energy.annotate(label, place, (0, -16), textcoords="offset points", ha="center", size=8)
        energy.set(xlabel="Bore (m)", ylabel="Energy at the shaft (kWh per tonne)", ylim=(0, None))
        energy.set_title("Least energy in each bore, with its concentration")
        speed.plot(bores_m, [duty.velocity_m_s for duty in duties], "o-", c=BLUE, label="design")
        by_soil = [design.kv * duty.critical_velocity_m_s for duty in duties]
        by_deposit = [design.deposit_margin * duty.deposit_velocity_m_s for duty in duties]
        speed.plot(bores_m, by_soil, "--", c=ORANGE, label=f"{design.kv:.2f} × least resistance")
        speed.plot(bores_m, by_deposit, ":", c=RED, label=f"{design.deposit_margin:.2f} × deposit")
        speed.set(xlabel="Bore (m)", ylabel="Velocity (m/s)", ylim=(0, None))
        speed.set_title("The velocity, and the two limits beneath it")
        for axes in (energy, speed):
            axes.axvline(best.diameter_m, c=GREY, lw=0.8, label=f"best bore, {best.diameter_m:g} m")
        speed.legend(loc="lower right")


def plot_reach(reach: Reach, duties: Sequence[LengthDuty], units: ShownUnits, path: Path) -> None:
    """`duties` are for many more lengths than those of the table."""
    length, volume = units.length, units.volume
    with panels(path, 8) as (axes,):
        for limit, colour in zip(get_args(Limit), COLOURS, strict=False):
            if any(duty.limited_by == limit for duty in duties):
                # Each stretch takes in the next one's first point, so that the curve has no gaps.
                outputs = [
                    volume.of(duty.production_m3_h)
                    if limit in (before.limited_by, duty.limited_by)
                    else None
                    for before, duty in pairwise((duties[0], *duties))
                ]
                lengths = [length.of(duty.length_m) for duty in duties]
                axes.plot(lengths, outputs, c=colour, lw=2.5, label=f"limited by {limit}")
        if reach.booster_from_m < duties[-1].length_m:
            label = f"booster needed, from {length(reach.booster_from_m)}"
            start_m = max(reach.booster_from_m, duties[0].length_m)
            ends = length.of(start_m), length.of(duties[-1].length_m)
            axes.axvspan(*ends, color=GREY, alpha=0.12, lw=0, label=label)
        axes.set(
            xlabel=f"Length of the line ({length})",
            ylabel=f"Output in situ ({volume}/h)",
            ylim=(0, None),
        )
        axes.set_title("What the dredger puts out at its setpoint")
        axes.legend()
