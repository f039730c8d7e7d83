"""Every Python example of the manual runs as it stands."""

import re

import pytest

from tests.support.processes import ROOT
from tests.support.toolbox import documented_examples, run_example

RUN_WITH_THE_TOOLBOX = {code for _, _, code, _ in documented_examples()}
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    if code not in RUN_WITH_THE_TOOLBOX
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_a_python_example_runs(code, tmp_path):
    result = run_example("python", code, tmp_path)
    assert result.returncode == 0, result.stderr
