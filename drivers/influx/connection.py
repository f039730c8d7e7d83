"""One write to InfluxDB, and what its reply means."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any, Literal

from influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from drivers.errors import InputError
from drivers.influx.table import InfluxTable

TIMEOUT_S = 10
LONGEST_WAIT_S = 600.0

_ABOUT_POINTS = re.compile(r"partial write|type conflict|unable to parse|beyond retention", re.I)
# Such a 400 would meet every point alike, and must not set the whole history aside.
_ABOUT_THE_REQUEST = re.compile(r"https|<html|\borg|bucket|database", re.I)
_FIXES = {
    401: "check the token",
    403: "check that the token may write to the bucket",
    404: "check url, org and bucket; InfluxDB must offer /api/v2/write",
}


@dataclass(frozen=True, slots=True)
class Reply:
    """After `rejected` some of the lines may be stored. After `failed` they are sent again."""

    outcome: Literal["stored", "rejected", "too_large", "failed"]
    detail: str = ""
    wait_s: float = 0.0


class Connection:
    """After a failure it starts afresh, so a new token or certificate needs no restart."""

    def __init__(self, table: InfluxTable) -> None:
        self._table = table
        self._token = ""
        self._client: Any = None
        self._writer: Any = None

    def write(self, lines: Sequence[bytes]) -> Reply:
        table = self._table
        try:
            if self._client is None:
                self._connect()
            self._writer.write(table.bucket, table.org, b"\n".join(lines))
        except ApiException as error:
            reply = self._judge(error)
        except (InputError, HTTPError, OSError, UnicodeError) as error:
            reply = Reply("failed", f"{table.url}: {self._quoted(error)}")
        else:
            return Reply("stored")
        if reply.outcome == "failed":
            self.close()
        return reply

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            client.api_client.rest_client.pool_manager.clear()
            client.close()

    def _connect(self) -> None:
        table = self._table
        self._token = table.read_token()
        table.check_ca_file()
        self._client = InfluxDBClient(
            table.url,
            self._token,
            timeout=TIMEOUT_S * 1000,
            enable_gzip=table.gzip,
            verify_ssl=True,
            ssl_ca_cert=str(table.ca_file) if table.ca_file else None,
        )
        self._writer = self._client.write_api(SYNCHRONOUS)

    def _judge(self, error: Any) -> Reply:
        status, url = error.status, self._table.url
        if not status:
            fix = "check the url, the clock, and ca_file if the ship has its own authority"
            return Reply("failed", f"{url}: TLS failed ({self._quoted(error.reason)}): {fix}")
        body = str(error.body or "")
        detail = f"{url} answers {status} ({self._quoted(error.message)})"
        if status == 413:
            return Reply("too_large", detail)
        if (
            status == 422
            or (status in (400, 500) and _ABOUT_POINTS.search(body))
            or (status == 400 and not _ABOUT_THE_REQUEST.search(body))
        ):
            return Reply("rejected", detail)
        if status in _FIXES:
            detail += f": {_FIXES[status]}"
        return Reply("failed", detail, _wait_s(error.retry_after))

    def _quoted(self, words: object) -> str:
        """Someone else's words on one line, without the token, which a proxy may have echoed."""
        text = str(words).replace(self._token, "***") if self._token else str(words)
        text = re.sub(r"^(<.*?>|HTTPS?Connection(Pool)?\(.*?\)): ", "", text)
        return " ".join(text.split())[:240]


def _wait_s(retry_after: str | None) -> float:
    """Retry-After holds seconds or a date."""
    try:
        wait_s = float(retry_after or 0)
    except ValueError:
        try:
            wait_s = parsedate_to_datetime(retry_after or "").timestamp() - time.time()
        except (ValueError, OverflowError):
            return 0.0
    return min(wait_s, LONGEST_WAIT_S) if wait_s > 0 else 0.0
