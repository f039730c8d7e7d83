import contextlib
import csv
import json
import re
import shutil
from types import SimpleNamespace

import pytest

from tests.support.processes import ROOT
from tests.support.toolbox import command
from tests.support.voyages import SITE

EXAMPLE = ROOT / "examples" / "voyage"
WALK_THROUGH = ROOT / "docs" / "try-it.md"


def _rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _replayed(out, *words):
    return _with_files(command("replay", *words, "--out", out), out)


def _with_files(result, out):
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


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The bundled voyage, as a newcomer replays it who follows docs/try-it.md block by block."""
    folder, results = tmp_path_factory.mktemp("example"), []
    shutil.copy(EXAMPLE / "log.csv.gz", folder)
    blocks = re.findall(r"```(\w+)\n(.*?)```", WALK_THROUGH.read_text(), re.DOTALL)
    with contextlib.chdir(folder):
        for language, code in blocks:
            if language == "sh":
                results.append(command(code.removeprefix("dredge-advisor")))
            elif language == "text":
                assert code in results[-1].out
            else:
                name = {"toml": "site.toml", "csv": "events.csv"}[language]
                with (folder / name).open("a") as file:
                    file.write(code)
    replayed = _with_files(results[-1], folder / "report")
    replayed.first_try = results[0]
    return replayed
