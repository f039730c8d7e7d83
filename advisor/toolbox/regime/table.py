"""Observed regimes from a table."""

from advisor.toolbox.regime.training import MOST_OBSERVATIONS
from advisor.toolbox.slurry import Flow
from advisor.toolbox.tables import quantities as q
from advisor.toolbox.tables.conditions import MATERIALS, Conditions, Rows
from advisor.toolbox.tables.sheet import Sheet
from drivers.errors import InputError
from drivers.logs.cells import name_key, plain

VOCABULARY = (q.VELOCITY, q.FLOW, *q.MIXTURE, *MATERIALS, q.REGIME)
_SUSPENDED_BY_NAME = {
    **dict.fromkeys(("bed", "slidingbed", "movingbed", "stationarybed", "saltation"), False),
    **dict.fromkeys(("suspended", "suspension", "heterogeneous", "homogeneous"), True),
}


def read_observations(sheet: Sheet, given: Conditions) -> tuple[list[Flow], list[bool]]:
    """The flows, and for each whether it was seen in suspension."""
    sheet.check_rows(MOST_OBSERVATIONS)
    rows = Rows.of(sheet, given, q.VELOCITY)
    if (labels := sheet.texts(q.REGIME)) is None:
        raise sheet.missing(q.REGIME)
    complete = sheet.complete_rows()
    sheet.leave_out([row for row in complete if not labels[row]], "no regime")
    used = [row for row in complete if labels[row]]
    return [rows.flow(row) for row in used], _suspended(sheet, {row: labels[row] for row in used})


def _suspended(sheet: Sheet, labels: dict[int, str]) -> list[bool]:
    codes = {row: _code(label) for row, label in labels.items()}
    used = set(codes.values())
    # 1 is suspension among the network's signs, and saltation among the regimes' numbers.
    by_code: dict[float | None, bool] = {}
    if -1 in used:
        by_code = {-1: False, 1: True}
    elif used & {2, 3}:
        by_code = {0: False, 1: False, 2: True, 3: True}
    suspended = []
    for row, label in labels.items():
        seen = _SUSPENDED_BY_NAME.get(name_key(label).removesuffix("flow"), by_code.get(codes[row]))
        if seen is None:
            raise InputError(
                f"{sheet.place(row)}: the regime {label[:40]!r} is unclear. Write sliding_bed, "
                "saltation, heterogeneous or homogeneous; or bed and suspended; or -1 and 1."
            )
        suspended.append(seen)
    return suspended


def _code(label: str) -> float | None:
    try:
        return float(plain(label).replace(",", "."))
    except ValueError:
        return None
