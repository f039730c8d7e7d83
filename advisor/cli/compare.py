"""The `compare` command."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from advisor.cli.options import JsonOption
from advisor.cli.toolbox_output import print_table, say
from advisor.site.shown_units import SHOWN_UNITS
from advisor.voyage.reporting import compare as comparing
from advisor.voyage.reporting.compare import JobFigures
from advisor.voyage.reporting.cost_words import figure
from advisor.voyage.reporting.office_files import for_spreadsheet
from drivers.errors import InputError

_NARROWEST_JOB = 16
_TITLES_WIDTH = 36


def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders that `replay --out` wrote.")
    ],
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, a row for each job.")] = False,
) -> None:
    """Put several replays side by side, per cubic metre and per kilometre of line."""
    if as_json and as_csv:
        raise InputError("Give --json or --csv, and not both.")
    jobs = comparing.compare(folders)
    if as_json:
        print(json.dumps({"jobs": jobs}, indent=2))
    elif as_csv:
        table = for_spreadsheet([jobs[0].keys(), *(job.values() for job in jobs)])
        sys.stdout.buffer.write(table.encode(errors="replace"))
    else:
        _print(jobs)


def _print(jobs: Sequence[JobFigures]) -> None:
    units = SHOWN_UNITS[jobs[0]["report_units"]]
    volume, haul = units.volume, f"{units.volume} and {units.distance}"

    def per_volume(rate: float) -> str:
        return figure(volume.per(rate))

    def per_haul(rate: float) -> str:
        return per_volume(units.distance.per(rate / 1000))

    whole, tenths = "{:,.0f}".format, "{:,.1f}".format
    lines: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
        ("From", "first_day", str),
        ("To", "last_day", str),
        (f"Bore, {units.bore}", "diameter_m", units.bore.digits),
        (f"Mean length of line, {units.length}", "mean_length_m", units.length.digits),
        ("Soil", "soil", lambda soil: soil.replace("_", " ")),
        (f"Moved, {volume} in situ", "in_situ_m3", volume.digits),
        ("Digging, h", "digging_h", tenths),
        ("Digging, % of the time", "digging_percent", whole),
        (f"{volume} per digging hour", "m3_per_digging_h", volume.digits),
        (f"Mean velocity, {units.velocity}", "mean_velocity_m_s", units.velocity.digits),
        (f"Mean density, {units.density}", "mean_density_kg_m3", units.density.digits),
        ("Too fast, % of judged digging", "too_fast_percent", whole),
        ("Too slow, % of judged digging", "too_slow_percent", whole),
        (f"Hydraulic kWh per {volume}", "hydraulic_kwh_per_m3", per_volume),
        (f"Hydraulic kWh per {haul}", "hydraulic_kwh_per_m3_km", per_haul),
        ("Currency", "currency", str),
        (f"Cost per {volume}", "cost_per_m3", per_volume),
        (f"Cost per {haul}", "cost_per_m3_km", per_haul),
        (f"Cheapest safe {volume} (estimate)", "cheapest_per_m3", per_volume),
    )
    rows = []
    for title, key, spell in lines:
        values = [job[key] for job in jobs]
        if any(value not in (None, "") for value in values):
            rows.append([title, *("-" if value is None else spell(value) for value in values)])
    # A name that starts with < would be taken for the sign of a text column.
    names = [f" {job['name']}" for job in jobs]
    width = _TITLES_WIDTH + sum(max(2 * len(name), _NARROWEST_JOB) + 3 for name in names)
    print_table("Jobs side by side", ["<", *names], rows, width=width)
    for job in jobs:
        if job["fits_its_line"] is False:
            say(f"Warning: the log of {job['name']} does not fit its stated line. See its report.")
