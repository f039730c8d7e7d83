"""The `init` command."""

import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError


def init(
    site: Annotated[
        Path | None,
        typer.Option("--site", metavar="SITE", help="Write this new file instead of printing."),
    ] = None,
) -> None:
    """Print a commented site file to start from."""
    text = files("advisor").joinpath("site", "template.toml").read_text(encoding="utf-8")
    if site is None:
        sys.stdout.write(text)
        return
    try:
        with site.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{site} exists and is left as it is: give another name") from None
    except OSError as error:
        raise InputError(f"{site}: {error.strerror}. Give a path that can be written.") from None
    print(f"Wrote {site}. Edit it, then run: dredge-advisor check --site {site}", file=sys.stderr)
