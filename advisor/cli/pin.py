"""The `pin` command."""

import sys
from getpass import getpass

from advisor.cli.options import SiteOption
from advisor.hmi.pin import write_pin
from advisor.site import load_site
from drivers.errors import InputError


def pin(site: SiteOption) -> None:
    """Set the PIN that allows changes from the page. It is asked for, or read from a pipe."""
    table = load_site(site).hmi
    if table is None or table.pin_file is None:
        raise InputError(f'{site}: hmi.pin_file is not set: add pin_file = "page.pin" under [hmi]')
    digits = _ask()
    try:
        write_pin(table.pin_file, digits)
    except OSError as error:
        raise InputError(
            f"{table.pin_file}: {error.strerror}. Check hmi.pin_file, and who may write there."
        ) from None
    print(f"The PIN is set; its hash is in {table.pin_file}. Every panel now asks for it.")


def _ask() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.buffer.readline(100).decode("utf-8-sig", "replace").strip()
    digits = getpass("New PIN (4 to 12 digits): ").strip()
    if getpass("Once more: ").strip() != digits:
        raise InputError("the two PINs differ, so nothing was changed: try again")
    return digits
