"""Tries the broker, the database, the disk and our own ports. A running service notices nothing."""

import asyncio
import errno
import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from advisor.commissioning.findings import Finding
from advisor.site import Site
from drivers.connection_tables import is_loopback, place_of
from drivers.errors import InputError
from drivers.influx.table import InfluxTable
from drivers.link import LinkHealth
from drivers.mqtt.table import MqttTable
from drivers.sparkplug.table import SparkplugTable

_LEAST_FREE_MB = 50
_FIRST_RELEASE = datetime(2026, 1, 1, tzinfo=UTC)


async def check_outputs(site: Site) -> list[Finding]:
    findings: list[Finding] = []
    if site.mqtt:
        findings += await _check_broker(site.mqtt, site.sparkplug, site.name or "unnamed")
    if site.influx:
        findings.append(await asyncio.to_thread(_check_database, site.influx))
    findings.append(_check_disk(site))
    for subject, table in (("page", site.hmi), ("Modbus server", site.modbus_server)):
        if table:
            findings.append(_check_port(subject, table.host, table.port))
    return [*findings, *_check_site(site), *_check_secrets(site)]


async def _check_broker(
    table: MqttTable, sparkplug: SparkplugTable | None, name: str
) -> list[Finding]:
    from drivers.mqtt.probe import probe
    from drivers.sparkplug.probe import probe as probe_sparkplug

    place = place_of(table.host, table.port)

    def finding(subject: str, health: LinkHealth, if_well: str) -> Finding:
        if health.detail:
            return Finding("note" if health.ok else "FAULT", subject, f"{place}: {health.detail}")
        return Finding("ok", subject, f"{place} {if_well}")

    health = await probe(table, name)
    findings = [finding("MQTT broker", health, f"lets us in{' over TLS' if table.tls else ''}")]
    if sparkplug and not health.detail:
        health = await probe_sparkplug(sparkplug, table, name)
        findings.append(finding("Sparkplug", health, "lets us subscribe to the node's topics"))
    return findings


def _check_database(table: InfluxTable) -> Finding:
    from drivers.influx.probe import probe

    health = probe(table)
    return Finding("ok" if health.ok else "FAULT", "InfluxDB", health.detail)


def _check_disk(site: Site) -> Finding:
    if site.storage is None:
        return Finding("note", "disk", "no [storage]: nothing is recorded or kept over a restart")
    directory = site.storage.directory.absolute()
    try:
        # It is not made here: made by root, it would be closed to the service.
        folder = next(each for each in (directory, *directory.parents) if os.path.lexists(each))
        if not folder.exists():
            return Finding("FAULT", "disk", f"the link {folder} leads nowhere: mount its disk")
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
            os.fsync(file.fileno())
        free_mb = shutil.disk_usage(folder).free / 1e6
    except OSError as error:
        text = f"{directory} cannot be written: {error.strerror}. Check [storage] directory"
        return Finding("FAULT", "disk", text)
    text = f"{directory} can be written, with {free_mb:,.0f} MB free"
    cap_mb = site.storage.record_max_mb + (site.influx.spool_max_mb if site.influx else 0)
    if free_mb < _LEAST_FREE_MB:
        return Finding("FAULT", "disk", f"{directory} has only {free_mb:.0f} MB free: make room")
    if free_mb + _size_mb(directory) < cap_mb:
        fix = f"record and spool may grow to {cap_mb:,.0f} MB: lower record_max_mb or spool_max_mb"
        return Finding("note", "disk", text, (fix,))
    return Finding("ok", "disk", text)


def _size_mb(directory: Path) -> float:
    try:
        return sum(path.lstat().st_size for path in directory.rglob("*")) / 1e6
    except OSError:  # a running service rotates its files
        return 0.0


def _check_port(subject: str, host: str, port: int) -> Finding:
    place = place_of(host, port)
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            return Finding("note", subject, f"{place} is in use, as it is while the service runs")
        fix = "use an address of this PC, and a port from 1024"
        return Finding("FAULT", subject, f"{place} cannot be opened ({error.strerror}): {fix}")
    return Finding("ok", subject, f"{place} is free")


def _check_site(site: Site) -> Iterator[Finding]:
    if site.name is None:
        yield Finding("FAULT", "name", 'missing: add a first line such as name = "csd-1"')
    if (now := datetime.now(UTC)) < _FIRST_RELEASE:
        yield Finding("FAULT", "PC clock", f"it says {now:%Y-%m-%d}: set it, and check its battery")
    if site.model.shadow:
        yield Finding("note", "shadow mode", "on: no setpoint is shown until it is turned off")


def _check_secrets(site: Site) -> Iterator[Finding]:
    mqtt, hmi, influx = site.mqtt, site.hmi, site.influx
    in_the_clear = {}
    if mqtt and mqtt.has_password and not mqtt.tls:
        in_the_clear["the broker's password"] = mqtt.host
    if hmi and hmi.pin_file and not hmi.tls:
        in_the_clear["the page's PIN"] = hmi.host
    if influx and (influx.token_file or influx.token_env) and influx.url.startswith("http:"):
        in_the_clear["InfluxDB's token"] = urlsplit(influx.proxy or influx.url).hostname or ""
    for secret, host in in_the_clear.items():
        if not is_loopback(host):
            yield Finding("note", "secrets", f"{secret} crosses the network in the clear: use TLS")
    try:
        if hmi:
            hmi.tls_context()
    except InputError as error:
        yield Finding("FAULT", "page", str(error))
    files = [each.password_file for each in (mqtt, site.opcua) if each]
    files += [each.key_file for each in (mqtt, site.opcua, hmi) if each]
    for path in filter(None, [*files, influx.token_file if influx else None]):
        if os.access(path, os.R_OK) and path.stat().st_mode & 0o004:
            yield Finding("note", "secrets", f"every user can read {path}: chmod o-r it")
