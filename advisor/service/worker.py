"""The one thread on which the core does its slow work."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


class CoreWorker:
    """Whoever calls the runner holds `lock`, on the event loop or through `do`."""

    def __init__(self) -> None:
        self.lock = asyncio.Lock()
        # Not the loop's own pool, whose threads may all be waiting for a disk or a name server.
        self._thread = ThreadPoolExecutor(1, "core")

    async def do(self, work: Callable[..., None], *arguments: object) -> None:
        done = asyncio.wrap_future(self._thread.submit(work, *arguments))
        try:
            await asyncio.shield(done)
        except asyncio.CancelledError:
            # A thread cannot be cancelled, and the core is not free until the work ends.
            await asyncio.wait([done])
            raise

    def close(self) -> None:
        self._thread.shutdown(wait=False)
