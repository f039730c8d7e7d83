import re
import shlex

import pytest

import advisor.toolbox
from tests.support.processes import ROOT
from tests.support.toolbox import command, documented_examples, printed

EXAMPLES = list(documented_examples())
COMMANDS = ("fit", "deposit", "deposit fit", "regime", "regime train")
COMMANDS += ("design", "design line", "design reach", "calibrate", "calibrate line")


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("page", "language", "code", "shown"), EXAMPLES, ids=[e[0] for e in EXAMPLES]
)
def test_an_example_runs_as_it_stands(tmp_path, monkeypatch, capsys, page, language, code, shown):
    """In this process, which spares each example the import of its libraries."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    if language == "python":
        exec(code, {})
    for line in code.replace("\\\n", "").splitlines() if language == "sh" else ():
        program, *words = shlex.split(line)
        assert program == "dredge-advisor"
        print(printed(words))
    output = capsys.readouterr().out
    for line in shown.splitlines():
        assert " ".join(line.split()) in " ".join(output.split())
    for name in re.findall(r"--plot (\S+)", code):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
    for name in re.findall(r"-out (\S+)", code):
        assert (tmp_path / name).stat().st_size > 100


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_an_example_and_its_options_are_documented(name):
    assert any(re.search(rf"dredge-advisor {name} (--|examples)", e[2]) for e in EXAMPLES)
    pages = ("fit.md", "toolbox*.md")
    manual = "".join(page.read_text() for each in pages for page in (ROOT / "docs").glob(each))
    options = set(re.findall(r"--[a-z0-9-]+", command(name, "--help").out)) - {"--help"}
    assert "--json" in options
    assert [option for option in options if option not in manual] == []


def test_the_public_names_are_those_that_the_manual_lists():
    table = (ROOT / "docs" / "toolbox.md").read_text().split("| Name | Is |")[1].split("\n\n")[0]
    first_cells = " ".join(line.split("|")[1] for line in table.strip().splitlines())
    assert sorted(re.findall(r"`(\w+)", first_cells)) == advisor.toolbox.__all__
    assert all(getattr(advisor.toolbox, name).__doc__ for name in advisor.toolbox.__all__)
