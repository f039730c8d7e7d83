"""The options of the program itself, before any command."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"dredge-advisor {version('dredge-advisor')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Advises the slurry velocity of a cutter suction dredger. It never writes to a PLC."""


def new_app(groups: Mapping[str, Sequence[str]]) -> typer.Typer:
    """Its help lists the commands under these headings."""

    class Grouped(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            for heading, names in groups.items():
                helps = (self.commands[name].get_short_help_str(200) for name in names)
                with formatter.section(heading):
                    formatter.write_dl(list(zip(names, helps, strict=True)))

    app = typer.Typer(
        cls=Grouped, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(no_args_is_help=True)(_program)
    return app
