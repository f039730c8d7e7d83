"""The `run` command."""

import signal
import sys

import typer

from advisor.cli.options import SiteOption
from drivers.errors import InputError


def stop_cleanly_while_starting() -> None:
    """The imports take seconds. Meanwhile a stop exits with 0, and a reload waits its turn."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))


def run(site: SiteOption) -> None:
    """Read the PLC and publish advice until stopped. SIGHUP reloads the site file."""
    stop_cleanly_while_starting()
    from advisor.site import load_site

    tables = load_site(site)
    if tables.name is None:
        raise InputError(f'{site}: name: missing; add a first line such as name = "csd-1"')
    if tables.source is None:
        raise InputError(f"{site}: there is no PLC to read; add the table [modbus] or [opcua]")

    from advisor.cli.wiring import check_credentials, parts_for
    from advisor.service.service import Service
    from advisor.service.signals import run_until_stopped

    check_credentials(tables)
    service = Service(tables)

    async def serve() -> None:
        await service.run(parts_for(tables, service))

    run_until_stopped(serve(), lambda: service.reload(site))


def register(app: typer.Typer) -> None:
    app.command()(run)
