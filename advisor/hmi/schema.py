"""The advice's JSON Schema, which also names the type and unit of each key for other outputs."""

import json
from functools import cache
from pathlib import Path
from typing import Any


@cache
def advice_schema() -> dict[str, Any]:
    schema: dict[str, Any] = json.loads((Path(__file__).parent / "advice.schema.json").read_bytes())
    return schema
