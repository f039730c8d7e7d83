"""Measured deposit velocities from a table."""

from advisor.toolbox.deposit.refit import MOST_MEASUREMENTS
from advisor.toolbox.slurry import Flow
from advisor.toolbox.tables import quantities as q
from advisor.toolbox.tables.conditions import MATERIALS, Conditions, Rows
from advisor.toolbox.tables.sheet import Sheet

VOCABULARY = (q.DEPOSIT_VELOCITY, q.FLOW, *q.MIXTURE, *MATERIALS)


def read_measurements(sheet: Sheet, given: Conditions) -> list[Flow]:
    sheet.check_rows(MOST_MEASUREMENTS)
    rows = Rows.of(sheet, given, q.DEPOSIT_VELOCITY)
    return [rows.flow(row) for row in sheet.complete_rows()]
