"""The `stream` command."""

import sys

from pydantic_core import to_json

from advisor.cli.options import ModelOption, SiteOption
from advisor.core import Advisor
from advisor.json_samples import read_samples
from advisor.model_file import advisor_from
from advisor.site import load_site


def stream(site: SiteOption, model: ModelOption = None) -> None:
    """Read a JSON sample per line and print a JSON advice for each. No network, no saved state."""
    settings = load_site(site).settings()

    advisor = advisor_from(model, settings) if model else Advisor(settings)
    for sample in read_samples(sys.stdin.buffer):
        line = to_json(advisor.step(sample).payload(), ensure_ascii=True, inf_nan_mode="null")
        sys.stdout.buffer.write(line + b"\n")
        sys.stdout.buffer.flush()
        advisor.refit()
