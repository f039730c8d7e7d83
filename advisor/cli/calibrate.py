"""The `calibrate` and `calibrate line` commands."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli import toolbox_options as options
from advisor.cli.convert import LogsArgument
from advisor.cli.options import JsonOption, SiteOption
from advisor.cli.toolbox_output import (
    number,
    print_json,
    print_reading,
    print_records,
    print_site_lines,
    print_table,
    print_warnings,
    say,
    shown_progress,
)
from advisor.site import load_site
from advisor.toolbox.calibration import table
from advisor.toolbox.calibration.coefficients import (
    BOUNDS,
    ITERATIONS,
    NetworkCalibration,
    calibrate_network,
)
from advisor.toolbox.calibration.plot import plot_network, plot_roughness
from advisor.toolbox.calibration.roughness import RoughnessCalibration, calibrate_roughness
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from advisor.voyage.progress import Progress
from advisor.voyage.reading.log_samples import open_checked, samples
from advisor.voyage.reading.records import are_records, record_samples
from drivers.logs.tally import Tally


def calibrate(
    context: typer.Context,
    pipes: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A row a pipe: from, to, length, diameter, group."),
    ] = None,
    heads: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A row a mode and node: demand, fixed head, measured head."
        ),
    ] = None,
    bounds: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="Of Hazen-Williams C.")
    ] = BOUNDS,
    iterations: Annotated[int, typer.Option(help="The most that the swarm takes.")] = ITERATIONS,
    column: options.Columns = None,
    unit: options.Units = None,
    seed: options.Seed = 0,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Calibrate friction: of a water network by particle swarm, or (`line`) of a dredge line.

    A network needs --pipes and --heads.
    """
    if options.runs_subcommand(context):
        return
    pipes, heads = options.required("pipes", pipes), options.required("heads", heads)
    of_pipes, of_nodes = table.PIPE_VOCABULARY, table.NODE_VOCABULARY
    with options.naming_options(context, f"{pipes} and {heads}"):
        pipe_sheet = options.open_sheet(pipes, of_pipes, column, unit, also=of_nodes)
        node_sheet = options.open_sheet(heads, of_nodes, column, unit, also=of_pipes)
        network = table.read_pipes(pipe_sheet), table.read_modes(node_sheet)
        with shown_progress("Swarm") as progress:
            result = calibrate_network(
                *network, bounds=bounds, iterations=iterations, seed=seed, progress=progress
            )
    if plot:
        plot_network(result, plot)
    if as_json:
        print_json(result, pipe_sheet, node_sheet)
    else:
        print_reading(pipe_sheet, node_sheet)
        _print_network(result)
        print_warnings(pipe_sheet.warnings, node_sheet.warnings, result.warnings)


def _print_network(result: NetworkCalibration) -> None:
    print_records(
        "Hazen-Williams coefficients (higher is smoother)",
        [
            {
                "<Group or pipe": each.name,
                "C": f"{each.value:.1f}",
                "Standard error": number(each.standard_error),
                "<Pipes": ", ".join(each.pipes),
                "<": "" if each.determined else "UNDETERMINED",
            }
            for each in result.coefficients
        ],
    )
    worst = max(result.heads, key=lambda head: abs(head.computed_m - head.measured_m))
    say(
        f"The misfit over {len(result.heads)} heads is {result.misfit_m2:.2g} m². The worst is "
        f"{worst.computed_m - worst.measured_m:+.3f} m, at node {worst.node} in mode "
        f"{worst.mode!r}."
    )


def dredge_line(
    context: typer.Context,
    logs: LogsArgument,
    site: SiteOption,
    starts_on_water: Annotated[
        bool,
        typer.Option("--starts-on-water", help="The whole line was clear when the log began."),
    ] = False,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Find a dredge line's roughness from the clear-water stretches of a voyage log."""
    source = ", ".join(map(str, logs[:3]))
    with options.naming_options(context, source), _opened(logs, site) as (samples, settings):
        result = calibrate_roughness(samples, settings, starts_on_water=starts_on_water)
    if plot:
        plot_roughness(result, settings.water.density_kg_m3, plot)
    if as_json:
        print_json(result, site_file=result.site_table())
    else:
        _print_roughness(result)
        print_warnings(result.warnings)
        print_site_lines("Add the key to its [pipeline] table.", result.site_table())


@contextmanager
def _opened(logs: list[Path], site_path: Path) -> Iterator[tuple[Iterator[Sample], Settings]]:
    """What was left out of the logs is told on the way out."""
    site, tally = load_site(site_path), Tally()
    if are_records(logs):
        yield record_samples(logs, tally), site.settings()
    else:
        with closing(Progress()) as progress:
            log, settings = open_checked(logs, site, progress=progress.reading)
        with log:
            tally = log.tally
            yield samples(log, settings), settings
    for line in tally.lines():
        typer.echo(line, err=True)


def _print_roughness(result: RoughnessCalibration) -> None:
    print_table(
        f"Clear water between {result.first_time} and {result.last_time}",
        ("<", "<"),
        (
            ("Time on clear water", f"{result.clear_water_s / 60:.1f} min"),
            ("Velocity", f"{result.slowest_m_s:.2f} to {result.fastest_m_s:.2f} m/s"),
            ("Friction", f"{result.friction_ratio:.2f} times that of straight new steel"),
            ("Roughness, with bends and joints", f"{result.roughness_m * 1000:.3g} mm"),
            ("Half of the time", f"{result.low_m * 1000:.3g} to {result.high_m * 1000:.3g} mm"),
        ),
    )


SUBCOMMANDS = {"line": dredge_line}
