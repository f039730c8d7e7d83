"""The toolbox's reference values and examples, and its commands run in this process."""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from advisor.cli.main import main
from advisor.toolbox import Slurry
from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples" / "toolbox"
REFERENCE = json.loads((ROOT / "tests" / "toolbox" / "reference.json").read_text())


def slurry_of(case, viscosity_m2_s=1e-6):
    """Of a reference case that gives `d` in metres and `s` against fresh water."""
    return Slurry(case["d"] * 1000, case["s"] * 1000, 1000, viscosity_m2_s)


def command(*words):
    """Text is split at its spaces; a path or a list stands as it is."""
    argv = ["dredge-advisor"]
    for word in words:
        argv += (
            word.split() if isinstance(word, str) else word if isinstance(word, list) else [word]
        )
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", [str(word) for word in argv]),
        mock.patch("logging.basicConfig"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def printed(*words):
    result = command(*words)
    assert result.code == 0, result.err
    return result.out


def answer(*words):
    return json.loads(printed(*words, "--json"))


def refusal(*words):
    result = command(*words)
    assert (result.code, result.out) == (2, "")
    return result.err


def table_file(folder, header, rows, name="table.csv"):
    path = folder / name
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def documented_examples():
    """(page, language, code, the output shown) for each example in the toolbox's pages."""
    block = re.compile(r"```(sh|python)\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
    for page in (ROOT / "docs" / "fit.md", *sorted((ROOT / "docs").glob("toolbox*.md"))):
        for language, code, shown in block.findall(page.read_text()):
            yield page.name, language, code, shown


def run_example(language, code, folder):
    """As it stands in the page, in a folder that has the repository's examples."""
    (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=200,
    )
