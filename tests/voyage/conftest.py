import csv
import json
from types import SimpleNamespace

import pytest

from tests.support.toolbox import command
from tests.support.voyages import SITE


def _rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _replayed(out, *words):
    return with_files(command("replay", *words, "--out", out), out)


def with_files(result, out):
    assert result.code == 0, result.err
    return SimpleNamespace(
        **vars(result),
        said=" ".join(result.out.split()),
        folder=out,
        summary=json.loads((out / "summary.json").read_text()),
        **{name: _rows(out / f"{name}.csv") for name in ("advice", "shifts", "stops")},
        **{name: (out / f"{name}.html").read_text() for name in ("report", "daily")},
    )


@pytest.fixture
def replay(tmp_path):
    """Replays a log with a site file and perhaps events, each given as its text or its path."""

    def path_of(name, given):
        if isinstance(given, str):
            (tmp_path / name).write_text(given)
        return tmp_path / name if isinstance(given, str) else given

    def run(log, *words, site=SITE, events=None, out="out"):
        words += ("--site", path_of("site.toml", site))
        words += ("--events", path_of("events.csv", events)) if events else ()
        return _replayed(tmp_path / out, path_of("log.csv", log), *words)

    return run
