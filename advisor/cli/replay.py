"""The `replay` command."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from advisor.cli.convert import LogsArgument
from advisor.cli.options import SiteOption
from drivers.errors import InputError

if TYPE_CHECKING:
    from advisor.voyage.replay import Job, Replay


def replay(
    logs: LogsArgument,
    site: SiteOption,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For advice.csv, summary.json and report.html.")
    ],
    events: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Dated changes of length, route, boosters and soil."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Take each LOG as a voyage of its own, N at a time."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Play the voyage on the page, X times as fast as it ran."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="Of that page; by default the site's."),
    ] = None,
) -> None:
    """Run logs through the advisor, and report on the speed and its cost. It sends nothing."""
    if speed is not None and not 0 < speed <= 1e6:
        raise InputError("--speed must be above 0 and at most 1000000, as in --speed 60.")
    if speed and jobs:
        raise InputError("--speed plays one voyage on the page: leave out --jobs.")
    if port and not speed:
        raise InputError("--port is for the page: add --speed, or leave it out.")
    from advisor.site import load_site

    loaded = load_site(site)

    from advisor.voyage.progress import Progress
    from advisor.voyage.replay import Job, Replay

    job = Job(logs, loaded, out, events)
    if jobs and len(logs) > 1:
        _replay_separately(job, jobs)
        return
    one = Replay(job, Progress())
    if speed:
        from advisor.cli.replay_page import play_on_page

        play_on_page(one, loaded, speed, port)
    else:
        one.run()
    _tell(one, out)


def _replay_separately(whole: "Job", workers: int) -> None:
    from advisor.voyage.fleet import replay_all, separately

    jobs, refusals = separately(whole), []
    for job, result in zip(jobs, replay_all(jobs, workers), strict=True):
        if isinstance(result, InputError):
            refusals.append(str(result))
        else:
            print(f"{job.paths[0]}:", flush=True)
            _tell(result, job.out)
            print()
    if refusals:
        raise InputError("\n".join(dict.fromkeys(refusals)))


def _tell(done: "Replay", out: Path) -> None:
    from advisor.voyage.report.words import answer, data_warnings

    for line in (*done.told, *data_warnings(done.summary)):
        print(line, file=sys.stderr)
    for paragraph in answer(done.summary):
        print(textwrap.fill(paragraph, 100))
    print(f"The report is {out / 'report.html'}", flush=True)


def register(app: typer.Typer) -> None:
    app.command()(replay)
