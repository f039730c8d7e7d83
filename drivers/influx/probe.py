"""Tries the database without storing anything."""

from drivers.influx.connection import Connection
from drivers.influx.table import InfluxTable
from drivers.link import LinkHealth, failing


def probe(table: InfluxTable) -> LinkHealth:
    """Write no points, which tries the address, TLS, token and bucket. It blocks up to 10 s."""
    connection = Connection(table)
    try:
        reply = connection.write([b"# dredge-advisor check"])
    finally:
        connection.close()
    # Some versions refuse a write without points, but only after they have let us in.
    if reply.outcome in ("stored", "rejected", "doubtful") and reply.code != "denied":
        return LinkHealth(True, f"{table.url} lets us write to {table.bucket}")
    return failing(reply.detail, reply.code)
