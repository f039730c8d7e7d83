"""The `check` command."""

import asyncio
import json
import logging
import signal
import sys
import tomllib
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

import typer

from advisor.cli.options import SiteOption
from advisor.commissioning.findings import Finding, any_fault, printable, summary
from advisor.commissioning.read_back import read_back
from advisor.commissioning.water_run import water_run
from advisor.commissioning.wrong_units import wrong_units
from advisor.site import Site, load_site
from advisor.site.load import read_site
from drivers.errors import InputError
from drivers.opcua.table import OpcUaServer
from drivers.plc import PlcTable
from drivers.recovery import LinkError


def check(
    site: SiteOption,
    line: Annotated[
        bool, typer.Option("--line", help="Only read the line and the soil back. It needs no PLC.")
    ] = False,
    browse: Annotated[
        bool, typer.Option("--browse", help="List the OPC UA server's tags instead.")
    ] = False,
    water_run: Annotated[
        bool,
        typer.Option(
            "--water-run",
            help="Compare the pressure on clear water, at two or three speeds, with the line.",
        ),
    ] = False,
    hold: Annotated[
        float, typer.Option(metavar="S", help="Water run: how long each speed must be steady.")
    ] = 20.0,
    duration: Annotated[
        float, typer.Option(metavar="S", help="Water run: stop after so many seconds.")
    ] = 1800.0,
) -> None:
    """Read the line back, read each signal, try each output, and say what is wrong."""
    if line + browse + water_run > 1:
        raise InputError("--line, --browse and --water-run are separate checks: give one at a time")
    if not (1 <= hold <= 600 and hold < duration <= 86_400):
        raise InputError("--hold must be 1 to 600 s, and --duration longer, up to 86400 s")
    # Every fault is printed as a finding. Logged too, it would be told twice.
    logging.getLogger("drivers").setLevel(logging.ERROR)
    if browse:
        raise typer.Exit(asyncio.run(_browse(_server_of(site))))
    tables, written = read_site(site)
    of_the_file = [] if water_run else [*read_back(tables), *wrong_units(tables, written)]
    if line:
        findings = None
    elif tables.source is None:
        raise InputError(
            f"{site}: there is no PLC to read; add the table [modbus] or [opcua], or give --line"
        )
    elif water_run:
        findings = _water_run(tables, tables.source, hold, duration)
    else:
        from advisor.commissioning.survey import survey

        findings = survey(tables, tables.source)
    raise typer.Exit(asyncio.run(_report(of_the_file, findings)))


async def _report(told: list[Finding], coming: AsyncIterator[Finding] | None) -> int:
    for finding in told:
        print(finding, flush=True)
    if coming:
        async for finding in coming:
            print(finding, flush=True)
            told.append(finding)
    print(f"\n{summary(told)}")
    return int(any_fault(told))


async def _water_run(
    site: Site, plc: PlcTable, hold_s: float, duration_s: float
) -> AsyncIterator[Finding]:
    def tell(text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGINT, stop.set)
    loop.call_later(duration_s, stop.set)
    tell("Flush the line, then hold three speeds on clear water. After two, Ctrl-C ends the run.")
    findings = water_run(plc, site.settings(), site.shown, hold_s=hold_s, stop=stop, tell=tell)
    async for finding in findings:
        yield finding


def _server_of(site: Path) -> OpcUaServer:
    """Browsing comes before the signals are known, so only the connection's keys must be right."""
    try:
        server = load_site(site).opcua
    except InputError as error:
        try:
            keys = {**tomllib.loads(site.read_text("utf-8-sig"))["opcua"]}
            keys.pop("signals", None)
            return OpcUaServer.model_validate(keys, context={"folder": site.absolute().parent})
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise error from None
    if server is None:
        raise InputError(f"{site}: --browse needs [opcua]; a Modbus device has no list of its tags")
    return server


async def _browse(server: OpcUaServer) -> int:
    from advisor.commissioning.opcua_server import browse

    count = 0
    try:
        async for tag in browse(server):
            print(printable(f"{tag.path:<40} {tag.value:<24} node = {_quoted(tag.node)}"))
            count += 1
    except LinkError as error:
        print(printable(f"dredge-advisor: {error}"), file=sys.stderr)
        return 1
    print(f"{count} tags", file=sys.stderr)
    return 0


def _quoted(text: str) -> str:
    """As TOML. Siemens' node ids have double quotes in them."""
    return f"'{text}'" if '"' in text and "'" not in text else json.dumps(text, ensure_ascii=False)
