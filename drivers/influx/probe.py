"""Tries the database with a write that holds no point."""

from contextlib import closing

from drivers.influx.connection import Connection
from drivers.influx.table import InfluxTable
from drivers.link import LinkHealth, failing

_EMPTY_WRITE = ("writing requires points", "incoming write was empty")
"""How InfluxDB 2 and 3 refuse one, after they have let us in."""


def probe(table: InfluxTable) -> LinkHealth:
    """Tries the address, TLS and the token. It blocks up to 10 s."""
    with closing(Connection(table)) as connection:
        reply = connection.write([b"# dredge-advisor check"])
    if reply.outcome == "stored" or any(words in reply.detail for words in _EMPTY_WRITE):
        return LinkHealth(
            True,
            f"{table.url} takes an empty write to {table.bucket}. Check that name's spelling: "
            "InfluxDB 3 creates a database that it does not have",
        )
    return failing(reply.detail, reply.code)
