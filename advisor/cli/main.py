"""The `dredge-advisor` program."""

import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from drivers.errors import InputError

COMMANDS = (
    "demo",
    "run",
    "stream",
    "simulate",
    "init",
    "check",
    "certificate",
    "pin",
    "forget",
    "convert",
    "replay",
    "fit",
    "deposit",
    "regime",
    "design",
    "calibrate",
)
"""Each is a module beside this one, with `register(app)`."""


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


def main() -> None:
    # The matrices are small: more threads only cost time, and make sums depend on the core count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    for package in ("advisor", "drivers", "simulator"):
        logging.getLogger(package).setLevel(logging.INFO)

    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(no_args_is_help=True)(_program)
    for name in [word for word in sys.argv[1:2] if word in COMMANDS] or COMMANDS:
        import_module(f"advisor.cli.{name}").register(app)
    try:
        app(prog_name="dredge-advisor")
    except InputError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(1)
