"""The kinds of value that several of the drivers' tables have."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from basics.table import Table as Table


def _beside_site_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


SitePath = Annotated[Path, AfterValidator(_beside_site_file)]
"""A path that, when relative, starts at the site file."""

Port = Annotated[int, Field(ge=1, le=65535)]
PeriodSeconds = Annotated[float, Field(ge=0.2, le=2)]
