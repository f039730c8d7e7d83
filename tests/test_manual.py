"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import tomllib
from dataclasses import fields
from typing import get_args

import pytest
import typer.main

import advisor
from advisor.cli.main import COMMANDS
from advisor.cli.program import new_app
from advisor.site import Site
from advisor.types.advice import Action, Alarm, DepositBasis, Limit, Status
from tests.support.processes import ROOT
from tests.support.toolbox import documented_examples, run_example

PAGES = {
    page: page.read_text() for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
RUN_WITH_THE_TOOLBOX = {code for _, _, code, _ in documented_examples()}
on_each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return [code for name, code in BLOCK.findall(PAGES[page]) if name == language]


def spans(text):
    """The code that stands within sentences."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", BLOCK.sub("", text))]


def shell_lines(page):
    code = "".join(blocks(page, "sh") + blocks(page, "console") + blocks(page, ""))
    return code.replace("\\\n", " ").splitlines() + spans(PAGES[page])


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(code, id=page.name)
        for page in PAGES
        for code in blocks(page, "python")
        if code not in RUN_WITH_THE_TOOLBOX
    ],
)
def test_a_python_example_runs(code, tmp_path):
    result = run_example("python", code, tmp_path)
    assert result.returncode == 0, result.stderr


@on_each_page
def test_the_toml_examples_are_toml(page):
    for code in blocks(page, "toml"):
        assert tomllib.loads(code)


@pytest.fixture(scope="module")
def program():
    return typer.main.get_command(new_app(COMMANDS, {}))


def unknown_words(program, words):
    """The command and the options of a command line that the program does not have."""
    command = program
    while words and words[0] in getattr(command, "commands", {}):
        command, words = command.commands[words[0]], words[1:]
    if command is program and words and not words[0].startswith("-"):
        return words[:1]
    options = {"--help", *(o for each in command.params for o in each.opts + each.secondary_opts)}
    return [word for word in words if word.startswith("--") and word.split("=")[0] not in options]


def test_a_wrong_command_or_option_would_be_found(program):
    assert unknown_words(program, ["design", "line", "--json", "--jason"]) == ["--jason"]
    assert unknown_words(program, ["sail", "--site"]) == ["sail"]


@on_each_page
def test_the_commands_and_their_options_exist(program, page):
    called = re.compile(r"(?:^\$? ?|\| |bin/|sudo -u \S+ |sudo )dredge-advisor +([^|<>#;&]*)")
    makefile = (ROOT / "Makefile").read_text()
    for line in shell_lines(page):
        for words in called.findall(line):
            assert unknown_words(program, words.split()) == [], line
        for target in re.findall(r"^make ([a-z]+)\b", line):
            assert re.search(rf"^{target}:", makefile, re.MULTILINE), line
        for module in re.findall(r"python -m ((?:benchmarks|advisor|simulator)\.[\w.]+)", line):
            assert (ROOT / f"{module.replace('.', '/')}.py").exists(), line


def anchors(text):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@on_each_page
def test_the_links_and_paths_lead_somewhere(page):
    lost = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", PAGES[page])):
        path, _, anchor = link.partition("#")
        target = (page.parent / path).resolve() if path else page
        if not target.exists() or (anchor and anchor not in anchors(target.read_text())):
            lost.append(link)
    in_the_repository = r"(advisor|deploy|drivers|examples|simulator|tests)/[\w./-]+"
    paths = (span for span in spans(PAGES[page]) if re.fullmatch(in_the_repository, span))
    assert lost + [path for path in paths if not (ROOT / path).exists()] == []


def missing_from(name, words):
    text = PAGES[ROOT / "docs" / name]
    return [word for word in words if not re.search(rf"`\[?{word}\b", text)]


def test_every_key_and_name_of_the_advice_is_explained():
    names = [
        name for kind in (Status, Action, Limit, DepositBasis, Alarm) for name in get_args(kind)
    ]
    assert missing_from("advice.md", [key.name for key in fields(advisor.Advice)] + names) == []


@pytest.mark.parametrize("table", ["pipeline", "soil", "water", "model", "pump"])
def test_every_key_that_the_core_reads_is_explained(table):
    keys = Site.model_fields[table].annotation.model_fields
    assert missing_from("site-file.md", [key.alias or name for name, key in keys.items()]) == []


def test_every_table_and_public_name_is_explained():
    assert missing_from("site-file.md", Site.model_fields) == []
    assert missing_from("development.md", advisor.__all__) == []
