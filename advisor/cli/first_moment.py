"""Signals while a service is still importing, which takes seconds. It imports nothing heavy."""

import os
import signal


def stop_cleanly_while_starting() -> None:
    """A stop exits with 0, and a reload waits its turn.

    Nothing is open yet. An exception from the handler could be swallowed by whatever is importing.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
