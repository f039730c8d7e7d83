import asyncio
from contextlib import asynccontextmanager, suppress

import pytest

from advisor.cli.wiring import panel_outputs
from advisor.site import Site


@pytest.fixture
def panel():
    """Runs the one output that these tables of a site file switch on."""

    @asynccontextmanager
    async def running_output(**tables):
        line = {"pipeline": {"diameter_m": 0.5, "length_m": 1500}, "soil": {"class": "gravel"}}
        (output,) = panel_outputs(Site.model_validate({"name": "csd-1", **line, **tables})).values()
        task = asyncio.create_task(output.run())
        try:
            yield output
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    return running_output
