"""The `run` command."""

import logging
from functools import partial

from advisor.cli.options import ModelOption, SiteOption
from advisor.model_file import advisor_from
from advisor.service.log_limit import RepeatLimit
from advisor.service.process import run_until_stopped
from advisor.site import load_site
from drivers.errors import InputError


def run(site: SiteOption, model: ModelOption = None) -> None:
    """Read the PLC and publish advice until stopped. SIGHUP reloads the site file."""
    tables = load_site(site)
    if tables.name is None:
        raise InputError(f'{site}: name: missing; add a first line such as name = "csd-1"')
    if tables.source is None:
        raise InputError(f"{site}: there is no PLC to read; add the table [modbus] or [opcua]")

    from advisor.cli.wiring import check_credentials, parts_for
    from advisor.service.service import Service

    for handler in logging.getLogger().handlers:
        handler.addFilter(RepeatLimit())
    check_credentials(tables)
    learnt = partial(advisor_from, model, tables.settings()) if model else None
    service = Service(tables, model=learnt)

    async def serve() -> None:
        await service.run(parts_for(tables, service))

    run_until_stopped(serve(), lambda: service.reload(site))
