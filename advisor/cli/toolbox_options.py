"""The options of `fit` and the engineer's toolbox, and the errors that name them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from advisor.toolbox.checks import ImpossibleValue
from advisor.toolbox.plotting import check_plot
from advisor.toolbox.tables.quantities import Quantity
from advisor.toolbox.tables.sheet import Sheet
from advisor.types.settings import Soil
from advisor.types.soils import SOILS, SoilClass
from drivers.errors import InputError
from drivers.logs.tables import read_table

T = TypeVar("T")

Diameter = Annotated[float | None, typer.Option(help="The pipe's inside bore.")]
Grain = Annotated[float | None, typer.Option(help="The median grain size.")]
Concentration = Annotated[
    float | None, typer.Option(help="The grains' share of the volume, as in 0.2.")
]
SolidsDensity = Annotated[float, typer.Option(help="Of the grains.")]
WaterDensity = Annotated[float, typer.Option(help="Of the water; 1000 in a river or a pit.")]
InSituDensity = Annotated[
    float | None, typer.Option(help="Of the soil in place, for a table of in-situ concentrations.")
]
Viscosity = Annotated[float, typer.Option(help="The water's kinematic viscosity.")]
Roughness = Annotated[float, typer.Option(help="Of the pipe's wall.")]
SoilOption = Annotated[
    str | None, typer.Option("--soil", metavar="CLASS", help=f"One of {', '.join(SOILS)}.")
]
Kv = Annotated[float | None, typer.Option(help="The soil factor, in place of the class's.")]
MaxConcentration = Annotated[
    float, typer.Option(help="The densest mixture that the cutter keeps up, by volume.")
]
Model = Annotated[
    Path | None,
    typer.Option("--model", metavar="FILE", help="A learnt line, from `replay --model-out`."),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="QUANTITY=HEADER", help="Which column holds a quantity."),
]
Units = Annotated[
    list[str] | None, typer.Option("--unit", metavar="QUANTITY=UNIT", help="A column's unit.")
]


def option_name(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def required(name: str, value: T | None) -> T:
    """An option that a command needs and its subcommands do not, so that typer cannot ask."""
    if value is None:
        raise InputError(f"{option_name(name)} is missing. See --help.")
    return value


def given(context: typer.Context) -> list[str]:
    """The options that stand on the command line."""
    sources = ((x, context.get_parameter_source(x.name or "")) for x in context.command.params)
    return [each.opts[0] for each, source in sources if source and source.name == "COMMANDLINE"]


def runs_subcommand(context: typer.Context) -> bool:
    """Options before a subcommand's name would be lost without a word, so they are refused."""
    if context.invoked_subcommand and (early := given(context)):
        raise InputError(f"{early[0]} stands before `{context.invoked_subcommand}`: put it after.")
    return context.invoked_subcommand is not None


@contextmanager
def naming_options(context: typer.Context, source: object = None, **renamed: str) -> Iterator[None]:
    """Tells an impossible value by its option, or else as a fault of the `source` file."""
    try:
        yield
    except ImpossibleValue as error:
        name = renamed.get(error.name, error.name)
        options = {each.name: each.opts[0] for each in context.command.params}
        if name in options:
            raise InputError(f"{options[name]} {error.problem}.") from None
        raise InputError(f"{f'{source}: ' if source else ''}{name} {error.problem}.") from None


def _checked_plot(context: typer.Context, path: Path | None) -> Path | None:
    with naming_options(context):
        check_plot(path)
    return path


Plot = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Draw a plot, as .png, .svg or .pdf.", callback=_checked_plot
    ),
]


def soil_class_of(name: str | None) -> SoilClass | None:
    if name is None:
        return None
    try:
        return Soil.model_validate({"class": name}).soil_class
    except ValueError:
        raise InputError(f"--soil {name}: use one of {', '.join(SOILS)}.") from None


def open_sheet(
    path: Path,
    vocabulary: Sequence[Quantity],
    columns: list[str] | None,
    units: list[str] | None,
    also: Sequence[Quantity] = (),
) -> Sheet:
    """`also` has the quantities of the command's other table."""
    keys = [quantity.key for quantity in (*vocabulary, *also)]
    headers, stated = _pairs("--column", columns, keys), _pairs("--unit", units, keys)
    return Sheet(read_table(path), vocabulary, headers, stated)


def _pairs(option: str, given: list[str] | None, keys: list[str]) -> dict[str, str]:
    pairs = {}
    for text in given or ():
        key, equals, value = text.partition("=")
        key = key.strip().lower().replace("-", "_").replace(" ", "_")
        if not equals or key not in keys:
            raise InputError(f"{option} {text}: write QUANTITY=..., with one of {', '.join(keys)}.")
        pairs[key] = value.strip()
    return pairs
