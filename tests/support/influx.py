"""InfluxDB for tests: the real 1.6 behind a shim, and a scripted fake of version 2's replies."""

import gzip
import json
import subprocess
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.support.processes import free_port, need, wait_until


@dataclass
class Write:
    path: str
    query: dict
    headers: dict
    lines: list


@contextmanager
def http_peer(answer, port=0, tls=None):
    """Serves POSTs, and gives its port. `answer(write)` is (status, body, headers), or None to
    hang up."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if self.headers.get("Content-Encoding") == "gzip":
                body = gzip.decompress(body)
            url = urlsplit(self.path)
            query = dict(parse_qsl(url.query))
            reply = answer(Write(url.path, query, dict(self.headers), body.decode().splitlines()))
            if reply:
                status, text, headers = reply
                with suppress(OSError):
                    self.send_response(status)
                    for key, value in {**headers, "Content-Length": len(text.encode())}.items():
                        self.send_header(key, value)
                    self.end_headers()
                    self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def refusal(status, message, **headers):
    body = json.dumps({"code": "invalid", "message": message})
    return status, body, {key.replace("_", "-"): value for key, value in headers.items()}


class FakeInflux:
    """Stores every write, unless `script(write)` gives another reply."""

    def __init__(self, script=lambda write: None):
        self.script = script
        self.writes = []
        self.lines = []

    def __call__(self, write):
        self.writes.append(write)
        if reply := self.script(write):
            return reply
        self.lines += write.lines
        return 204, "", {}

    @property
    def numbers(self):
        """From the nanoseconds of each stored point."""
        return [int(line[-6:]) for line in self.lines]


class RealInflux:
    """InfluxDB 1.6. `forward` is the shim that gives it /api/v2/write."""

    def __init__(self, folder, http_settings=""):
        self.port = free_port()
        self.process = None
        self._config = folder / "influxdb.conf"
        self._config.write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/influx/meta"\n'
            f'[data]\ndir = "{folder}/influx/data"\nwal-dir = "{folder}/influx/wal"\n'
            "[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\n{http_settings}\n'
        )

    def __enter__(self):
        try:
            self.start()
            self.query("CREATE DATABASE dredge")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        command = [need("influxd", "influxdb"), "run", "-config", self._config]
        quiet = subprocess.DEVNULL
        self.process = subprocess.Popen(command, stdout=quiet, stderr=quiet)
        wait_until(lambda: self._post("/query?q=SHOW+DATABASES"), 60, "InfluxDB")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def forward(self, write):
        if write.path != "/api/v2/write":
            return 404, "", {}
        precision = {"us": "u"}.get(write.query["precision"], write.query["precision"])
        query = urlencode({"db": write.query["bucket"], "precision": precision})
        reply = self._post(f"/write?{query}", "\n".join(write.lines).encode())
        return reply and (*reply, {})

    def write(self, line):
        assert self._post("/write?db=dredge", line.encode())[0] == 204

    def query(self, text):
        """The rows of the first series, with times in nanoseconds."""
        _, body = self._post("/query?" + urlencode({"db": "dredge", "epoch": "ns", "q": text}))
        result = json.loads(body)["results"][0]
        assert "error" not in result, result
        series = result.get("series", [{"columns": [], "values": []}])[0]
        return [dict(zip(series["columns"], row, strict=True)) for row in series["values"]]

    def _post(self, path, body=b""):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("POST", path, body)
            response = connection.getresponse()
            return response.status, response.read().decode()
        except (OSError, HTTPException):
            return None
        finally:
            connection.close()
