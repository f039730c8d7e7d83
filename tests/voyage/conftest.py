import csv
import json
from types import SimpleNamespace

import pytest

from tests.support.processes import ROOT
from tests.support.toolbox import command
from tests.support.voyages import SITE

EXAMPLE = ROOT / "examples" / "voyage"


def _replayed(out, *words):
    result = command("replay", *words, "--out", out)
    assert result.code == 0, result.err
    with (out / "advice.csv").open(newline="") as file:
        advice = list(csv.DictReader(file))
    summary = json.loads((out / "summary.json").read_text())
    report = (out / "report.html").read_text()
    return SimpleNamespace(
        **vars(result), folder=out, advice=advice, summary=summary, report=report
    )


@pytest.fixture
def replay(tmp_path):
    """Replays a log's text, or a path, with a site file's text or path."""

    def run(log, *words, site=SITE):
        paths = []
        for name, given in (("log.csv", log), ("site.toml", site)):
            if isinstance(given, str):
                (tmp_path / name).write_text(given)
            paths.append(tmp_path / name if isinstance(given, str) else given)
        return _replayed(tmp_path / "out", paths[0], "--site", paths[1], *words)

    return run


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The bundled voyage, by the README's command."""
    words = ["--site", EXAMPLE / "site.toml", "--events", EXAMPLE / "events.csv"]
    return _replayed(tmp_path_factory.mktemp("example"), EXAMPLE / "log.csv.gz", *words)
