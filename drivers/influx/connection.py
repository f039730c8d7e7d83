"""One write to InfluxDB, and what its reply means."""

import gzip
import json
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from email.utils import parsedate_to_datetime
from typing import Literal
from urllib.parse import urlencode, urlsplit

import urllib3
from urllib3.exceptions import HTTPError, SSLError

from drivers.errors import InputError
from drivers.influx.table import InfluxTable
from drivers.link import LinkFault
from drivers.recovery import network_trouble

TIMEOUT_S = 10
LONGEST_WAIT_S = 600.0

_STORED = 204
_MOST_BODY_BYTES = 16_384

_TIMED_OUT = (408, 504)
_MAY_BE_ABOUT_POINTS = (400, 403, 422)
_PARTIAL_WRITE = re.compile(r"partial write|type conflict", re.I)
"""Some versions of InfluxDB tell of it with a 500."""
_FIXES: dict[int, tuple[str, LinkFault]] = {
    401: ("check the token", "denied"),
    403: ("check that the token may write to the bucket", "denied"),
    404: ("check url, org and bucket; InfluxDB must offer /api/v2/write", "rejected"),
    415: ("try gzip = false", "rejected"),
}


@dataclass(frozen=True, slots=True)
class Reply:
    """After `refused` some of the lines may be stored, and any of them may be at fault."""

    outcome: Literal["stored", "refused", "too_large", "timed_out", "failed"]
    detail: str = ""
    code: LinkFault = "rejected"
    wait_s: float = 0.0
    slow: bool = False
    """A write twice as large would come near the timeout."""


class Connection:
    """After a failure it starts afresh, so a new token or certificate needs no restart.

    It uses a proxy only if the table names one, whatever the environment says.
    """

    def __init__(self, table: InfluxTable) -> None:
        self._table = table
        self._token = ""
        self._pool: urllib3.PoolManager | None = None

    def write(self, lines: Sequence[bytes]) -> Reply:
        url, began_s = self._table.url, time.monotonic()
        try:
            reply = self._post(b"\n".join(lines))
        except SSLError as error:
            fix = "check the url, the clock, and ca_file if the ship has its own authority"
            reply = Reply(
                "failed", f"{url}: TLS failed ({self._quoted(error)}): {fix}", "certificate"
            )
        except (HTTPError, OSError) as error:
            fault = network_trouble(_root_cause(error))
            detail = f"{url}: {self._quoted(fault)}"
            reply = Reply(
                "timed_out" if fault.code == "no_answer" else "failed", detail, fault.code
            )
        except (InputError, UnicodeError) as error:
            reply = Reply("failed", f"{url}: {self._quoted(error)}", "other")
        if reply.outcome != "stored":
            self.close()
        return replace(reply, slow=time.monotonic() - began_s > TIMEOUT_S / 3)

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.clear()

    def _post(self, body: bytes) -> Reply:
        table = self._table
        if self._pool is None:
            self._pool = self._new_pool()
        headers = {"Content-Type": "text/plain; charset=utf-8", "Accept": "application/json"}
        if self._token:
            headers["Authorization"] = f"Token {self._token}"
        if table.gzip:
            headers["Content-Encoding"], body = "gzip", gzip.compress(body)
        query = urlencode({"org": table.org, "bucket": table.bucket, "precision": "ns"})
        with self._pool.request(
            "POST",
            f"{table.url.rstrip('/')}/api/v2/write?{query}",
            body=body,
            headers=headers,
            timeout=TIMEOUT_S,
            retries=False,
            redirect=False,
            preload_content=False,
        ) as answer:
            text = answer.read(_MOST_BODY_BYTES).decode(errors="replace")
            return self._judge(answer.status, text, answer.headers.get("Retry-After"))

    def _new_pool(self) -> urllib3.PoolManager:
        table = self._table
        self._token = table.read_token()
        table.check_ca_file()
        ca_certs = str(table.ca_file) if table.ca_file else None
        if table.proxy:
            return urllib3.ProxyManager(table.proxy, ca_certs=ca_certs)
        return urllib3.PoolManager(ca_certs=ca_certs)

    def _judge(self, status: int, body: str, retry_after: str | None) -> Reply:
        url = self._table.url
        if status == _STORED:
            return Reply("stored")
        if status < 300:
            parts = urlsplit(url)
            fix = (
                f'try url = "{parts.scheme}://{parts.netloc}"'
                if parts.path.strip("/")
                else "check url"
            )
            detail = f"{url} answers {status} like a web page, and stores nothing: {fix}"
            return Reply("failed", detail, "bad_reply")
        detail = f"{url} answers {status} ({self._quoted(_message(body))})"
        if status == 413:
            return Reply("too_large", detail)
        if status in _TIMED_OUT:
            return Reply("timed_out", detail, "no_answer")
        # vmauth refuses a token with a 400.
        fix, code = _FIXES.get(401 if "auth token" in body else status, ("", "rejected"))
        refused = status in _MAY_BE_ABOUT_POINTS or (status == 500 and _PARTIAL_WRITE.search(body))
        detail += f": {fix}" if fix else ""
        return Reply("refused" if refused else "failed", detail, code, _wait_s(retry_after))

    def _quoted(self, words: object) -> str:
        """Someone else's words on one line, without the token, which a proxy may have echoed."""
        text = str(words).replace(self._token, "***") if self._token else str(words)
        return " ".join(text.split())[:240]


def _message(body: str) -> object:
    try:
        fields = json.loads(body)
        return fields.get("message") or fields.get("error") or body
    except (ValueError, AttributeError, RecursionError):
        return body


def _root_cause(error: BaseException) -> OSError:
    """urllib3 wraps the socket's own error, in words that name its objects' addresses."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, OSError):
        cause = cause.__cause__ or cause.__context__
    return cause if isinstance(cause, OSError) else ConnectionError()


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
