"""The `stream` command."""

import json
import sys

from advisor.cli.options import ModelOption, SiteOption
from advisor.core import Advisor
from advisor.json_samples import read_samples
from advisor.model_file import advisor_from
from advisor.site import load_site


def stream(site: SiteOption, model: ModelOption = None) -> None:
    """Read a JSON sample per line and print a JSON advice for each. No network, no saved state."""
    settings = load_site(site).settings()

    advisor = advisor_from(model, settings) if model else Advisor(settings)
    encode = json.JSONEncoder(allow_nan=False).encode
    for sample in read_samples(sys.stdin.buffer):
        sys.stdout.write(encode(advisor.step(sample).payload()) + "\n")
        sys.stdout.flush()
        advisor.refit()
