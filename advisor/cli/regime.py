"""The `regime` and `regime train` commands."""

from pathlib import Path
from typing import Annotated

import typer

from advisor.cli import toolbox_options as options
from advisor.cli.options import JsonOption
from advisor.cli.toolbox_output import (
    print_json,
    print_reading,
    print_table,
    print_warnings,
    say,
    shown_progress,
)
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.checks import check_folder
from advisor.toolbox.regime.classifier import RegimeClassifier
from advisor.toolbox.regime.plot import plot_regime_map
from advisor.toolbox.regime.rule import FlowRegime, flow_regime
from advisor.toolbox.regime.table import VOCABULARY, read_observations
from advisor.toolbox.regime.training import RegimeTraining, drawn_flows, train_regime_classifier
from advisor.toolbox.slurry import (
    SOLIDS_DENSITY_KG_M3,
    VISCOSITY_M2_S,
    WATER_DENSITY_KG_M3,
    Flow,
    Slurry,
)
from advisor.toolbox.tables.conditions import Conditions
from drivers.errors import InputError

_DRAWN_FLOWS = 800


def regime(
    context: typer.Context,
    diameter_m: options.Diameter = None,
    d50_mm: options.Grain = None,
    concentration: options.Concentration = None,
    velocity_m_s: Annotated[float | None, typer.Option(help="The mixture's mean velocity.")] = None,
    classifier: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also ask what `regime train` saved.")
    ] = None,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    viscosity_m2_s: options.Viscosity = VISCOSITY_M2_S,
    roughness_m: options.Roughness = STEEL_ROUGHNESS_M,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Name the Turian-Yuan flow regime and give its friction. Information, never a setpoint.

    It needs --diameter-m, --d50-mm, --concentration and --velocity-m-s.
    """
    if options.runs_subcommand(context):
        return
    diameter_m = options.required("diameter_m", diameter_m)
    d50_mm = options.required("d50_mm", d50_mm)
    concentration = options.required("concentration", concentration)
    velocity_m_s = options.required("velocity_m_s", velocity_m_s)
    with options.naming_options(context):
        slurry = Slurry(d50_mm, solids_density_kg_m3, water_density_kg_m3, viscosity_m2_s)
        flow = Flow(slurry, diameter_m, concentration, velocity_m_s, roughness_m)
    result = flow_regime(flow)
    trained = RegimeClassifier.load(classifier) if classifier else None
    suspended = trained.suspended([flow])[0] if trained else None
    warnings = [*result.warnings, *(trained.warnings(flow) if trained else ())]
    if plot:
        plot_regime_map(flow, trained, plot)
    if as_json:
        print_json(result, classifier_suspended=suspended, warnings=warnings)
    else:
        _print_regime(result, suspended)
        print_warnings(warnings, ["A regime is information: take no setpoint from it."])


def _print_regime(result: FlowRegime, suspended: bool | None) -> None:
    say(f"Regime: {result.regime}")
    if suspended is not None:
        say(f"By the classifier: {'in suspension' if suspended else 'over a bed'}")
    print()
    print_table(
        "Friction",
        ("<", "Mixture", "Water alone"),
        (
            (
                "Gradient (m of water per m)",
                f"{result.gradient:.4f}",
                f"{result.water_gradient:.4f}",
            ),
            (
                "Fanning factor",
                f"{result.fanning_factor:.5f}",
                f"{result.water_fanning_factor:.5f}",
            ),
            ("Pressure drop (Pa per m)", f"{result.pressure_gradient_pa_m:.0f}", ""),
        ),
    )
    print_table(
        "At this concentration",
        ("<Regime", "From (m/s)", "To (m/s)"),
        ((band.regime, f"{band.from_m_s:.2f}", f"{band.to_m_s:.2f}") for band in result.bands),
    )


def train(
    context: typer.Context,
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[TABLE]", help="Observed regimes. Without it, the network imitates the rule."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the classifier, as JSON.")
    ] = None,
    diameter_m: options.Diameter = None,
    d50_mm: options.Grain = None,
    concentration: options.Concentration = None,
    column: options.Columns = None,
    unit: options.Units = None,
    solids_density_kg_m3: options.SolidsDensity = SOLIDS_DENSITY_KG_M3,
    water_density_kg_m3: options.WaterDensity = WATER_DENSITY_KG_M3,
    in_situ_density_kg_m3: options.InSituDensity = None,
    viscosity_m2_s: options.Viscosity = VISCOSITY_M2_S,
    seed: options.Seed = 0,
    as_json: JsonOption = False,
) -> None:
    """Train a neural classifier; differential evolution chooses its architecture.

    An option stands in for a column that the table does not have.
    """
    if table is None and any((diameter_m, d50_mm, concentration, column, unit)):
        raise InputError("These options describe a table's rows, and no TABLE is given. Add it.")
    with options.naming_options(context, table, flows="the usable rows"):
        if out:
            check_folder("out", out)
            RegimeClassifier.check_replaceable(out)
        given = Conditions(
            solids_density_kg_m3,
            water_density_kg_m3,
            viscosity_m2_s,
            d50_mm,
            diameter_m,
            concentration,
            in_situ_density_kg_m3,
        )
        sheets = [options.open_sheet(table, VOCABULARY, column, unit)] if table else []
        flows, suspended = (
            read_observations(sheets[0], given)
            if table
            else (drawn_flows(_DRAWN_FLOWS, seed), None)
        )
        with shown_progress("Trying architectures") as progress:
            result = train_regime_classifier(flows, suspended, seed=seed, progress=progress)
    if out:
        result.classifier.save(out)
    if as_json:
        print_json(result, *sheets, classifier=result.classifier.model_dump())
        return
    if sheets:
        print_reading(*sheets)
    _print_training(result)
    say(
        f"Saved as {out}: use it with `regime --classifier`." if out else "Save it with --out FILE."
    )
    print_warnings(*(sheet.warnings for sheet in sheets), result.warnings)


def _print_training(result: RegimeTraining) -> None:
    network, validation = result.classifier, f"{result.validation_rows} validation"
    say(
        f"The best of {result.architectures_tried} architectures has {network.nodes} "
        f"{network.hidden_activation} nodes and a {network.output_activation} output."
    )
    print()
    print_table(
        "Suspended or over a bed: the share of rows named rightly",
        ("<By", "<Rows", "Right"),
        (
            ("the network", f"{result.training_rows} training", f"{result.training_accuracy:.1%}"),
            ("the network", validation, f"{result.validation_accuracy:.1%}"),
            ("the Turian-Yuan rule", validation, f"{result.rule_accuracy:.1%}"),
            ("the commonest label", validation, f"{result.commonest_label_accuracy:.1%}"),
        ),
    )


SUBCOMMANDS = {"train": train}
