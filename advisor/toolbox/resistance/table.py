"""Steady points from a table."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from advisor.physics.friction import GRAVITY_M_S2
from advisor.toolbox.checks import ImpossibleValue, check
from advisor.toolbox.resistance.fit import FEWEST_POINTS
from advisor.toolbox.resistance.points import Points
from advisor.toolbox.slurry import Slurry
from advisor.toolbox.tables import quantities as q
from advisor.toolbox.tables.conditions import MATERIALS, Conditions, Rows
from advisor.toolbox.tables.sheet import Column, Sheet
from drivers.errors import InputError

VOCABULARY = (
    q.VELOCITY,
    q.FLOW,
    *q.MIXTURE,
    q.PRESSURE_DROP,
    q.GRADIENT,
    q.UPSTREAM_PRESSURE,
    q.DOWNSTREAM_PRESSURE,
    *MATERIALS,
    q.LENGTH,
    q.TIME,
)
_STOPPED_M_S = 0.5
_SAME_WITHIN = 0.05


@dataclass(frozen=True, slots=True)
class MeasuredCurve:
    points: Points
    slurry: Slurry | None
    diameter_m: float | None


def read_points(
    sheet: Sheet, given: Conditions, length_m: float | None, lift_m: float
) -> MeasuredCurve:
    """`length_m` and `lift_m` are those between the gauges, for a table of pressure drops."""
    rows = Rows.of(sheet, given, q.VELOCITY)
    if rows.mixture is None and given.concentration is None:
        raise sheet.missing(q.CONCENTRATION, q.DENSITY, option="--concentration")
    loss = _loss_columns(sheet)
    length = _length(sheet, loss[0], length_m, lift_m)
    # A log has its stops and bad readings. In a table of steady points they are mistakes.
    is_log = sheet.has(q.TIME)
    points: dict[int, tuple[float, float, float]] = {}
    idle = []
    for row in sheet.complete_rows():
        with sheet.blaming(row):
            try:
                span_m = length.at(row) if isinstance(length, Column) else length
                points[row] = _point(rows, row, loss, span_m, lift_m, is_log)
            except ImpossibleValue:
                if not is_log:
                    raise
                idle.append(row)
    sheet.leave_out(idle, "the line at rest or an impossible reading")
    if is_log:
        sheet.warnings.append(
            "The table has times, but each row is taken as a steady point. On a voyage the line "
            "holds what passed the meter minutes ago: `replay` allows for that."
        )
    if len(points) < FEWEST_POINTS:
        raise InputError(
            f"{sheet.table.name}: {len(points)} rows can be used, and a curve takes "
            f"{FEWEST_POINTS}. {' '.join(sheet.warnings) or 'Add more.'}"
        )
    _check_one_pipe_and_soil(rows, list(points))
    first = next(iter(points))
    with sheet.blaming(first):
        slurry, diameter_m = rows.slurry(first), rows.diameter_m(first)
    return MeasuredCurve(Points(*np.array(list(points.values())).T), slurry, diameter_m)


def _loss_columns(sheet: Sheet) -> list[Column]:
    """The loss itself, or else the two gauges whose difference it is."""
    if loss := sheet.numbers(q.GRADIENT, q.PRESSURE_DROP):
        return [loss]
    if upstream := sheet.numbers(q.UPSTREAM_PRESSURE):
        return [upstream, sheet.needed(q.DOWNSTREAM_PRESSURE)]
    raise sheet.missing(q.GRADIENT, q.PRESSURE_DROP)


def _length(sheet: Sheet, loss: Column, length_m: float | None, lift_m: float) -> Column | float:
    check("lift_m", lift_m)
    if loss.quantity is q.GRADIENT:
        if lift_m:
            raise ImpossibleValue(
                "lift_m", f"is for pressure drops; {loss.header!r} must be friction alone"
            )
        return 1.0
    if length_m is not None:
        check("length_m", length_m)
        return length_m
    if column := sheet.numbers(q.LENGTH):
        return column
    raise InputError(
        f"{sheet.table.name}: {loss.header!r} is a pressure, and it takes the length between "
        "the gauges to make that a gradient. Give it with --length-m, and any rise with --lift-m. "
        "If the column is a gradient already, say so with --unit gradient=UNIT."
    )


def _point(
    rows: Rows, row: int, loss: list[Column], length_m: float, lift_m: float, is_log: bool
) -> tuple[float, float, float]:
    concentration, velocity_m_s = rows.concentration(row) or 0.0, rows.velocity_m_s(row)
    check("concentration", concentration)
    check("velocity_m_s", velocity_m_s)
    if is_log and velocity_m_s < _STOPPED_M_S:
        raise ImpossibleValue("velocity_m_s", "is that of a line at rest")
    water_kg_m3 = rows.water_kg_m3(row)
    gradient = loss[0].at(row, water_kg_m3) - sum(each.at(row, water_kg_m3) for each in loss[1:])
    if loss[0].quantity is not q.GRADIENT:
        check("length_m", length_m)
        mixture_kg_m3 = water_kg_m3 + concentration * (rows.solids_kg_m3(row) - water_kg_m3)
        friction_pa = gradient - mixture_kg_m3 * GRAVITY_M_S2 * lift_m
        gradient = friction_pa / (water_kg_m3 * GRAVITY_M_S2 * length_m)
    check("gradient", gradient)
    return concentration, velocity_m_s, gradient


def _check_one_pipe_and_soil(rows: Rows, used: list[int]) -> None:
    for quantity in (q.DIAMETER, q.GRAIN, q.SOLIDS_DENSITY):
        if column := rows.materials.get(quantity):
            values = [column.at(row) for row in used]
            if max(values) - min(values) > _SAME_WITHIN * median(values):
                raise InputError(
                    f"{rows.sheet.table.name}: {column.header!r} changes from row to row, but a "
                    "resistance curve belongs to one pipe and one soil. Split the table."
                )
