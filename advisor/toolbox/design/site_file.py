"""The advisor's settings for a design, and a starting site file that holds them."""

import json
import textwrap
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from advisor.toolbox.checks import ImpossibleValue, check_folder
from advisor.toolbox.slurry import Slurry
from advisor.types.settings import Settings
from advisor.types.soils import SoilClass, class_of
from drivers.errors import InputError

_PARAMETERS = {"density_kg_m3": "water_density_kg_m3", "class": "soil_class"}


def starting_settings(
    slurry: Slurry,
    pipeline: Mapping[str, object],
    soil_class: SoilClass | None = None,
    kv: float | None = None,
) -> Settings:
    """`pipeline` has that table's keys. What the site file would refuse is refused by name."""
    soil = {
        "class": soil_class or class_of(slurry.d50_mm),
        "d50_mm": slurry.d50_mm,
        "kv": kv,
        "solids_density_kg_m3": slurry.solids_density_kg_m3,
    }
    water = {"density_kg_m3": slurry.water_density_kg_m3}
    try:
        return Settings.model_validate({"pipeline": pipeline, "soil": soil, "water": water})
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][-1]) if first["loc"] else "the site"
        problem = (
            first["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("Tuple ")
        )
        raise ImpossibleValue(
            _PARAMETERS.get(key, key), f"is beyond what the advisor takes: it {problem}"
        ) from None


def check_new(path: Path | None) -> None:
    """A site file in use holds a commissioning's work, so none is ever replaced."""
    if path:
        check_folder("site_out", path)
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name, or remove it.")


def write_site_file(path: Path, remark: str, settings: Settings) -> None:
    remark += " `stream` and `replay` take this file as it is; `run` needs a name and a source."
    lines = textwrap.wrap(remark, 100, initial_indent="# ", subsequent_indent="# ")
    for name, table in settings.model_dump(exclude_unset=True, exclude_none=True).items():
        boosters = table.pop("boosters", ())
        lines += ["", f"[{name}]", *(f"{key} = {json.dumps(x)}" for key, x in table.items())]
        lines += [f"\n[[{name}.boosters]]\nat_m = {each['at_m']}" for each in boosters]
    with path.open("x", encoding="utf-8") as file:
        file.write("\n".join(lines) + "\n")
