"""The `dredge-advisor` program. It imports nothing heavy until it can take a signal."""

import atexit
import gc
import io
import logging
import os
import signal
import sys

from drivers.errors import InputError

GROUPS = {
    "Aboard": ("init", "check", "certificate", "pin", "run", "forget"),
    "Ashore": ("demo", "simulate", "stream", "convert", "replay", "compare"),
    "Planning, and the published methods": ("design", "deposit", "calibrate", "fit", "regime"),
}
COMMANDS = tuple(name for names in GROUPS.values() for name in names)
"""Each is a module beside this one, with a function of the same name and perhaps `SUBCOMMANDS`."""

_SERVICES = ("run", "demo", "simulate")


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in _SERVICES:
        _stop_cleanly_while_starting()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The matrices are small: more threads only cost time, and make sums depend on the core count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Looking for cycles after every 700 objects is slow and finds few. At exit it is of no use.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    for package in ("advisor", "drivers", "simulator"):
        logging.getLogger(package).setLevel(logging.INFO)

    from advisor.cli.program import new_app

    app = new_app([word for word in sys.argv[1:2] if word in COMMANDS] or COMMANDS, GROUPS)
    try:
        app(prog_name="dredge-advisor")
    except InputError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(1)


def _stop_cleanly_while_starting() -> None:
    """While a service imports, which takes seconds, a stop exits with 0 and a reload waits.

    Nothing is open yet. An exception from the handler could be swallowed by whatever is importing.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
