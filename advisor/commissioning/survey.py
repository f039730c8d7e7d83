"""The whole of `check`: the PLC first, then the outputs."""

from collections.abc import AsyncIterator

from advisor.commissioning.findings import Finding
from advisor.commissioning.outputs import check_outputs
from advisor.commissioning.signals import check_signals
from advisor.site import Site
from drivers.plc import PlcTable


async def survey(site: Site, plc: PlcTable) -> AsyncIterator[Finding]:
    findings = await check_signals(plc, site.settings(), site.shown)
    if site.opcua:
        from advisor.commissioning.opcua_server import check_clock, check_security

        findings += check_security(site.opcua)
        if findings[0].verdict == "ok":
            findings += await check_clock(site.opcua)
    for finding in findings:
        yield finding
    for finding in await check_outputs(site):
        yield finding
