"""The base of every table of the site file and of every event, and the values that they share."""

from pathlib import Path
from typing import Annotated, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator


class Table(BaseModel):
    """An immutable table that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        # A command builds only the validators that it uses, which shortens its start.
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _no_switch_for_a_number(cls, table: object) -> object:
        """pydantic would read true as 1."""
        for key, value in table.items() if isinstance(table, dict) else ():
            if isinstance(value, bool) and (field := cls.model_fields.get(key)):
                kinds = (field.annotation, *get_args(field.annotation))
                if bool not in kinds:
                    raise ValueError(f"{key} is no switch: give its value, not true or false")
        return table


def _beside_site_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


SitePath = Annotated[Path, AfterValidator(_beside_site_file)]
"""A path that, when relative, starts at the site file."""

Port = Annotated[int, Field(ge=1, le=65535)]
PeriodSeconds = Annotated[float, Field(ge=0.2, le=2)]
