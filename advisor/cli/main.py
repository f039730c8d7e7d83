"""The `dredge-advisor` program."""

import gc
import io
import logging
import os
import sys
from importlib import import_module

from advisor.cli.first_moment import stop_cleanly_while_starting
from drivers.errors import InputError

GROUPS = {
    "Aboard": ("init", "check", "certificate", "pin", "run", "forget"),
    "Ashore": ("demo", "simulate", "stream", "convert", "replay", "compare"),
    "Planning, and the published methods": ("design", "deposit", "calibrate", "fit", "regime"),
}
COMMANDS = tuple(name for names in GROUPS.values() for name in names)
"""Each is a module beside this one, with `register(app)`."""

_SERVICES = ("run", "demo", "simulate")


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in _SERVICES:
        stop_cleanly_while_starting()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The matrices are small: more threads only cost time, and make sums depend on the core count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Looking for cycles after every 700 objects would take a tenth of the time, and finds few.
    gc.set_threshold(50_000)
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    for package in ("advisor", "drivers", "simulator"):
        logging.getLogger(package).setLevel(logging.INFO)

    from advisor.cli.program import new_app

    app = new_app(GROUPS)
    for name in [word for word in sys.argv[1:2] if word in COMMANDS] or COMMANDS:
        import_module(f"advisor.cli.{name}").register(app)
    try:
        app(prog_name="dredge-advisor")
    except InputError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"dredge-advisor: {error}", file=sys.stderr)
        sys.exit(1)
