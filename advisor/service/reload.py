"""Reads the site file again, and tells what of it can take effect."""

from pathlib import Path

from pydantic import ValidationError

from advisor.site import Site, load_site
from advisor.site.explain import explain
from drivers.errors import InputError

NEED_RESTART = (
    "name",
    "modbus",
    "opcua",
    "mqtt",
    "sparkplug",
    "modbus_server",
    "influx",
    "hmi",
    "storage",
    "shifts",
)


def reloaded(path: Path, running: Site) -> tuple[Site, list[str]]:
    """The file's settings with the running connections, and the tables that wait for a restart."""
    in_file = load_site(path)
    waiting = [key for key in NEED_RESTART if getattr(in_file, key) != getattr(running, key)]
    tables = dict(in_file) | {key: getattr(running, key) for key in NEED_RESTART}
    try:
        site = Site.model_validate({key: t for key, t in tables.items() if t is not None})
    except ValidationError as error:
        raise InputError(
            f"{path} does not fit the connections that are running, so it needs a restart: "
            + "; ".join(explain(error, (), {}))
        ) from None
    return site, [key if key == "name" else f"[{key}]" for key in waiting]
