"""The page's files. They are read once, so that no request waits for the disk or names a path."""

import hashlib
import html
from pathlib import Path
from string import Template

from aiohttp import web

from advisor.site.own_tables import HmiTable

STATIC = Path(__file__).parent / "static"

_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
    "": "text/plain",
}


class Assets:
    """`version` changes with any file, which tells an open page to reload after an upgrade."""

    def __init__(self, table: HmiTable, name: str) -> None:
        self._table = table
        self._name = name
        self._files: dict[str, tuple[bytes, str]] = {}
        self.version = ""

    def load(self) -> None:
        self._files = {
            f"/static/{path.relative_to(STATIC).as_posix()}": (path.read_bytes(), kind)
            for path in sorted(STATIC.rglob("*"))
            if path.is_file() and (kind := _TYPES.get(path.suffix))
        }
        page = (STATIC / "index.html").read_text("utf-8")
        display = self._table.model_dump(include={"language", "units", "pressure_unit", "palette"})
        contents = [content for content, _ in self._files.values()]
        digest = hashlib.sha256(b"".join([*contents, f"{page}{self._name}{display}".encode()]))
        self.version = digest.hexdigest()[:16]
        filled = Template(page).substitute(
            display, name=html.escape(self._name), version=self.version
        )
        self._files["/"] = filled.encode(), "text/html"

    def routes(self) -> list[web.RouteDef]:
        return [web.get(path, self._serve) for path in self._files]

    async def _serve(self, request: web.Request) -> web.Response:
        headers = {"Cache-Control": "no-cache", "ETag": f'"{self.version}"'}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        content, kind = self._files[request.path]
        charset = "utf-8" if kind.startswith("text/") else None
        return web.Response(body=content, content_type=kind, charset=charset, headers=headers)
