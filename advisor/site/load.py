"""Reads a site file, as any editor saved it."""

import re
import tomllib
from pathlib import Path

from pydantic import ValidationError

from advisor.site.conversion import Conversion, Place, Written
from advisor.site.explain import explain
from advisor.site.tables import Site
from drivers.errors import InputError
from drivers.files import read_start
from drivers.text import decoded

MAX_BYTES = 1_000_000

_SYNTAX_HINTS = (
    (r"^\s*```", "remove the lines of ``` that came with the pasted text"),
    (r"=\s*-?\d+,\d", "write decimals with a point and no thousands separator, as in 0.5"),
    (r"[“”‘’]", 'use plain quotes (")'),
    (r'=\s*"[^"]*\\', "write a path with / or between single quotes"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*-?[\d.]+\s*[A-Za-z%]", "give the number alone: the key names its unit"),
    (r"=\s*-?\.\d", "write a zero before the point, as in 0.5"),
    (r"=\s*([A-Za-z/]|\d+\.\d+\.)", 'put text between quotes, as in class = "fine_sand"'),
)


def load_site(path: Path | str) -> Site:
    """The site in a TOML file. An InputError names the file, the key or line, and the fix."""
    return read_site(Path(path))[0]


def read_site(path: Path) -> tuple[Site, dict[Place, Written]]:
    """With the key and the value that stand in the file for each of its own."""
    if (content := decoded(_read(path))) is None:
        raise InputError(f"{path}: this is not text in a known encoding. Save it as UTF-8.")
    text = _tidied(str(content))
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}: {_syntax_hint(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply for a site file") from None
    conversion = Conversion()
    tables = conversion.converted(tables, Site)
    if not (errors := conversion.errors):
        try:
            site = Site.model_validate(tables, context={"folder": path.absolute().parent})
            return site, conversion.written
        except ValidationError as error:
            errors = [((), error)]
    lines = (line for place, each in errors for line in explain(each, place, conversion.written))
    raise InputError(f"{path}: " + "\n  ".join(lines))


def _read(path: Path) -> bytes:
    fix = "Check the path, or write one with `dredge-advisor init`."
    content = read_start(path, MAX_BYTES + 1, fix)
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: over {MAX_BYTES:,} bytes, so no site file. Check the path.")
    return content


def _tidied(text: str) -> str:
    text = re.sub(r"\r+\n|\r", "\n", text).strip("\ufeff\0\x1a")
    # Text pasted from a manual has no-break spaces around its keys; quoted text keeps its own.
    return re.sub(r"\"[^\"\n]*\"|'[^'\n]*'|([\xa0\u3000])", lambda m: " " if m[1] else m[0], text)


def _syntax_hint(text: str, message: str) -> str:
    if "twice" in message or "overwrite" in message:
        return "each table and key may stand only once"
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
    return next(hints, "a line must be a [table], a key = value, or a # comment")
