"""Puts the commands together, with the options of the program itself."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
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


def new_app(commands: Iterable[str], groups: Mapping[str, Sequence[str]]) -> typer.Typer:
    """Only `commands` are imported. The help lists them under the headings of `groups`."""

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
    for name in commands:
        _add_command(app, name)
    return app


def _add_command(app: typer.Typer, name: str) -> None:
    module = import_module(f"advisor.cli.{name}")
    command, subcommands = getattr(module, name), getattr(module, "SUBCOMMANDS", {})
    if not subcommands:
        app.command()(command)
        return
    group, choices = typer.Typer(), f"[{'|'.join(subcommands)} ...]"
    group.callback(invoke_without_command=True, subcommand_metavar=choices)(command)
    for word, subcommand in subcommands.items():
        group.command(word)(subcommand)
    app.add_typer(group, name=name)
