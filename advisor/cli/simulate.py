"""The `simulate` command."""

import asyncio
import logging
import math
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from advisor.service.process import run_until_stopped
from advisor.site import load_site
from advisor.site.tables import Site
from advisor.types.pipeline import Pipeline
from drivers.errors import InputError
from simulator.dredger import Dredger
from simulator.pump import stated_limits
from simulator.scenario import Scenario
from simulator.scenarios import SCENARIOS, scenario
from simulator.site_tables import scenario_of_site

logger = logging.getLogger(__name__)

MAX_SPEED = 1000
_REPORT_EVERY_S = 5.0


def simulate(
    site: Annotated[
        Path | None, typer.Option("--site", metavar="SITE", help="The site file (TOML).")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Default: healthy digging in the site's line and soil."),
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Plant seconds per second.")] = 1.0,
    seed: Annotated[int, typer.Option(metavar="N", help="Picks the digging and the noise.")] = 0,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after S wall seconds.")
    ] = None,
    expose: Annotated[
        bool, typer.Option("--expose", help="Allow a network address or a real serial port.")
    ] = False,
    list_scenarios: Annotated[bool, typer.Option("--list", help="Name the scenarios.")] = False,
) -> None:
    """Serve a simulated dredger at the site's own Modbus or OPC UA address and tag map."""
    if list_scenarios:
        _print_scenarios()
        return
    if site is None:
        raise InputError("--site is missing: name the site file whose PLC is to be simulated")
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"--speed {speed:g}: give a number above 0 and up to {MAX_SPEED}")
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"--duration {duration:g}: give a number of seconds above 0")

    tables = load_site(site)
    plant = _plant(tables, scenario, seed)
    try:
        run_until_stopped(_serve(tables, plant, speed, duration or math.inf, expose))
    except InputError as error:
        raise InputError(f"{site}: {error}") from None


def _print_scenarios() -> None:
    for name in SCENARIOS:
        print(f"{name:21}{scenario(name).summary}")
    print(f"{'random':21}Another ship, line, soil and crew for each --seed")
    print(f"{'rough':21}The same in soil that varies, some with outlets or poor meters")
    print(f"{'fleet':21}Either of them, with the small errors of a real site file and real meters")


def _plant(site: Site, name: str | None, seed: int) -> Scenario:
    if name is None or name == "water-run":
        tables = site.model_dump(include={"pipeline", "soil", "water", "pump"}, exclude_none=True)
        tables["soil"]["d50_mm"] = site.soil.survey_d50_mm
        pipeline = site.pipeline
        placed = (
            x for route in pipeline.route_names or (None,) for x in pipeline.boosters_on(route)
        )
        tables["pipeline"]["boosters"] = [
            booster.model_dump() | {"at_m": at_m} for at_m, booster in dict(placed).items()
        ]
        plant = scenario_of_site(tables, seed)
        if site.source and site.source.signals.tide:
            plant = replace(plant, tide_amplitude_m=1.0)
        _warn_of_another_drive(plant, site.pump.max_power_kw)
        if name:
            water = scenario(name)
            plant = replace(
                plant, name=name, starts_on_water=True, crew=water.crew, events=water.events
            )
    else:
        plant = scenario(name, seed)
        line = Pipeline.model_validate(plant.site_tables()["pipeline"])
        true, stated = ((x.diameter_m, x.total_length_m()) for x in (line, site.pipeline))
        if true != stated:
            logger.warning(
                "%s has a bore of %g m and %g m of line, but the site file says %g m and %g m: "
                "the advisor will be misled",
                *(name, *true, *stated),
            )
    return replace(plant, in_situ_density_kg_m3=site.soil.in_situ_in_force_kg_m3)


def _warn_of_another_drive(plant: Scenario, stated_kw: float | None) -> None:
    true_kw = stated_limits(plant)["max_power_kw"]
    if stated_kw and not math.isclose(true_kw, stated_kw, rel_tol=0.05):
        logger.warning(
            "the simulated drive has %g kW for this line, but pump.max_power_kw says %g: "
            "the advisor will be misled",
            *(true_kw, stated_kw),
        )


async def _serve(
    site: Site, plant: Scenario, speed: float, duration_s: float, expose: bool
) -> None:
    from simulator.crew_link import MqttAdvice
    from simulator.serving import Advice, serve

    if site.source is None:
        raise InputError("there is no PLC to simulate; add the table [modbus] or [opcua]")
    dredger = Dredger(plant)
    with ExitStack() as stack:
        advice: Advice | None = None
        if site.mqtt and site.name:
            from drivers.mqtt.client import make_client

            # An empty id has the broker choose one, so the service is never evicted.
            client = make_client(site.mqtt, "")
            link = MqttAdvice(site.mqtt.host, site.mqtt.port, site.name, client)
            advice = stack.enter_context(link)
        async with serve(dredger, site.source, speed=speed, advice=advice, expose=expose):
            logger.info("serving %s at %g times real time", plant.name, speed)
            ends_s = time.monotonic() + duration_s
            while (left_s := ends_s - time.monotonic()) > 0:
                print(dredger.truth.describe(), flush=True)
                for event in dredger.announcements():
                    print(f"The crew would now enter on the page: {event}", flush=True)
                await asyncio.sleep(min(left_s, _REPORT_EVERY_S))
            print(dredger.truth.describe())
