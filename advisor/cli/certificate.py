"""The `certificate` command."""

import asyncio
from typing import Annotated

import typer

from advisor.cli.options import SiteOption
from advisor.commissioning.findings import printable
from advisor.site import load_site
from drivers.errors import InputError
from drivers.recovery import LinkError


def certificate(
    site: SiteOption,
    trust: Annotated[
        str | None,
        typer.Option(
            metavar="FINGERPRINT",
            help="Trust the server's certificate if it has this SHA-1 or SHA-256 fingerprint.",
        ),
    ] = None,
) -> None:
    """Make the certificates for the page and for OPC UA, and show or trust the PLC's."""
    from advisor.commissioning import trust as files
    from drivers.opcua.certificates import load_certificate, load_identity

    tables = load_site(site)
    table, name = tables.opcua, tables.name or "dredger"
    page = tables.hmi if tables.hmi and tables.hmi.tls else None
    for line in files.make_for_page(page, name) if page else ():
        print(printable(line))
    if not (table and table.server_cert_file):
        if page and trust is None:
            return
        raise InputError(
            f'{site}: say where the files go. For the page, add cert_file = "page.pem" and '
            'key_file = "page.key" under [hmi]. For the PLC, add cert_file = "advisor.der", '
            'key_file = "advisor.key" and server_cert_file = "plc.der" under [opcua]'
        )
    for line in files.make_for_opcua(table, name):
        print(printable(line))

    try:
        theirs = asyncio.run(files.fetch_theirs(table))
    except LinkError as error:
        print(printable(f"The server's certificate could not be fetched: {error}"))
        raise typer.Exit(1 if trust else 0) from None
    print(f"The server at {table.url} shows:", *map(printable, files.describe(theirs)), sep="\n")
    stored = table.server_cert_file
    if trust is not None:
        if not files.has_fingerprint(theirs, trust):
            print("That is not the fingerprint you gave, so nothing is trusted.")
            raise typer.Exit(1)
        files.store(theirs, stored)
    if (
        stored.exists()
        and load_certificate(stored, "opcua.server_cert_file", "remove it") == theirs
    ):
        load_identity(table)
        print(f"It is trusted, in {stored}.")
    else:
        print("It is not trusted yet. Look its fingerprint up in the PLC's own tool, then run:")
        print(f"  dredge-advisor certificate --site {site} --trust FINGERPRINT")
