"""The `dredge-advisor` program."""

import codecs
import io
import logging
import os
import sys
import unicodedata
from importlib import import_module

from advisor.cli.first_moment import stop_cleanly_while_starting
from drivers.errors import InputError

COMMANDS = (
    "demo",
    "run",
    "stream",
    "simulate",
    "init",
    "check",
    "certificate",
    "pin",
    "forget",
    "convert",
    "replay",
    "compare",
    "fit",
    "deposit",
    "regime",
    "design",
    "calibrate",
)
"""Each is a module beside this one, with `register(app)`."""

_PLAIN_SIGNS = str.maketrans("−–×·", "--x.")

_SERVICES = ("run", "demo", "simulate")


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    """Spells m³ as m3 on a terminal that lacks the letter."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return unicodedata.normalize("NFKC", lacking).encode("ascii", "replace").decode(), error.end


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in _SERVICES:
        stop_cleanly_while_starting()
    codecs.register_error("nearest_ascii", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest_ascii")
    # The matrices are small: more threads only cost time, and make sums depend on the core count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    for package in ("advisor", "drivers", "simulator"):
        logging.getLogger(package).setLevel(logging.INFO)

    from advisor.cli.program import new_app

    app = new_app()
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
