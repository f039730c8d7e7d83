"""Puts a site's source, outputs and page together. Only what is on gets imported."""

from functools import partial
from typing import TYPE_CHECKING

from advisor.service.parts import Parts
from advisor.service.service import Service
from advisor.site import Site
from drivers.link import Output
from drivers.plc import source_for

if TYPE_CHECKING:
    from advisor.hmi.server import PageServer
    from drivers.influx.history import InfluxHistory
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


def parts_for(site: Site, service: Service) -> Parts:
    assert site.name and site.source
    outputs, page, office = panel_outputs(site), _page(site, site.name, service), None
    if site.mqtt:
        from advisor.hmi.office_topics import OfficeTopics
        from drivers.mqtt.publisher import MqttPublisher

        publisher = MqttPublisher(site.mqtt, site.name)
        outputs = {"mqtt": publisher, **outputs}
        office = OfficeTopics(publisher, site.shifts, site.directory, page)
    return Parts(source_for(site.source), outputs, _history(site, site.name), page, office)


def check_credentials(site: Site) -> None:
    """An InputError for a secret or a certificate that cannot be read, while someone is there to
    see it. One that goes missing later is a fault of its link, and is tried again."""
    if site.opcua:
        from drivers.opcua.certificates import load_identity

        load_identity(site.opcua)
        site.opcua.read_password()
    if site.mqtt:
        from drivers.mqtt.client import make_client

        make_client(site.mqtt, "unused")
    if site.influx:
        site.influx.read_token()
        site.influx.check_ca_file()
    if site.hmi:
        site.hmi.tls_context()


def _history(site: Site, name: str) -> "InfluxHistory | None":
    if site.influx is None:
        return None
    from drivers.influx.history import InfluxHistory

    return InfluxHistory(site.influx, name, site.directory and site.directory / "spool")


def _page(site: Site, name: str, service: Service) -> "PageServer | None":
    if site.hmi is None:
        return None
    from advisor.hmi.server import PageServer
    from advisor.service.health import monitoring_routes

    return PageServer(
        site.hmi,
        name,
        controls=service,
        extra_routes=monitoring_routes(service.health),
        shifts=site.shifts,
        directory=site.directory,
    )


def panel_outputs(site: Site) -> dict[str, Output]:
    """`sparkplug` and `modbus_server`, those that are on. Offer them `advice.payload()`."""
    outputs: dict[str, Output] = {}
    if site.sparkplug and site.mqtt and site.name:
        from drivers.sparkplug.publisher import SparkplugPublisher

        outputs["sparkplug"] = SparkplugPublisher(
            site.sparkplug, site.mqtt, site.name, _metrics(), site.directory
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
