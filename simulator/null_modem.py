"""A serial cable made of two pseudo-terminals."""

import asyncio
import os
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def null_modem(link: Path) -> Iterator[str]:
    """Make `link` one end of the cable, and give the path of the other."""
    loop = asyncio.get_running_loop()
    with ExitStack() as stack:
        (near, near_end), (far, far_end) = ends = os.openpty(), os.openpty()
        for master, terminal in ends:
            stack.callback(os.close, master)
            stack.callback(os.close, terminal)
            os.set_blocking(master, False)
            tty.setraw(terminal)
        for source, sink in ((near, far), (far, near)):
            loop.add_reader(source, _relay, source, sink)
            stack.callback(loop.remove_reader, source)
        link.symlink_to(os.ttyname(far_end))
        stack.callback(link.unlink, missing_ok=True)
        yield os.ttyname(near_end)


def _relay(source: int, sink: int) -> None:
    # As on a wire, what nobody reads is lost.
    with suppress(BlockingIOError):
        os.write(sink, os.read(source, 4096))
