"""The site file's [opcua] table."""

from drivers.signals import Signal, Signals
from drivers.tables import PeriodSeconds, Table


class OpcUaSignal(Signal):
    node: str


class OpcUaTable(Table):
    url: str
    period_s: PeriodSeconds = 1.0
    signals: Signals[OpcUaSignal]
