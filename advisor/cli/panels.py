"""Wires the outputs that feed a ship's own HMI."""

from functools import partial
from typing import TYPE_CHECKING

from advisor.site.tables import Site
from drivers.link import Output

if TYPE_CHECKING:
    from drivers.sparkplug.codec import DataType, Metric

_DATA_TYPES: dict[str, "DataType"] = {
    "integer": "Int64",
    "number": "Double",
    "boolean": "Boolean",
    "string": "String",
    "array": "String",
}

_ON_NODE = ("status", "reason_code", "reason", "alarms", "alarms_not_judged")
"""These tell a host why the device is dead."""


def panel_outputs(site: Site) -> dict[str, Output]:
    """`sparkplug` and `modbus_server`, those that are on. Offer them `advice.payload()`."""
    outputs: dict[str, Output] = {}
    if site.sparkplug and site.mqtt and site.name:
        from drivers.sparkplug.publisher import SparkplugPublisher

        directory = site.storage.directory if site.storage else None
        outputs["sparkplug"] = SparkplugPublisher(
            site.sparkplug, site.mqtt, site.name, _metrics(), directory
        )
    if table := site.modbus_server:
        from advisor.hmi.register_map import registers
        from drivers.modbus_server.server import ModbusServer

        outputs["modbus_server"] = ModbusServer(table, partial(registers, order=table.order))
    return outputs


def _metrics() -> list["Metric"]:
    """A metric for each key of the advice's schema."""
    from advisor.hmi.schema import advice_schema
    from drivers.sparkplug.codec import Metric

    metrics = []
    for key, facts in advice_schema()["properties"].items():
        kind = facts["type"][0] if isinstance(facts["type"], list) else facts["type"]
        unit, description = facts.get("x-unit"), facts["description"]
        metrics.append(Metric(key, _DATA_TYPES[kind], unit, description, key in _ON_NODE))
    return metrics
