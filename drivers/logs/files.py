"""The sheets in the files and folders that a user names."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from drivers.errors import InputError
from drivers.logs.formats import read_sheets
from drivers.logs.sheets import Sheet
from drivers.logs.tally import Tally
from drivers.logs.text import NotATableError
from drivers.logs.unpack import is_clutter, is_companion, members

_NO_LOGS = {".toml", ".md", ".html", ".pdf", ".png", ".jpg", ".jpeg", ".docx", ".ini"}


def sheets_in(
    path: Path,
    tally: Tally,
    encoding: str | None,
    ignored: Sequence[Path],
    *,
    alone: bool,
) -> Iterator[Sheet]:
    """A file without a table is passed over and told, unless it is all that was named."""
    if not alone and (is_companion(path) or path.name.endswith("-shm")):
        return
    for file in _files(path, ignored) if path.is_dir() else [path]:
        unpacked = members(file, tally)
        for member in unpacked:
            try:
                sheets = [s for s in read_sheets(member, encoding) if s.head]
                if not sheets:
                    raise NotATableError(
                        f"{member.name}: there are no rows of values under a header. "
                        "Export the log again."
                    )
            except NotATableError as error:
                if alone and file == path and len(unpacked) == 1:
                    raise
                tally.note(f"Passed over {error}")
            else:
                yield from sheets


def _files(folder: Path, ignored: Sequence[Path]) -> list[Path]:
    left_out = {path.resolve() for path in ignored}
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.suffix.lower() not in _NO_LOGS
        and not is_clutter(path.relative_to(folder).as_posix())
        and not is_companion(path)
        and path.resolve() not in left_out
        and not _is_replay_output(path)
    ]
    if not files:
        raise InputError(f"{folder}: there is no log in this folder. Check the path.")
    return files


def _is_replay_output(path: Path) -> bool:
    """An earlier replay's advice repeats the samples, and must not be taken for more of them."""
    tables = ("advice.csv", "summary.json", "shifts.csv", "stops.csv")
    return path.name in tables and path.with_name("report.html").exists()
