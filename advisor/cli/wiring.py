"""Puts a site's source, outputs and page together. Only what is on gets imported."""

from typing import TYPE_CHECKING

from advisor.cli.panels import panel_outputs
from advisor.service.parts import History, Parts
from advisor.service.service import Service
from advisor.site import Site
from drivers.reading import Source

if TYPE_CHECKING:
    from advisor.hmi.server import PageServer


def parts_for(site: Site, service: Service) -> Parts:
    assert site.name
    outputs, page, office = panel_outputs(site), _page(site, site.name, service), None
    if site.mqtt:
        from advisor.hmi.office_topics import OfficeTopics
        from drivers.mqtt.publisher import MqttPublisher

        publisher = MqttPublisher(site.mqtt, site.name)
        outputs = {"mqtt": publisher, **outputs}
        directory = site.storage.directory if site.storage else None
        office = OfficeTopics(publisher, site.shifts, directory, page)
    return Parts(_source(site), outputs, _history(site, site.name), page, office)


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


def _source(site: Site) -> Source:
    if site.modbus:
        from drivers.modbus.source import ModbusSource

        return ModbusSource(site.modbus)
    from drivers.opcua.source import OpcUaSource

    assert site.opcua
    return OpcUaSource(site.opcua)


def _history(site: Site, name: str) -> History | None:
    if site.influx is None:
        return None
    from drivers.influx.history import InfluxHistory

    return InfluxHistory(
        site.influx, name, site.storage.directory / "spool" if site.storage else None
    )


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
        directory=site.storage.directory if site.storage else None,
    )
