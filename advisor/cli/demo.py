"""The `demo` command."""

from typing import Annotated

import typer

from advisor.service.process import run_until_stopped
from drivers.errors import InputError

SLOWEST, FASTEST = 0.1, 200.0


def demo(
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="The page's port; else 8080 or a free one."
        ),
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Voyage seconds per second.")] = 60.0,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after so many seconds; else at Ctrl-C.")
    ] = None,
) -> None:
    """Show the advisor at work on a simulated dredger, sped up, with its page on loopback."""
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"--speed must lie between {SLOWEST:g} and {FASTEST:g}, not {speed:g}")
    if duration is not None and not duration > 0:
        raise InputError(f"--duration must be above 0 seconds, not {duration:g}")

    from advisor.cli.demo_ship import sail

    run_until_stopped(sail(port, speed, duration))
