"""The `convert` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import SiteOption
from advisor.site import load_site
from advisor.voyage.convert import convert as to_canonical

LogsArgument = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="Logger exports, folders of them, or a voyage record."),
]


def convert(logs: LogsArgument, site: SiteOption) -> None:
    """Print a logger's export as canonical CSV. What is left out is told on standard error."""
    for line in to_canonical(logs, load_site(site), sys.stdout):
        print(line, file=sys.stderr)
