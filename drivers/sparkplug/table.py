"""The site file's [sparkplug] table."""

from typing import Annotated

from pydantic import AfterValidator

from drivers.tables import Table


def _one_topic_level(text: str) -> str:
    if not 0 < len(text) <= 64 or not text.isprintable() or set(text) & set("/+#"):
        raise ValueError("use 1 to 64 characters, without /, + and #")
    return text


Identifier = Annotated[str, AfterValidator(_one_topic_level)]


class SparkplugTable(Table):
    """With a `primary_host`, nothing is published unless that host says it is online."""

    group: Identifier
    primary_host: Identifier | None = None
