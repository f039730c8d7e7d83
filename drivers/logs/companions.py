"""The columns that are about a wide log's channel: its flags and its unit."""

import re
from collections import Counter
from collections.abc import Mapping

from drivers.logs.cells import name_key, text_of
from drivers.logs.flags import QUALITY, flag_subject, may_mean_good
from drivers.logs.names import MEAN_NAME, UNIT_NAME, bare_key
from drivers.logs.sheets import Sheet
from drivers.logs.tally import Tally
from drivers.units import is_unit

_VALUE_WORD = re.compile(rf"^value|(val(ue)?|pv|{MEAN_NAME})(?=\d*$)")
_NO_FLAG = re.compile(r"alarm|alm|limit|grenz|报警|mode|min|max|std|sp$|setp|count|offset")
_MAX_CODES = 20
"""A column with more is a measurement, such as a flow called Q."""


def flag_columns(
    sheet: Sheet, names: Mapping[int, str], tally: Tally
) -> tuple[list[int], dict[int, list[int]]]:
    """Those of the whole row, and those of each channel's column: by name, or else by place."""
    own: dict[int, list[int]] = {index: [] for index in names}
    subjects = {
        index: subject
        for index, column in enumerate(sheet.columns)
        if index not in own
        and (subject := flag_subject(column.name)) is not None
        and len(set(sheet.head_cells(index))) <= _MAX_CODES
    }
    stems = {i: _stems(each.name) for i, each in enumerate(sheet.columns) if i not in subjects}
    # In JSON, a flag that stands beside the values has their path before its name.
    paths = {name_key(name.rpartition(".")[0]) for name in names.values()}
    bare, loose = list[int](), list[int]()
    for index, subject in subjects.items():
        if not subject or (paths == {subject} and len(names) > 1):
            bare.append(index)
        elif owners := [i for i, keys in stems.items() if subject in keys]:
            for owner in own.keys() & owners:
                own[owner].append(index)
        else:
            (bare if subject.isdecimal() else loose).append(index)
    # Several flags without a name that stand apart are each about the channel beside them.
    if len(bare) > 1 and all(index - 1 not in subjects for index in bare):
        before = bare[0] < min(own) and bare[-1] < len(sheet.columns) - 1
        for index, flags in own.items():
            flags += [x for x in bare if x < index][-1:] if before else {index + 1} & {*bare}
        bare = []
    follow_each = len(own) > 1 and all(index + 1 in subjects for index in own)
    for index in loose:
        name = sheet.columns[index].name
        if index - 1 in own and (follow_each or re.search(f"{QUALITY}|valid", name.casefold())):
            own[index - 1].append(index)
        else:
            tally.note(f"{name!r} names none of the channels, so it was not read as their flag.")
    if not any(own.values()) and _codes_follow_each(sheet, names):
        return bare, {index: [index + 1] for index in own}
    return bare, own


def _stems(name: str) -> tuple[str, str]:
    return bare_key(name), _VALUE_WORD.sub("", bare_key(name))


def _codes_follow_each(sheet: Sheet, names: Mapping[int, str]) -> bool:
    """Flags in any language: after each value a column of one name, that is mostly 0 or OK."""
    if len(names) < 2 or any(i + 1 in names or i + 1 == len(sheet.columns) for i in names):
        return False
    words = set()
    for index, name in names.items():
        codes = Counter(text_of(cell) for _, row in sheet.head for cell in row[index + 1 :][:1])
        if not 0 < len(codes) <= _MAX_CODES or not may_mean_good(codes.most_common(1)[0][0]):
            return False
        key = name_key(sheet.columns[index + 1].name)
        words.add(re.sub(r"\d", "", key.replace(_stems(name)[1], "")))
    return len(words) == 1 and not _NO_FLAG.search(words.pop())


def unit_column(sheet: Sheet, index: int) -> int | None:
    """One that holds units, and is called after the channel or stands right behind it."""
    stems = _stems(sheet.columns[index].name)
    for other, column in enumerate(sheet.columns):
        subject = re.sub(rf"^column\d+$|({UNIT_NAME})\d*$", "", key := name_key(column.name))
        is_about = (subject != key and subject in stems) or (other, subject) == (index + 1, "")
        texts = map(text_of, sheet.head_cells(other) if is_about else ())
        if any(len(text) > 1 and is_unit(text) for text in texts):
            return other
    return None
